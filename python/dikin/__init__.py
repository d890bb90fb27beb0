"""Linear, quadratic, product and convex programs, with every verdict checked."""

from dikin import methods, nesterov
from dikin._basis import Basis
from dikin._batch import solve_many
from dikin._conflict import Iis, iis
from dikin._convex import ConvexProblem
from dikin._core import VERSION as _VERSION
from dikin._errors import NotConvexError, ReadError
from dikin._problem import Problem, read
from dikin._product import ProductProblem
from dikin._ranging import Ranging, ranging
from dikin._result import ConvexResult, Errors, Iterate, Result, Status
from dikin._solve import solve
from dikin._solver import Solver

__version__ = _VERSION
__all__ = [
    "Basis",
    "ConvexProblem",
    "ConvexResult",
    "Errors",
    "Iis",
    "Iterate",
    "NotConvexError",
    "Problem",
    "ProductProblem",
    "Ranging",
    "ReadError",
    "Result",
    "Solver",
    "Status",
    "iis",
    "methods",
    "nesterov",
    "ranging",
    "read",
    "solve",
    "solve_many",
]
