"""`ConvexProblem` beside SciPy's SLSQP and trust-constr. Run it on an idle machine.

All get the same exact Jacobians, and SciPy gets a minimax problem with its level as one more
variable. An evaluation is one point at which the objectives, the constraints or both are called.
"""

import argparse
import time
import warnings
from statistics import geometric_mean

import dikin
import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize
from smooth_problems import Case, large_cases, small_cases

ACCURACY = 1e-7
OPTIONS = {
    "SLSQP": {"ftol": 1e-8, "maxiter": 1000},
    "trust-constr": {"gtol": 1e-9, "barrier_tol": 1e-9, "maxiter": 500},
}
MOST_RUNS, ENOUGH_SECONDS = 20, 0.2


def with_dikin(case, _name):
    return dikin.solve(case.problem()).x


def with_scipy(case, name):
    (f, jac), x0 = case.objectives, np.array(case.start, float)
    lower, upper = (
        np.broadcast_to(case.bounds.get(side, absent), len(x0))
        for side, absent in (("lower", -np.inf), ("upper", np.inf))
    )
    values, n, constraints = np.atleast_1d(f(x0)), len(x0), case.constraints
    if len(values) == 1:
        objective, gradient = (lambda x: np.ravel(f(x))[0]), (lambda x: np.ravel(jac(x)))
    else:
        last, level = np.eye(n + 1)[n], -np.ones((len(values), 1))
        objective, gradient = (lambda x: x[n]), (lambda _: last)
        constraints = (lambda x: f(x[:n]) - x[n], lambda x: np.hstack([jac(x[:n]), level]))
        x0, lower, upper = np.r_[x0, values.max()], np.r_[lower, -np.inf], np.r_[upper, np.inf]
    g, g_jac = constraints
    if name == "SLSQP":
        given = {"type": "ineq", "fun": lambda x: -g(x), "jac": lambda x: -g_jac(x)}
    else:
        given = NonlinearConstraint(g, -np.inf, 0, jac=g_jac)
    bounds = Bounds(lower, upper) if case.bounds else None
    with warnings.catch_warnings(action="ignore"):
        return minimize(
            objective,
            x0,
            jac=gradient,
            method=name,
            bounds=bounds,
            constraints=given,
            options=OPTIONS[name],
        ).x[:n]


SOLVERS = {"dikin": with_dikin, "SLSQP": with_scipy, "trust-constr": with_scipy}


def measure(name, case):
    """Seconds, evaluations and the answer."""
    points, times = set(), []

    def counted(pair):
        return pair and (lambda x: (points.add(x.tobytes()), pair[0](x))[1], pair[1])

    x = SOLVERS[name](
        Case(counted(case.objectives), case.start, None, counted(case.constraints), case.bounds),
        name,
    )
    while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
        start = time.perf_counter()
        SOLVERS[name](case, name)
        times.append(time.perf_counter() - start)
    return min(times), len(points), x


def error(case, x, optimum):
    violation = np.max(case.constraints[0](x), initial=0) if case.constraints else 0
    return max(violation, abs(np.max(case.objectives[0](x)) - optimum) / max(1, abs(optimum)))


def compare(cases, solvers):
    print(f"\n{'ms, evaluations':18}" + "".join(f"{name:>22}" for name in solvers))
    runs = {name: {} for name in solvers}
    for title, case in cases.items():
        optimum = dikin.solve(case.problem()).bound if case.optimum is None else case.optimum
        print(f"{title:18}", end="")
        for name in solvers:
            seconds, count, x = runs[name][title] = measure(name, case)
            mark = " " if error(case, x, optimum) <= ACCURACY else "*"
            print(f"{1e3 * seconds:15.2f}{count:6}{mark}", end="", flush=True)
        print()
    for name in solvers[1:]:
        ratios = (
            geometric_mean(runs["dikin"][title][k] / runs[name][title][k] for title in cases)
            for k in (0, 1)
        )
        print("dikin over {}: {:.2f} of the time, {:.2f} of the evaluations".format(name, *ratios))


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"* missed {ACCURACY}")
    parser.add_argument("--peers", default="SLSQP,trust-constr")
    parser.add_argument("--variables", type=int, default=100)
    parser.add_argument("--functions", type=int, default=2000)
    arguments = parser.parse_args(argv)
    for cases in (small_cases(), large_cases(arguments.variables, arguments.functions)):
        compare(cases, ["dikin", *arguments.peers.split(",")])


if __name__ == "__main__":
    main()
