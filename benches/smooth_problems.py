"""Smooth convex test problems with known optima, and large ones without.

The small ones are from Lukšan and Vlček's collection of minimax problems and from Hock and
Schittkowski's test examples.
"""

from dataclasses import dataclass, field

import dikin
import numpy as np
from numpy import array, exp


@dataclass
class Case:
    """The objectives and the constraints are each a function and its Jacobian."""

    objectives: object
    start: list
    optimum: float | None
    constraints: object = None
    bounds: dict = field(default_factory=dict)

    def problem(self, start=None, derivatives=True):
        functions = {"f": self.objectives[0], "jac": self.objectives[1]}
        if self.constraints:
            functions |= {
                "constraints": self.constraints[0],
                "constraints_jac": self.constraints[1],
            }
        kept = {name: f for name, f in functions.items() if derivatives or "jac" not in name}
        return dikin.ConvexProblem(x0=self.start if start is None else start, **kept, **self.bounds)


def quadratics(curvatures, slopes, constants):
    """x'Hx + g'x + c for each H, g and c. A vector stands for a diagonal H."""
    H = array([np.diag(h) if np.ndim(h) == 1 else h for h in curvatures], float)
    g, c = array(slopes, float), array(constants, float)
    return lambda x: (H @ x + g) @ x + c, lambda x: 2 * H @ x + g


def squares(weights, centres, slopes, constants):
    """Weighted squared distances from centres, plus affine terms."""
    w, p = array(weights, float), array(centres, float)
    return quadratics(w, array(slopes) - 2 * w * p, array(constants) + (w * p * p).sum(axis=1))


def charalambous(p, q):
    def values(x):
        return array(
            [x[0] ** p + x[1] ** q, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * exp(x[1] - x[0])]
        )

    def jacobian(x):
        e = 2 * exp(x[1] - x[0])
        return array([[p * x[0] ** (p - 1), q * x[1] ** (q - 1)], 2 * (x - 2), [-e, e]])

    return values, jacobian


def maxquad():
    i, j, k = np.arange(1, 11)[:, None], np.arange(1, 11), np.arange(1, 6)[:, None]
    upper = np.triu(exp(i / j) * np.cos(i * j), 1)
    off = (upper + upper.T) * np.sin(k)[:, :, None]
    diagonal = j / 10 * abs(np.sin(k)) + abs(off).sum(axis=2)
    return quadratics(
        off + diagonal[:, None] * np.eye(10), -exp(j / k) * np.sin(j * k), np.zeros(5)
    )


def fit(basis, target):
    """The errors of a linear fit, with both signs."""
    matrix, values = np.vstack([basis, -basis]), np.r_[target, -target]
    return lambda x: matrix @ x - values, lambda _: matrix


def hs113():
    objective = np.diag([1.0, 1, 1, 4, 1, 2, 5, 7, 2, 1])
    centre = array([0, 0, 10, 5, 3, 1, 0, 11, 10, 7])
    slope, constant = -2 * objective @ centre, centre @ objective @ centre + 45
    slope[:2], objective[0, 1], objective[1, 0] = (-14, -16), 0.5, 0.5
    H, g, c = (
        np.zeros((8, 10, 10)),
        np.zeros((8, 10)),
        array([-105.0, 0, -12, -120, -40, -30, 0, 0]),
    )
    linear = [{0: 4, 1: 5, 6: -3, 7: 9}, {0: 10, 1: -8, 6: -17, 7: 2}, {0: -8, 1: 2, 8: 5, 9: -2}]
    linear += [{3: -7}, {1: 8, 3: -2}, {5: -1}, {4: 14, 5: -6}, {0: -3, 1: 6, 9: -7}]
    for row, entries in enumerate(linear):
        g[row, list(entries)] = list(entries.values())
    # The row, the variable, the weight and the centre of each square.
    terms = [(3, 0, 3, 2), (3, 1, 4, 3), (3, 2, 2, 0), (4, 0, 5, 0), (4, 2, 1, 6), (5, 0, 0.5, 8)]
    terms += [(5, 1, 2, 4), (5, 4, 3, 0), (6, 0, 1, 0), (6, 1, 2, 2), (7, 8, 12, 8)]
    for row, j, weight, middle in terms:
        H[row, j, j] = weight
        g[row, j] -= 2 * weight * middle
        c[row] += weight * middle**2
    H[6, 0, 1] = H[6, 1, 0] = -1
    start = [2, 3, 5, 5, 1, 2, 7, 3, 6, 10]
    return Case(
        quadratics([objective], [slope], [constant]), start, 24.306209068, quadratics(H, g, c)
    )


def small_cases():
    one, none, grid = [1, 1], [0, 0], np.linspace(-1, 1, 101)
    # Rosen and Suzuki's objective, then their three constraints.
    H = array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
    g = array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
    c, mix = array([0, -8, -10, -5]), np.c_[np.ones(4), 10 * np.eye(4)[:, 1:]]
    sites = "00000 21113 12112 14122 32101 02101 11111 10121 00210 11200"
    weights = np.outer([1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5], np.ones(5))
    shor = squares(weights, [list(map(int, site)) for site in sites.split()], 0, 0)
    chain = (
        lambda x: array([exp(x[0]) - x[1], exp(x[1]) - x[2]]),
        lambda x: array([[exp(x[0]), -1, 0], [0, exp(x[1]), -1]]),
    )
    chained, box = [0, 1.05, 2.9], {"lower": 0, "upper": [100, 100, 10]}
    hs65 = quadratics(
        [array([[10, -8, 0], [-8, 10, 0], [0, 0, 9]]) / 9], [[-20 / 9, -20 / 9, -10]], [325 / 9]
    )
    return {
        "CB2": Case(charalambous(2, 4), [1, -0.1], 1.9522244939),
        "CB3": Case(charalambous(4, 2), [2, 2], 2),
        "DEM": Case(quadratics([none, none, one], [[5, 1], [-5, 1], [0, 4]], 0), [1, 1], -3),
        "QL": Case(
            quadratics([one] * 3, [none, [-40, -10], [-10, -20]], [0, 40, 60]), [-1, 5], 7.2
        ),
        "LQ": Case(quadratics([none, one], [[-1, -1]] * 2, [0, -1]), [-0.5, -0.5], -(2**0.5)),
        "Mifflin1": Case(quadratics([none, [20, 20]], [[-1, 0]] * 2, [0, -20]), [0.8, 0.6], -1),
        "Rosen-Suzuki": Case(quadratics(mix @ H, mix @ g, mix @ c), [0] * 4, -44),
        "Shor": Case(shor, [0, 0, 0, 0, 1], 22.600162096),
        "MAXQUAD": Case(maxquad(), [1] * 10, -0.8414083346),
        "ExpFit": Case(fit(np.vander(grid, 5), exp(grid)), [0] * 5, 5.4664639e-4),
        "HS12": Case(
            quadratics([[[0.5, -0.5], [-0.5, 1]]], [[-7, -7]], 0),
            none,
            -30,
            quadratics([[4, 1]], [none], -25),
        ),
        "HS22": Case(
            squares([one], [[2, 1]], 0, 0),
            [0.5, 1],
            1,
            quadratics([none, [1, 0]], [one, [0, -1]], [-2, 0]),
        ),
        "HS34": Case(
            quadratics([[0] * 3], [[-1, 0, 0]], 0), chained, -np.log(np.log(10)), chain, box
        ),
        "HS43": Case(
            quadratics(H[:1], g[:1], c[:1]), [0] * 4, -44, quadratics(H[1:], g[1:], c[1:])
        ),
        "HS65": Case(
            hs65,
            [0] * 3,
            0.9535288568,
            quadratics([[1] * 3], [[0] * 3], -48),
            {"lower": [-4.5, -4.5, -5], "upper": [4.5, 4.5, 5]},
        ),
        "HS66": Case(quadratics([[0] * 3], [[-0.8, 0, 0.2]], 0), chained, 0.5181632742, chain, box),
        "HS113": hs113(),
    }


def large_cases(n=100, count=2000):
    rng = np.random.default_rng(0)
    points, rows = rng.standard_normal((2, count, n))
    norms, sides, cost = (points**2).sum(axis=1), rng.uniform(1, 2, count), rng.standard_normal(n)
    grid = np.cos(np.linspace(0, np.pi, count // 2))
    ball = (lambda x: x @ x - 2 * points @ x + norms, lambda x: 2 * (x - points))
    soft = (
        lambda x: np.logaddexp(0, rows @ x + sides) + 0.05 * x @ x,
        lambda x: rows / (1 + exp(-rows @ x - sides))[:, None] + 0.1 * x,
    )
    bent = (lambda x: rows @ x + x @ x - sides, lambda x: rows + 2 * x)
    return {
        "enclosing ball": Case(ball, np.ones(n), None),
        "Chebyshev fit": Case(
            fit(np.polynomial.chebyshev.chebvander(grid, n - 1), abs(grid)), np.zeros(n), None
        ),
        "softplus": Case(soft, np.ones(n), None),
        "many constraints": Case((lambda x: cost @ x, lambda _: cost), np.zeros(n), None, bent),
    }
