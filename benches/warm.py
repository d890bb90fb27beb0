"""A re-solve after a 1% change in the costs, against a cold solve. Run it on an idle machine."""

import argparse
import time
from statistics import median

import dikin
import numpy as np
from families import FAMILIES, perturbed


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--changes", type=int, default=5)
    arguments = parser.parse_args(argv)

    print(f"{'medians':12}{'cold ms':>10}{'warm ms':>10}{'ratio':>8}  method")
    for family in FAMILIES:
        rng = np.random.default_rng(0)
        problem = family(rng, arguments.scale)
        solver, cold, warm = dikin.Solver(problem, threads=1), [], []
        solver.solve()
        for _ in range(arguments.changes):
            c, start = perturbed(rng, problem.c), time.perf_counter()
            solver.update(c=c)
            result = solver.solve()
            warm.append(time.perf_counter() - start)
            fresh = dikin.solve(solver.problem, threads=1)
            cold.append(fresh.seconds)
            if not result.status == fresh.status == "optimal":
                raise RuntimeError(f"{family.__name__} ended {result.status} and {fresh.status}")
        times = f"{1e3 * median(cold):10.1f}{1e3 * median(warm):10.1f}"
        print(f"{family.__name__:12}{times}{median(warm) / median(cold):8.2f}  {result.method}")


if __name__ == "__main__":
    main()
