"""The smallest ball around 5,000 points in 20 dimensions."""

import dikin
import numpy as np

points = np.random.default_rng(0).standard_normal((5000, 20))
problem = dikin.ConvexProblem(
    lambda centre: ((centre - points) ** 2).sum(axis=1),
    points[0],
    jac=lambda centre: 2 * (centre - points),
)
result = dikin.solve(problem)
touching = np.count_nonzero(result.f_multipliers)
print(f"radius {np.sqrt(result.objective):.6f}, held by {touching} points")
