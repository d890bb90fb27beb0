"""The model: its variables, constraints and objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dikin import _arrays
from dikin._arrays import SidesLike
from dikin._builder.atoms import Largest, Products
from dikin._builder.compiler import Compiled
from dikin._builder.expression import Constraint, Expression, Operand, Variable, check_owner, lift
from dikin._builder.result import ModelResult
from dikin._builder.terms import Terms
from dikin._problem import Problem
from dikin._product import ProductProblem
from dikin._solve import solve
from dikin._stored import Stored


class Model(Stored):
    """Builds a problem from named variables and NumPy-style expressions."""

    __module__ = "dikin"

    def __init__(self) -> None:
        self._parts: dict[str, Variable | Constraint] = {}
        self._atoms: list[Products | Largest] = []
        self._width = 0
        self._objective, self._maximize = Terms.of_constant(np.zeros(1)), False

    def variable(
        self,
        name: str,
        shape: int | tuple[int, ...] = (),
        *,
        lower: SidesLike = None,
        upper: SidesLike = None,
    ) -> Variable:
        """Add a scalar or an array of variables, which are free by default."""
        self._check_name(name)
        lengths = [_arrays.count("shape", length, 0) for length in np.ravel(shape)]
        sides = []
        for label, given, absent in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
            side = _arrays.sides_of_any_shape(label, absent if given is None else given, absent)
            if np.isnan(side).any():
                raise ValueError(f"{label}: has a NaN")
            try:
                sides.append(np.broadcast_to(side, lengths))
            except ValueError:
                raise ValueError(f"{label}: its shape {side.shape} does not fit {shape}") from None
        variable = Variable(self, name, self._reserve(math.prod(lengths)), *sides)
        self._parts[name] = variable
        return variable

    def add(self, constraint: Constraint, name: str | None = None) -> Constraint:
        """Add a linear constraint, and return it."""
        if not isinstance(constraint, Constraint):
            raise TypeError(f"constraint: must compare expressions, but is {constraint!r}")
        check_owner(self, constraint)
        if constraint.name is not None:
            raise ValueError(f"constraint: was added before, as {constraint.name!r}")
        if name is None:
            name = f"c{len(self._parts)}"
            while name in self._parts:
                name += "_"
        self._check_name(name)
        constraint.name, self._parts[name] = name, constraint
        return constraint

    def minimize(self, objective: Operand) -> None:
        """Set the objective: linear, convex quadratic, a largest entry, or one product."""
        self._objective, self._maximize = self._scalar(objective), False

    def maximize(self, objective: Operand) -> None:
        """Set the objective: linear, concave quadratic, a smallest entry, or one product."""
        self._objective, self._maximize = self._scalar(objective), True

    def stack(self, entries: Iterable[Operand]) -> Expression:
        """Join expressions and numbers along a new first axis. They broadcast."""
        parts = [lift(self, entry) for entry in entries]
        shape = np.broadcast_shapes(*{part.shape for part in parts})
        terms = Terms.stacked([part._spread(shape) for part in parts])
        return Expression(self, terms, (len(parts), *shape))

    def problem(self, *, names: bool = True) -> Problem | ProductProblem:
        """Compile the model. Columns and rows are in the order in which they were added.

        Raises:
            ValueError: a constraint is not linear, or a number is not finite.
            NotConvexError: the objective is neither convex nor one product.
        """
        return Compiled(self).problem(names)

    def solve(self, **options: Any) -> ModelResult:
        """Compile and solve, with the options of `dikin.solve`. `x0` may be an earlier outcome."""
        compiled = Compiled(self)
        if isinstance(options.get("x0"), ModelResult):
            options["x0"] = options["x0"].result
        return ModelResult(compiled, solve(compiled.problem(names=False), **options))

    def __getitem__(self, name: str) -> Variable | Constraint:
        return self._parts[name]

    def __repr__(self) -> str:
        variables = sum(isinstance(part, Variable) for part in self._parts.values())
        return (
            f"<dikin.Model: {variables} variables and {len(self._parts) - variables} constraints>"
        )

    def _check_name(self, name: object) -> None:
        if not isinstance(name, str):
            raise ValueError(f"name: must be a string, not {name!r}")
        if name in self._parts:
            raise ValueError(f"name: {name!r} is taken")

    def _scalar(self, objective: Operand) -> Terms:
        objective = lift(self, objective)
        if objective.size != 1:
            raise ValueError(f"objective: has the shape {objective.shape}: take its sum() or max()")
        return objective._terms

    def _reserve(self, count: int) -> slice:
        self._width += count
        return slice(self._width - count, self._width)

    def _atom(
        self, shape: tuple[int, ...], kind: Callable[..., Products | Largest], *parts: Terms
    ) -> Expression:
        columns = self._reserve(math.prod(shape))
        self._atoms.append(kind(columns, *parts))
        return Expression(self, Terms.of_columns(columns.start, math.prod(shape)), shape)
