"""The exact product method against one LP over the same set. Run it on an idle machine.

The sets have random sparse rows. The LP optimizes the first factor.
"""

import argparse

import dikin
import numpy as np
import scipy.sparse as sp

ENTRIES_PER_COLUMN = 5
RUNS = 3
METHODS = ("auto", "simplex")
# The least coefficient of a factor, and whether the product is maximized.
CASES = {
    "positive factors, maximize": (0, True),
    "positive factors, minimize": (0, False),
    "any signs, maximize": (-1, True),
    "any signs, minimize": (-1, False),
}


def sparse_rows(rng, m, n, least):
    rows = rng.integers(m, size=ENTRIES_PER_COLUMN * n)
    columns = np.repeat(np.arange(n), ENTRIES_PER_COLUMN)
    return sp.csc_array((rng.uniform(least, 1, len(rows)), (rows, columns)), shape=(m, n))


def boxed(rng, m, n):
    A = sparse_rows(rng, m, n, least=-1)
    return {"A": A, "row_upper": A @ rng.random(n) + rng.random(m), "lower": 0, "upper": 5}


def banded(rng, m, n):
    """Each row lies in a band, and only the rows bound the variables from above."""
    A = sparse_rows(rng, m, n, least=0)
    values = A @ rng.random(n)
    return {"A": A, "row_lower": 0.5 * values, "row_upper": 1.5 * values, "lower": 0}


def fastest(problem, **options):
    results = [dikin.solve(problem, threads=1, **options) for _ in range(RUNS)]
    if results[0].status != "optimal":
        raise RuntimeError(f"{problem} ended {results[0].status}")
    return min(results, key=lambda result: result.seconds)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--columns", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(argv)

    rng = np.random.default_rng(arguments.seed)
    print(f"{'':36}LPs  pivots       ms   over one LP by: auto  simplex")
    for shape in (boxed, banded):
        polytope = shape(rng, arguments.rows, arguments.columns)
        for name, (least, maximize) in CASES.items():
            c, d = rng.uniform(least, 1, (2, arguments.columns))
            ours = fastest(dikin.ProductProblem(c, d, 1, 1, maximize=maximize, **polytope))
            linear = dikin.Problem(c, maximize=maximize, **polytope)
            auto, simplex = (ours.seconds / fastest(linear, method=m).seconds for m in METHODS)
            work = f"{ours.iterations:3}{ours.counts['pivots']:8}{1e3 * ours.seconds:9.0f}"
            print(f"{shape.__name__:8}{name:28}{work}{auto:23.1f}{simplex:9.1f}", flush=True)


if __name__ == "__main__":
    main()
