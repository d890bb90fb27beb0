"""Nesterov's rank-one updates against a new factorization at every step. Run it on an idle machine.

Both run method P with the paper's parameters on the same Gaussian problems with n / 2 rows, or
method M on QPs with n / 4 rows and a Hessian of rank n / 2.
"""

import argparse

import dikin
import numpy as np
from dikin.methods import Nesterov

UPDATE, REFACTOR = Nesterov.paper(), Nesterov(long_steps=False, refresh="refactor")


def method_p(rng, n):
    A, b = rng.standard_normal((n // 2, n)), rng.standard_normal(n // 2)
    return lambda **options: dikin.nesterov.max_multiple(A, b, **options)


def method_m(rng, n):
    A, root = rng.standard_normal((n // 4, n)), rng.standard_normal((n // 2, n))
    problem = dikin.Problem(
        rng.standard_normal(n),
        Q=root.T @ root / n,
        A=A,
        row_lower=0,
        row_upper=0,
        lower=-1,
        upper=1,
    )
    return lambda **options: dikin.solve(problem, **options)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["P", "M"])
    parser.add_argument("sizes", nargs="*", type=int, default=[100, 200, 500, 1000, 2000])
    parser.add_argument("--tol", type=float, default=1e-2)
    parser.add_argument("--sample", type=float, default=5.0, help="seconds of refactoring to time")
    arguments = parser.parse_args(argv)

    print("    n  iterations  updates  inversions  ms a step: updating  refactoring  ratio")
    for n in arguments.sizes:
        solve = {"P": method_p, "M": method_m}[arguments.method](np.random.default_rng(0), n)
        options = {"tol": arguments.tol, "tol_abs": arguments.tol, "threads": 1}
        updating = solve(method=UPDATE, **options)
        if updating.status != "optimal":
            raise RuntimeError(f"n = {n} ended {updating.status}")
        # Every refactoring step costs the same, so the first few seconds tell the whole.
        fresh = solve(method=REFACTOR, time_limit=arguments.sample, **options)
        ours, theirs = (1e3 * result.seconds / result.iterations for result in (updating, fresh))
        updates, inversions = updating.counts["updates"], updating.counts["factorizations"]
        counts = f"{updating.iterations:12}{updates:9}{inversions:12}"
        print(f"{n:5}{counts}{ours:21.2f}{theirs:13.2f}{ours / theirs:7.2f}", flush=True)


if __name__ == "__main__":
    main()
