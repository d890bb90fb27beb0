"""A re-solve after a 1% change in the costs, against a cold solve. Run it on an idle machine."""

import argparse
import time
from statistics import median

import dikin
import numpy as np
import scipy.sparse as sp


def portfolio(rng, scale):
    """Long-only assets, whose risk comes from 40 factors and from each asset itself."""
    n, k = int(5000 * scale), 40
    loadings = sp.random_array((k, n), density=0.5, rng=rng, data_sampler=rng.standard_normal)
    exposure = sp.hstack([loadings, -sp.identity(k)])
    budget = np.r_[np.zeros(k), 1]
    return dikin.Problem(
        np.r_[rng.normal(-0.1, 1, n), np.zeros(k)],
        Q=sp.diags_array(np.r_[rng.uniform(1, 5, n), np.ones(k)]),
        A=sp.vstack([exposure, [[1] * n + [0] * k]]),
        row_lower=budget,
        row_upper=budget,
        lower=[0] * n + [None] * k,
        upper=[0.1] * n + [None] * k,
    )


def control(rng, scale):
    """A stable linear system that follows a random reference with limited inputs."""
    steps, states, inputs = int(400 * scale), 16, 4
    dynamics = rng.standard_normal((states, states))
    dynamics *= 0.95 / np.abs(np.linalg.eigvals(dynamics)).max()
    stage = np.hstack([np.eye(states), -rng.standard_normal((states, inputs))])
    before = np.hstack([-dynamics, np.zeros((states, inputs))])
    A = sp.kron(sp.identity(steps), stage) + sp.kron(sp.eye_array(steps, k=-1), before)
    is_state = np.tile(np.arange(states + inputs) < states, steps)
    limit = np.where(is_state, 4, 0.4)
    return dikin.Problem(
        is_state * rng.normal(0, 3, len(is_state)),
        Q=sp.diags_array(np.where(is_state, 1, 0.1)),
        A=A,
        row_lower=0,
        row_upper=0,
        lower=-limit,
        upper=limit,
    )


def transport(rng, scale):
    """Shipping between two sets of places in the plane."""
    k = int(300 * scale**0.5)
    sources, sinks = rng.random((2, k)) + 1j * rng.random((2, k))
    supply, demand = rng.uniform(0.5, 1.5, (2, k))
    amounts = np.r_[supply, demand * supply.sum() / demand.sum()]
    each, every = sp.identity(k), np.ones((1, k))
    A = sp.vstack([sp.kron(each, every), sp.kron(every, each)])
    distances = abs(sources[:, None] - sinks).ravel()
    return dikin.Problem(distances, A=A, row_lower=amounts, row_upper=amounts, lower=0)


FAMILIES = [portfolio, control, transport]


def perturbed(rng, c):
    return c * rng.normal(1, 0.01, len(c))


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
