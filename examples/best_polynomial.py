"""The polynomial of degree 5 that is nearest to exp on [-1, 1]. Its error equioscillates."""

import dikin
import numpy as np

DEGREE = 5
grid = np.linspace(-1, 1, 2001)
powers = np.vander(grid, DEGREE + 1)


def errors(coefficients):
    error = powers @ coefficients - np.exp(grid)
    return np.r_[error, -error]


slopes = np.vstack([powers, -powers])
problem = dikin.ConvexProblem(errors, np.zeros(DEGREE + 1), jac=lambda _: slopes)
result = dikin.solve(problem, tol_abs=1e-12, tol=1e-12)

# The multipliers mark the points where the error peaks: DEGREE + 2 of them, with alternating signs.
above, below = np.split(result.f_multipliers, 2)
peaks = np.flatnonzero(above + below > 1e-6)
signs = np.sign(above - below)[peaks]
assert np.count_nonzero(np.diff(signs)) == DEGREE + 1
for t, error in zip(grid[peaks], errors(result.x)[peaks], strict=True):
    print(f"error {error:+.6e} at {t:+.3f}")
