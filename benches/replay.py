"""Replays sequences of QPs through each solver's update interface. Run it on an idle machine.

Files whose names differ only in their final digits form a sequence. They must share Q and A, and
have no bounds on the variables. Each step times one update of the costs and sides, and one solve.
"""

import argparse
import time
from itertools import groupby
from pathlib import Path

import daqp
import dikin
import numpy as np
import osqp
import piqp
import scipy.sparse as sp
from compare import worst_error

ACCURACY = 1e-8


def with_dikin(first):
    solver = dikin.Solver(first, tol=ACCURACY, tol_abs=ACCURACY, threads=1)

    def step(c, lower, upper):
        solver.update(c=c, row_lower=lower, row_upper=upper)
        result = solver.solve()
        return result.status, result.x, result

    return step, lambda answer: (answer[1], answer[2].y)


def with_daqp(first):
    model = daqp.Model()
    model.setup(
        *(array.copy() for array in dense(first)), first.row_upper.copy(), first.row_lower.copy()
    )
    model.settings = {"primal_tol": ACCURACY}

    def step(c, lower, upper):
        model.update(f=c, blower=lower, bupper=upper)
        return model.solve()

    return step, lambda result: (result[0], -result[3]["lam"])


def with_osqp(first):
    solver = osqp.OSQP()
    Q, A = sp.csc_matrix(first.Q.toarray()), sp.csc_matrix(first.A.toarray())
    accuracy = {"eps_abs": ACCURACY, "eps_rel": ACCURACY, "max_iter": 100_000}
    solver.setup(Q, first.c, A, first.row_lower, first.row_upper, verbose=False, **accuracy)

    def step(c, lower, upper):
        solver.update(q=c, l=lower, u=upper)
        return solver.solve(raise_error=False)

    return step, lambda result: (result.x, -result.y)


def with_piqp(first):
    solver, (Q, c, A) = piqp.DenseSolver(), dense(first)
    solver.settings.eps_abs = solver.settings.eps_rel = ACCURACY
    solver.setup(Q, c, None, None, A, first.row_lower, first.row_upper)

    def step(c, lower, upper):
        solver.update(c=c, h_l=lower, h_u=upper)
        solver.solve()
        return solver.result

    return step, lambda result: (result.x, result.z_l - result.z_u)


def dense(problem):
    return problem.Q.toarray(order="C"), problem.c, problem.A.toarray(order="C")


SOLVERS = {"dikin": with_dikin, "daqp": with_daqp, "osqp": with_osqp, "piqp": with_piqp}


def replay(prepare, problems, passes):
    """The seconds of each step, and how many answers miss ten times the accuracy."""
    data = [(p.c.copy(), p.row_lower.copy(), p.row_upper.copy()) for p in problems]
    (step, read), seconds, errors = prepare(problems[0]), [], []
    for problem, arrays in zip(problems, data, strict=True):
        errors.append(worst_error(problem, *read(step(*arrays)), np.zeros(len(problem.c))))
    for arrays in data * passes:
        start = time.perf_counter()
        step(*arrays)
        seconds.append(time.perf_counter() - start)
    return np.array(seconds), sum(not error <= 10 * ACCURACY for error in errors)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--passes", type=int, default=200)
    arguments = parser.parse_args(argv)

    paths = sorted(path for path in arguments.folder.iterdir() if ".qps" in path.suffixes)
    print(f"{'':20}{'median µs':>12}{'99th percentile':>18}{'inexact':>14}")
    for name, group in groupby(paths, lambda path: path.name.split(".")[0].rstrip("0123456789")):
        problems = [dikin.read(path) for path in group]
        for solver, prepare in SOLVERS.items():
            seconds, misses = replay(prepare, problems, arguments.passes)
            median, tail = np.percentile(1e6 * seconds, [50, 99])
            print(f"{name:12}{solver:8}{median:12.1f}{tail:18.1f}{misses:14}", flush=True)


if __name__ == "__main__":
    main()
