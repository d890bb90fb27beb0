"""`problem.solve(Dikin())` in PuLP 3.3 and 4."""

from operator import attrgetter
from typing import Any

import pulp

from dikin import Problem, Result, Status, solve
from dikin._hosts import INTEGERS, usable_start
from dikin.adapters._rows import Rows, start_from

__all__ = ["Dikin"]

_HAS_STATS = hasattr(pulp.LpSolver, "buildStats")
_VERDICTS = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
}
_ENDINGS = {
    Status.TIME_LIMIT: "TimeLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.STOPPED: "Stopped",
}


class Dikin(pulp.LpSolver):  # type: ignore[misc]
    """A solver for PuLP's linear programs. It returns a vertex.

    `mip=False` solves the relaxation of an integer model. `warmStart` starts from the last solve,
    or else from the variables' values. Further keywords are options of `dikin.solve`.
    """

    name = "DIKIN"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(
            mip=mip, msg=msg, timeLimit=timeLimit, warmStart=warmStart or None, **options
        )

    def available(self) -> bool:
        return True

    def copy(self) -> "Dikin":
        return Dikin(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        started = pulp.apis.core.clocks() if _HAS_STATS else None
        variables, constraints = lp.variables(), lp.constraints()
        if self.mip and (integers := [v.name for v in variables if v.cat != pulp.LpContinuous]):
            raise pulp.PulpSolverError(
                f"{INTEGERS.format(integers[0])}: pass mip=False to relax it"
            )
        problem = _problem(lp, variables, constraints)

        settings = {"vertex": True, "verbose": bool(self.msg), "time_limit": self.timeLimit}
        settings |= self.optionsDict | options
        if settings.pop("warmStart", False):
            earlier = usable_start(getattr(lp, "solverModel", None), problem._data.shape())
            settings["x0"] = earlier or start_from(v.varValue for v in variables)
        result = lp.solverModel = solve(problem, **settings)

        has_point = result.feasible and result.status != Status.UNBOUNDED
        _assign(problem, result if has_point else None, variables, constraints)
        if _HAS_STATS:
            name = (_VERDICTS | _ENDINGS).get(result.status, "Undefined")
            return self.buildStats(
                lp, pulp.LpSolveStatus[name], has_point, start=started, best_bound=result.bound
            )
        status = getattr(pulp, "LpStatus" + _VERDICTS.get(result.status, "NotSolved"))
        is_merely_feasible = has_point and result.status != Status.OPTIMAL
        lp.assignStatus(status, pulp.LpSolutionIntegerFeasible if is_merely_feasible else None)
        return status

    def actualResolve(self, lp: Any, **options: Any) -> Any:
        return self.actualSolve(lp, **{"warmStart": True} | options)


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    key = attrgetter("id") if _HAS_STATS else id
    places = {key(variable): j for j, variable in enumerate(variables)}
    rows = Rows()
    for expression in (lp.objective or {}, *constraints):
        terms = list(expression.items())
        rows.add((places[key(variable)] for variable, _ in terms), (value for _, value in terms))
    matrix = rows.matrix(len(variables)).tocsr()
    try:
        return Problem(
            matrix[:1].toarray(),
            A=matrix[1:],
            row_lower=[
                None if c.sense == pulp.LpConstraintLE else -c.constant for c in constraints
            ],
            row_upper=[
                None if c.sense == pulp.LpConstraintGE else -c.constant for c in constraints
            ],
            lower=[variable.lowBound for variable in variables],
            upper=[variable.upBound for variable in variables],
            offset=getattr(lp.objective, "constant", 0.0),
            maximize=lp.sense == pulp.LpMaximize,
        )
    except ValueError as error:
        raise pulp.PulpSolverError(str(error)) from None


def _assign(
    problem: Problem, result: Result | None, variables: list[Any], constraints: list[Any]
) -> None:
    """Without a point, no values of an earlier solve are left behind."""
    x, y, z = (None, None, None) if result is None else (result.x, result.y, result.z)
    slacks = None if x is None else [-c.constant for c in constraints] - problem.A @ x
    for name, owners, values in (
        ("varValue", variables, x),
        ("dj", variables, z),
        ("pi", constraints, y),
        ("slack", constraints, slacks),
    ):
        for at, owner in enumerate(owners):
            setattr(owner, name, None if values is None else float(values[at]))


# So that PuLP finds the solver by name, as it must to load one that was saved.
if _HAS_STATS:
    pulp.apis.addSolver(Dikin)
else:
    pulp.apis._all_solvers.append(Dikin)
