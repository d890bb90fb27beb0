"""The one call that solves a problem."""

from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from dikin import _arrays, _core
from dikin._problem import Problem
from dikin._result import Errors, Iterate, Result, Status
from dikin.methods import Affine, Ipmh, Nesterov


def solve(
    problem: Problem,
    *,
    method: str | Affine | Ipmh | Nesterov = "auto",
    tol: float = 1e-8,
    tol_abs: float = 1e-8,
    time_limit: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    x0: ArrayLike | None = None,
    callback: Callable[[Iterate], bool | None] | None = None,
    verbose: bool = False,
) -> Result:
    """Solve a problem. The outcome is the result's status, never an exception.

    Args:
        method: "auto", "primal-dual", "affine", "ipmh", "nesterov", or settings from
            `dikin.methods`.
        tol, tol_abs: an answer is optimal when each error is at most tol_abs + tol * its scale.
        time_limit: seconds after which to return the best point so far.
        max_iter: iterations, over all phases, after which to do the same.
        threads: the most threads to use. None allows one a core.
        x0: a starting point. If it is feasible, a feasible method never returns a worse one.
        callback: sees each iterate, and returns True to stop.
        verbose: print a log to sys.stdout.

    Raises:
        ValueError: an option is invalid, or the method does not fit the problem.
        KeyboardInterrupt: on Ctrl-C. Its `result` attribute holds the best point so far.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem: must be a dikin.Problem, not {type(problem).__name__}")
    if not isinstance(method, str | Affine | Ipmh | Nesterov):
        raise ValueError(f"method: must be a name or one of dikin.methods, not {method!r}")
    if not (callback is None or callable(callback)):
        raise ValueError(f"callback: must be callable, not {callback!r}")
    ((status, counts), errors, *fields), raised = _core.solve(
        problem._data,
        method,
        _arrays.number("tol", tol),
        _arrays.number("tol_abs", tol_abs),
        None if time_limit is None else _arrays.number("time_limit", time_limit),
        None if max_iter is None else _arrays.count("max_iter", max_iter, least=0),
        None if threads is None else _arrays.count("threads", threads, least=1),
        None if x0 is None else _arrays.vector("x0", x0),
        None if callback is None else lambda *fields: callback(Iterate(*fields)),
        partial(print, flush=True) if verbose else None,
    )
    result = Result(Status(status), dict(counts), errors and Errors(*errors), *fields)
    if raised is None:
        return result
    if isinstance(raised, KeyboardInterrupt):
        raised.__dict__["result"] = result
    raise raised
