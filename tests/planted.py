"""Random problems whose outcome is known by construction.

The data are small integers, so that the planted facts hold exactly, and so that ties, dependent
rows and the patterns that presolve looks for are common.
"""

from dataclasses import dataclass

import dikin
import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

INF = np.inf
FIELDS = ("c", "Q", "A", "row_lower", "row_upper", "lower", "upper", "offset", "maximize")


@dataclass
class Planted:
    problem: dikin.Problem
    objective: float | None = None


def changed(problem, **fields):
    return dikin.Problem(**{name: getattr(problem, name) for name in FIELDS} | fields)


def boxed(problem, size):
    lower, upper = np.maximum(problem.lower, -size), np.minimum(problem.upper, size)
    return changed(problem, lower=lower, upper=upper)


def disguised(problem, rng, spread):
    """The same problem in another order, and in units that differ by up to 2**spread."""
    m, n = problem.A.shape
    rows, columns = rng.permutation(m), rng.permutation(n)
    r, s = (2.0 ** rng.integers(-spread, spread + 1, size) for size in (m, n))
    return changed(
        problem,
        c=s * problem.c[columns],
        Q=np.outer(s, s) * problem.Q.toarray()[np.ix_(columns, columns)],
        A=np.outer(r, s) * problem.A.toarray()[np.ix_(rows, columns)],
        row_lower=r * problem.row_lower[rows],
        row_upper=r * problem.row_upper[rows],
        lower=problem.lower[columns] / s,
        upper=problem.upper[columns] / s,
    )


def integers(rng, shape, density=1.0):
    return (rng.integers(-4, 5, shape) * (rng.random(shape) < density)).astype(float)


def matrix(rng, m, n):
    A = integers(rng, (m, n), rng.choice([2 / max(n, 2), 4 / max(n, 4), 0.5, 1.0]))
    for lines in (A, A.T):
        if len(lines) > 2 and rng.random() < 0.4:
            first, second, target = rng.choice(len(lines), 3, replace=False)
            lines[target] = (
                rng.choice([-2, -1, 1, 2]) * lines[first] + rng.integers(2) * lines[second]
            )
    return A


def sides_around(rng, values, multipliers):
    """Sides that `values` meet, and touch where the multipliers lean on them."""

    def slack(touching):
        return np.where(touching, 0.0, rng.choice([0, 1, 3, INF, INF], len(values)))

    return values - slack(multipliers > 0), values + slack(multipliers < 0)


def hessian_root(rng, n, quadratic):
    if not quadratic:
        return np.zeros((0, n))
    if rng.random() < 0.3:
        return np.diag(integers(rng, n, 0.7))
    return integers(rng, (rng.integers(1, n + 1), n), rng.choice([0.2, 0.8]))


def assemble(rng, c, root, A, rows, bounds):
    sign = rng.choice([1.0, -1.0])
    return dikin.Problem(
        sign * c,
        Q=sp.csc_array(sign * root.T @ root),
        A=sp.csc_array(A),
        row_lower=rows[0],
        row_upper=rows[1],
        lower=bounds[0],
        upper=bounds[1],
        offset=float(rng.integers(-3, 4)),
        maximize=sign < 0,
    )


def optimal(rng, m, n, quadratic):
    A, root = matrix(rng, m, n), hessian_root(rng, n, quadratic)
    x, y, z = integers(rng, n), integers(rng, m, 0.6), integers(rng, n, 0.6)
    c = A.T @ y + z - root.T @ (root @ x)
    problem = assemble(rng, c, root, A, sides_around(rng, A @ x, y), sides_around(rng, x, z))
    return Planted(problem, 0.5 * x @ (problem.Q @ x) + problem.c @ x + problem.offset)


def infeasible(rng, m, n, quadratic):
    """Some rows add up to a row that a further one contradicts."""
    A, x = matrix(rng, m, n), integers(rng, n)
    y, z = integers(rng, m, 0.6), integers(rng, n, 0.5)
    lower, upper = sides_around(rng, A @ x, y)
    total = A.T @ y + z
    rows = np.r_[lower, -INF], np.r_[upper, total @ x - rng.choice([0.125, 1, 8])]
    root, bounds = hessian_root(rng, n, quadratic), sides_around(rng, x, z)
    return Planted(assemble(rng, integers(rng, n), root, np.vstack([A, total]), rows, bounds))


def unbounded(rng, m, n, quadratic):
    A, root = matrix(rng, m, n), hessian_root(rng, n, quadratic)
    x, c, ray = integers(rng, n), integers(rng, n), integers(rng, n, 0.5)
    j = rng.integers(n)
    ray[j] = 1
    root[:, j] -= root @ ray
    A[:, j] -= (A @ ray) * (rng.random(m) < 0.5)
    c[j] -= c @ ray + rng.integers(1, 4)

    def open_sides(values, direction):
        lower, upper = sides_around(rng, values, np.zeros(len(values)))
        return np.where(direction < 0, -INF, lower), np.where(direction > 0, INF, upper)

    return Planted(assemble(rng, c, root, A, open_sides(A @ x, A @ ray), open_sides(x, ray)))


generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def problems(plant, size=25, quadratic=None):
    kinds = st.booleans() if quadratic is None else st.just(quadratic)
    return st.builds(plant, generators, st.integers(0, size), st.integers(1, size), kinds)
