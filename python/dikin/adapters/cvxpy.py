"""`problem.solve(solver=Dikin())` in CVXPY. Further keywords are options of `dikin.solve`."""

from typing import Any

from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from dikin import Problem, Result, Status, solve
from dikin._arrays import Vector
from dikin._hosts import INTEGERS, stacked_rows, usable_start

__all__ = ["Dikin"]

_VERDICTS = {Status.INFEASIBLE: settings.INFEASIBLE, Status.UNBOUNDED: settings.UNBOUNDED}
_LIMITS = Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.STOPPED


class Dikin(QpSolver):  # type: ignore[misc]
    """A solver for CVXPY's linear and quadratic programs."""

    BOUNDED_VARIABLES = True
    # So that an integer variable gets here, and can be refused by its name.
    MIP_CAPABLE = True
    MI_SUPPORTED_CONSTRAINTS = QpSolver.SUPPORTED_CONSTRAINTS

    def name(self) -> str:
        return "DIKIN"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{dikin, title = {dikin}}"

    # CVXPY keeps a compiled problem only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def apply(self, problem: Any) -> Any:
        for variable in problem.variables:
            if variable.attributes["integer"] or variable.attributes["boolean"]:
                raise SolverError(INTEGERS.format(variable.name()))
        if problem.is_mixed_integer():
            raise SolverError(INTEGERS.format("one of the variables"))
        return super().apply(problem)

    def solve_via_data(
        self,
        data: Any,
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        rows, _ = stacked_rows(data["n_var"], F=data["F"], g=data["G"], A=data["A"], b=data["b"])
        bounds = {"lower": data[settings.LOWER_BOUNDS], "upper": data[settings.UPPER_BOUNDS]}
        problem = Problem(data["q"], Q=(data["P"] + data["P"].T) / 2, **rows, **bounds)
        cache = {} if solver_cache is None else solver_cache
        start = usable_start(cache.get(self.name()), rows["A"].shape) if warm_start else None
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        # CVXPY keeps `method` for itself.
        options["method"] = options.pop("dikin_method", "auto")
        options.setdefault("x0", start)
        result = cache[self.name()] = solve(problem, verbose=verbose, **options)
        return result

    def invert(self, result: Result, inverse_data: Any) -> Any:
        attributes = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if result.status in _VERDICTS:
            farkas = result.certificate if result.status == Status.INFEASIBLE else None
            return failure_solution(
                _VERDICTS[result.status], attributes, self._duals(farkas, inverse_data)
            )
        # Every status but an error tells CVXPY that the point can be used.
        if result.objective is None or not (result.feasible or result.status in _LIMITS):
            return failure_solution(settings.SOLVER_ERROR, attributes)
        status = settings.USER_LIMIT if result.status in _LIMITS else settings.OPTIMAL_INACCURATE
        return Solution(
            settings.OPTIMAL if result.status == Status.OPTIMAL else status,
            result.objective + inverse_data[settings.OFFSET],
            {inverse_data[self.VAR_ID]: result.x},
            self._duals(result.y, inverse_data),
            attributes,
        )

    def _duals(self, y: Vector | None, inverse_data: Any) -> Any:
        constraints = inverse_data[self.NEQ_CONSTR] + inverse_data[self.EQ_CONSTR]
        if y is None:
            return {}
        return utilities.get_dual_values(0.0 - y, utilities.extract_dual_value, constraints)
