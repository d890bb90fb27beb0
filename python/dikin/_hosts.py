"""What the drop-ins and the adapters share: inequalities and equations given apart."""

from typing import Any

import numpy as np

from dikin import _arrays
from dikin._arrays import Vector
from dikin._result import Result

INTEGERS = "dikin solves continuous problems, but {} is an integer variable"


def stacked_rows(n: int, **given: Any) -> tuple[dict[str, Any], int]:
    """`Problem`'s arguments for the rows, and the number of inequalities, which come first.

    Takes, under the host's names, the matrix and sides of the inequalities, then of the equations.
    """
    items = list(given.items())
    (G, h), (A, b) = _block(n, *items[0], *items[1]), _block(n, *items[2], *items[3])
    matrix: Any
    if isinstance(G, np.ndarray) and isinstance(A, np.ndarray):
        matrix = np.concatenate([G, A])
    else:
        import scipy.sparse as sp  # slow to import, and not needed for dense problems

        matrix = sp.vstack([sp.coo_array(G), sp.coo_array(A)])
    lower, upper = np.concatenate([np.full(len(h), -np.inf), b]), np.concatenate([h, b])
    return {"A": matrix, "row_lower": lower, "row_upper": upper}, len(h)


def _block(n: int, name: str, matrix: Any, side_name: str, sides: Any) -> tuple[Any, Vector]:
    if matrix is None:
        matrix = np.zeros((0, n))
    elif not hasattr(matrix, "tocoo"):
        matrix = _arrays.matrix(name, matrix, n)
    sides = _arrays.vector(side_name, [] if sides is None else sides)
    if matrix.shape != (len(sides), n):
        raise ValueError(
            f"{name}: has the shape {matrix.shape}, but x and {side_name} need {(len(sides), n)}"
        )
    return matrix, sides


def usable_start(earlier: object, shape: tuple[int, int]) -> Result | None:
    """An earlier result, if it has multipliers and is of a problem with this shape."""
    if isinstance(earlier, Result) and earlier.y is not None and earlier.z is not None:
        fits = (len(earlier.y), len(earlier.z)) == shape and earlier.status == "optimal"
        return earlier if fits else None
    return None
