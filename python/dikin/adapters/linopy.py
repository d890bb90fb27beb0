"""`solve(model)` in place of linopy's `model.solve()`, which takes no outside solver."""

from typing import Any

import numpy as np
from linopy import constants

import dikin
from dikin import Status
from dikin._arrays import Vector
from dikin._hosts import INTEGERS
from dikin.adapters._rows import start_from

__all__ = ["solve"]

_CONDITIONS = {Status.INACCURATE: "imprecise", Status.STOPPED: "user_interrupt"}


def solve(model: Any, *, warm_start: bool = False, **options: Any) -> tuple[str, str]:
    """Solve a linopy model, fill in its solution, and return its status and termination condition.

    `warm_start` starts from the model's present solution. Further keywords are options of
    `dikin.solve`. On a linear program the answer is a vertex.
    """
    _refuse_discrete_parts(model)
    model.constraints.sanitize_infinities()
    given = model.matrices
    has_rows = given.A is not None
    problem = dikin.Problem(
        given.c,
        Q=given.Q,
        A=given.A,
        row_lower=np.where(given.sense == "<", -np.inf, given.b) if has_rows else None,
        row_upper=np.where(given.sense == ">", np.inf, given.b) if has_rows else None,
        lower=given.lb,
        upper=given.ub,
        maximize=model.objective.sense == "max",
    )
    if warm_start and model.status == "ok":
        options.setdefault("x0", start_from(given.sol))
    options.setdefault("vertex", given.Q is None)
    result = dikin.solve(problem, **options)

    model.reset_solution()
    status = constants.Status.from_termination_condition(
        _CONDITIONS.get(result.status, str(result.status))
    )
    solution = constants.Solution()
    if result.feasible and result.status != Status.UNBOUNDED:
        primal = _by_label(result.x, given.vlabels, model.variables)
        solution = constants.Solution(
            primal, _by_label(result.y, given.clabels, model.constraints), result.objective
        )
    elif status.is_ok:
        status.status = constants.SolverStatus.warning
    state, condition = model.assign_result(constants.Result(status, solution, solver_name="dikin"))
    return state, condition


def _refuse_discrete_parts(model: Any) -> None:
    for name, variable in model.variables.items():
        if name in model.binaries or name in model.integers:
            raise ValueError(INTEGERS.format(name))
        if name in model.semi_continuous or "sos_type" in variable.attrs:
            raise ValueError(
                f"dikin solves continuous problems, but {name} is semicontinuous or an SOS"
            )
    for name, constraint in model.constraints.items():
        if constraint.is_indicator:
            raise ValueError(
                f"dikin solves continuous problems, but {name} is an indicator constraint"
            )


def _by_label(values: Vector | None, labels: Any, owners: Any) -> Vector:
    spread = np.full(max((owner.range[1] for _, owner in owners.items()), default=0), np.nan)
    spread[labels] = np.nan if values is None else values
    return spread
