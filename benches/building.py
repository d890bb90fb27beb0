"""Builds one LP in dikin's builder, CVXPY and PuLP, up to the arrays that a solver takes.

Goods go from plants to markets, each with its own row, and sparse rows tie the routes together.
PuLP is timed only up to its own model. Run it on an idle machine.
"""

import argparse
import time

import cvxpy as cp
import dikin
import numpy as np
import pulp
import scipy.sparse as sp
from dikin.adapters.cvxpy import Dikin

RUNS = 3


def with_dikin(costs, ties, names=False):
    model = dikin.Model()
    flow = model.variable("flow", costs.shape, lower=0)
    model.add(flow.sum(axis=1) <= 2, "supply")
    model.add(flow.sum(axis=0) >= 1, "demand")
    model.add(ties @ flow.reshape(-1) <= 1, "ties")
    model.minimize((costs * flow).sum())
    return model.problem(names=names)


def with_cvxpy(costs, ties):
    flow = cp.Variable(costs.shape, bounds=[0, None])
    rows = [flow.sum(axis=1) <= 2, flow.sum(axis=0) >= 1, ties @ flow.flatten(order="C") <= 1]
    return cp.Problem(cp.Minimize(cp.multiply(costs, flow).sum()), rows).get_problem_data(Dikin())


def with_pulp(costs, ties):
    model = pulp.LpProblem()
    flow = [model.add_variable(f"flow{k}", 0) for k in range(costs.size)]
    model += pulp.LpAffineExpression(list(zip(flow, costs.ravel().tolist(), strict=True)))
    side = len(costs)
    for k in range(side):
        model += pulp.lpSum(flow[k * side : (k + 1) * side]) <= 2
        model += pulp.lpSum(flow[k::side]) >= 1
    columns, values = ties.indices.tolist(), ties.data.tolist()
    for entries in map(range, ties.indptr, ties.indptr[1:]):
        model += pulp.LpAffineExpression([(flow[columns[k]], values[k]) for k in entries]) <= 1
    return model


BUILDERS = {
    "dikin": with_dikin,
    "dikin with names": lambda *data: with_dikin(*data, names=True),
    "CVXPY": with_cvxpy,
    "PuLP": with_pulp,
}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    side, rng = round((parser.parse_args(argv).nonzeros / 4) ** 0.5), np.random.default_rng(0)
    costs = rng.random((side, side))
    ties = sp.random_array((10 * side, costs.size), density=0.2 / side, format="csr", rng=rng)
    print(f"{with_dikin(costs, ties).A.nnz} nonzeros")
    ours = None
    for name, build in BUILDERS.items():
        best = np.inf
        for _ in range(RUNS):
            start = time.perf_counter()
            build(costs, ties)
            best = min(best, time.perf_counter() - start)
        ours = ours or best
        print(f"{name:18}{best:8.3f} s   dikin / this {ours / best:.3f}")


if __name__ == "__main__":
    main()
