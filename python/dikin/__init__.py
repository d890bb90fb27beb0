"""Linear and convex quadratic programming, with every verdict checked on the original data."""

from dikin import methods, nesterov
from dikin._core import VERSION as _VERSION
from dikin._errors import NotConvexError, ReadError
from dikin._problem import Problem, read
from dikin._result import Errors, Iterate, Result, Status
from dikin._solve import solve

__version__ = _VERSION
__all__ = [
    "Errors",
    "Iterate",
    "NotConvexError",
    "Problem",
    "ReadError",
    "Result",
    "Status",
    "methods",
    "nesterov",
    "read",
    "solve",
]
