"""Importing this module lets Pyomo's `SolverFactory("dikin")` find the solver."""

from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.common.tee import TeeStream
from pyomo.contrib.solver.common import base, config, factory, results, solution_loader, util
from pyomo.core import Constraint, Objective, SOSConstraint, maximize
from pyomo.repn import generate_standard_repn
from scipy.sparse import coo_array

from dikin import Problem, Result, Status, __version__, solve
from dikin._hosts import INTEGERS, usable_start
from dikin.adapters._rows import Rows, start_from

__all__ = ["Dikin"]

_CONDITIONS = {
    Status.OPTIMAL: "convergenceCriteriaSatisfied",
    Status.INFEASIBLE: "provenInfeasible",
    Status.UNBOUNDED: "unbounded",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.ITERATION_LIMIT: "iterationLimit",
    Status.STOPPED: "interrupted",
    Status.INACCURATE: "minStepLength",
}


class _Translation:
    """A model as a problem, with its variables and constraints in the problem's order."""

    def __init__(self, model: Any) -> None:
        self.variables: list[Any] = []
        self._places: dict[int, int] = {}
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        objectives = list(model.component_data_objects(Objective, active=True))
        for refused in (*objectives[1:], *model.component_data_objects(SOSConstraint, active=True)):
            raise util.IncompatibleModelError(
                f"dikin takes one objective and no SOS, but there is {refused.name}"
            )

        rows, lower, upper = Rows(), [], []
        for constraint in self.constraints:
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = self._terms(body, constraint.name, quadratic=False)
            rows.add(map(self._place, terms.linear_vars), terms.linear_coefs)
            lower.append(None if least is None else least - terms.constant)
            upper.append(None if most is None else most - terms.constant)
        terms = self._terms(
            objectives[0].expr if objectives else 0, "the objective", quadratic=True
        )
        linear = np.array([self._place(variable) for variable in terms.linear_vars], np.intp)
        pairs = np.array([list(map(self._place, pair)) for pair in terms.quadratic_vars], np.intp)

        n = len(self.variables)
        half = coo_array(
            (np.array(terms.quadratic_coefs, float), tuple(pairs.reshape(-1, 2).T)), shape=(n, n)
        )
        self.is_linear = not half.nnz
        self.problem = Problem(
            np.bincount(linear, np.array(terms.linear_coefs, float), n),
            Q=half + half.T,
            A=rows.matrix(n),
            row_lower=lower,
            row_upper=upper,
            lower=[variable.lb for variable in self.variables],
            upper=[variable.ub for variable in self.variables],
            offset=terms.constant,
            maximize=bool(objectives and objectives[0].sense == maximize),
        )

    @staticmethod
    def _terms(expression: Any, name: str, quadratic: bool) -> Any:
        terms = generate_standard_repn(expression, quadratic=quadratic)
        if terms.nonlinear_expr is not None:
            raise util.IncompatibleModelError(
                f"{name} must be {'quadratic' if quadratic else 'linear'}"
            )
        return terms

    def _place(self, variable: Any) -> int:
        if id(variable) not in self._places:
            if not variable.is_continuous():
                raise util.IncompatibleModelError(INTEGERS.format(variable.name))
            self._places[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._places[id(variable)]


class _Loader(solution_loader.SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, translation: _Translation, result: Result | None) -> None:
        self._pyomo_model, self._translation, self._result = model, translation, result

    def get_number_of_solutions(self) -> int:
        return int(self._result is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._get("x", self._translation.variables, vars_to_load, util.NoSolutionError)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._get("z", self._translation.variables, vars_to_load, util.NoReducedCostsError)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return dict(
            self._get("y", self._translation.constraints, cons_to_load, util.NoDualsError).items()
        )

    def _get(self, name: str, owners: list[Any], wanted: Sequence[Any] | None, error: Any) -> Any:
        if (vector := getattr(self._result, name, None)) is None:
            raise error()
        values = ComponentMap(zip(owners, vector.tolist(), strict=True))
        return (
            values
            if wanted is None
            else ComponentMap((key, values[key]) for key in wanted if key in values)
        )


class Dikin(base.SolverBase):  # type: ignore[misc]
    """A solver for Pyomo's linear and quadratic programs. On a linear one it returns a vertex.

    `solver_options` are those of `dikin.solve`. `warm_start`, there or beside them, starts from
    this solver's last result, or else from the variables' values.
    """

    CONFIG = config.SolverConfig()
    CONFIG.declare("warm_start", ConfigValue(default=False, domain=bool))
    _last: Result | None = None

    def available(self) -> Any:
        return base.Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")[:3]))

    def solve(self, model: Any, **options: Any) -> Any:
        given = self.config(value=options, preserve_implicit=True)
        translation = _Translation(model)
        settings = {
            "time_limit": given.time_limit,
            "threads": given.threads,
            "verbose": bool(given.tee),
        }
        settings |= {"vertex": translation.is_linear} | given.solver_options.value()
        if settings.pop("warm_start", given.warm_start):
            earlier = usable_start(self._last, translation.problem._data.shape())
            settings["x0"] = earlier or start_from(v.value for v in translation.variables)
        if given.tee:
            with TeeStream(*given.tee) as streams, redirect_stdout(streams.STDOUT):
                result = solve(translation.problem, **settings)
        else:
            result = solve(translation.problem, **settings)
        self._last = result

        is_optimal = result.status == Status.OPTIMAL
        has_point = result.feasible and result.status != Status.UNBOUNDED
        outcome = results.Results()
        outcome.termination_condition = results.TerminationCondition[_CONDITIONS[result.status]]
        outcome.solution_status = results.SolutionStatus[
            "optimal" if is_optimal else "feasible" if has_point else "noSolution"
        ]
        outcome.incumbent_objective = result.objective if has_point else None
        outcome.objective_bound = result.bound
        outcome.solver_name, outcome.solver_version, outcome.solver_config = (
            "dikin",
            self.version(),
            given,
        )
        outcome.timing_info.wall_time, outcome.extra_info.iterations = (
            result.seconds,
            result.iterations,
        )
        outcome.solution_loader = _Loader(model, translation, result if has_point else None)
        if given.raise_exception_on_nonoptimal_result and not is_optimal:
            raise util.NoOptimalSolutionError()
        if given.load_solutions:
            if not has_point:
                raise util.NoFeasibleSolutionError()
            outcome.solution_loader.load_solution()
        return outcome


factory.SolverFactory.register("dikin", doc="Linear and quadratic programs, with checked verdicts")(
    Dikin
)
