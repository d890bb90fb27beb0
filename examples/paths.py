"""Three methods on one LP in two variables. Name a file to save the picture in."""

import sys

import dikin
import numpy as np
from matplotlib.figure import Figure

angles = np.radians([5, 40, 70, 105, 150, 200, 250, 310])
problem = dikin.Problem(
    [1, 0.9], A=np.c_[np.cos(angles) / 2, np.sin(angles)], row_upper=1, maximize=True
)
ax = Figure(figsize=(7.5, 4), layout="constrained").add_subplot(aspect="equal")
methods = {
    "affine scaling, as published": dikin.methods.Affine.paper(),
    "ipmh, as published": dikin.methods.Ipmh.paper(),
    "primal-dual": "primal-dual",
}
dikin.plot.paths(problem, methods, x0=[-1.6, -0.3], ax=ax)
result = dikin.solve(problem)

if __name__ == "__main__" and len(sys.argv) > 1:
    ax.figure.savefig(sys.argv[1], dpi=110)
