"""The one call that solves a problem."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from dikin import _arrays, _core
from dikin._basis import Basis
from dikin._problem import Problem, check_problem
from dikin._product import ProductProblem
from dikin._result import Errors, Iterate, Result, Status
from dikin.methods import _Settings


def solve(
    problem: Problem | ProductProblem,
    *,
    method: str | _Settings = "auto",
    tol: float = 1e-8,
    tol_abs: float = 1e-8,
    time_limit: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    x0: ArrayLike | Result | Basis | None = None,
    vertex: bool = False,
    callback: Callable[[Iterate], bool | None] | None = None,
    verbose: bool = False,
) -> Result:
    """Solve a problem. The outcome is the result's status, never an exception.

    Args:
        method: "auto", a method's name, or settings from `dikin.methods`.
        tol, tol_abs: an answer is optimal when each error is at most tol_abs + tol * its scale.
        time_limit: seconds after which to return the best point so far.
        max_iter: iterations, over all phases, after which to do the same.
        threads: the most threads to use. None allows one a core.
        x0: a point, an earlier result or a basis to start from. If the point is feasible, a
            feasible method never returns a worse one.
        vertex: end at a vertex of a linear program, and return its basis.
        callback: sees each iterate, and returns True to stop.
        verbose: print a log to sys.stdout.

    Raises:
        ValueError: an option is invalid, or the method does not fit the problem.
        KeyboardInterrupt: on Ctrl-C. Its `result` attribute holds the best point so far.
    """
    options = pack_options(method, tol, tol_abs, time_limit, max_iter, threads, vertex, x0)
    watchers = pack_watchers(callback, verbose)
    if isinstance(problem, ProductProblem):
        return unpack_result(*_core.solve_product(problem._product, options, watchers))
    check_problem(problem)
    return unpack_result(*_core.solve(problem._data, options, watchers))


def pack_options(
    method: object,
    tol: object,
    tol_abs: object,
    time_limit: object,
    max_iter: object,
    threads: object,
    vertex: object,
    x0: ArrayLike | Result | Basis | None,
) -> tuple[Any, ...]:
    if not isinstance(method, str | _Settings):
        raise ValueError(f"method: must be a name or one of dikin.methods, not {method!r}")
    return (
        method,
        _arrays.number("tol", tol),
        _arrays.number("tol_abs", tol_abs),
        None if time_limit is None else _arrays.number("time_limit", time_limit),
        None if max_iter is None else _arrays.count("max_iter", max_iter, least=0),
        None if threads is None else _arrays.count("threads", threads, least=1),
        _arrays.flag("vertex", vertex),
        None if x0 is None else _pack_start(x0),
    )


def _pack_start(x0: ArrayLike | Result | Basis) -> tuple[Any, ...]:
    """The point, its multipliers and the basis, as far as they are known."""
    if isinstance(x0, Result):
        return x0.x, x0.y, x0.z, x0.basis and x0.basis._codes
    if isinstance(x0, Basis):
        return None, None, None, x0._codes
    return _arrays.vector("x0", x0), None, None, None


def pack_watchers(
    callback: Callable[[Iterate], bool | None] | None, verbose: bool
) -> tuple[Any, ...]:
    if not (callback is None or callable(callback)):
        raise ValueError(f"callback: must be callable, not {callback!r}")
    return (
        None if callback is None else lambda *fields: callback(Iterate(*fields)),
        partial(print, flush=True) if verbose else None,
    )


def unpack_result(packed: tuple[Any, ...], raised: BaseException | None) -> Result:
    (status, counts, errors, codes), *fields = packed
    basis = codes and Basis._from_codes(codes)
    result = Result(Status(status), dict(counts), errors and Errors(*errors), basis, *fields)
    if raised is None:
        return result
    if isinstance(raised, KeyboardInterrupt):
        raised.__dict__["result"] = result
    raise raised
