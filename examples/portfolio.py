"""The least risky portfolio that reaches a target return, and the price of that target."""

import dikin
import numpy as np

rng = np.random.default_rng(0)
assets = 50
exposures = 0.1 * rng.standard_normal((assets, 4))
covariance = exposures @ exposures.T + np.diag(rng.uniform(0.01, 0.04, assets))
returns = rng.uniform(0.02, 0.12, assets)

problem = dikin.Problem(
    np.zeros(assets),
    Q=2 * covariance,
    A=[np.ones(assets), returns],
    row_lower=[1, 0.1],
    row_upper=[1, None],
    lower=0,
    upper=0.1,
)
result = dikin.solve(problem)

print(f"{result.status}: volatility {np.sqrt(result.objective):.2%}")
print(f"{np.sum(result.x > 1e-4)} of {assets} assets held")
print(f"0.1 points more return would add {0.001 * result.y[1]:.2e} to the variance")
