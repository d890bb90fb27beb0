"""Arrays of functions of a model's variables, and comparisons between them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from dikin import _arrays
from dikin._arrays import MatrixLike, Vector
from dikin._builder.atoms import Largest, Products
from dikin._builder.terms import Places, Terms
from dikin._stored import Stored

if TYPE_CHECKING:
    from dikin._builder.model import Model

Operand: TypeAlias = "Expression | ArrayLike"
Axes: TypeAlias = int | tuple[int, ...] | None


class Expression(Stored):
    """An array of functions of a model's variables, with NumPy's operators and broadcasting."""

    __module__ = "dikin"
    # These make NumPy, SciPy and pandas leave the operators to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.object_]:
        box = np.empty((), object)
        box[()] = self
        return box

    def __init__(self, model: Model, terms: Terms, shape: tuple[int, ...]) -> None:
        self._model, self._terms, self.shape = model, terms, shape

    @property
    def size(self) -> int:
        return len(self._terms)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def T(self) -> Expression:
        return self._take(self._places.T)

    def reshape(self, *shape: Any) -> Expression:
        return Expression(self._model, self._terms, self._places.reshape(*shape).shape)

    def sum(self, axis: Axes = None, *, keepdims: bool = False, out: None = None) -> Expression:
        """The sum over all entries, or along axes."""
        axes = self._axes(axis)
        kept = tuple(1 if at in axes else length for at, length in enumerate(self.shape))
        targets = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        shape = kept if keepdims else tuple(n for at, n in enumerate(kept) if at not in axes)
        return Expression(
            self._model, self._terms.gathered(targets.ravel(), math.prod(kept)), shape
        )

    def max(self, axis: Axes = None, *, out: None = None) -> Expression:
        """The largest entry, or those along axes. It can be minimized."""
        axes = self._axes(axis)
        places = np.moveaxis(self._places, axes, range(-len(axes), 0))
        if not all(self.shape[at] for at in axes):
            raise ValueError("an empty expression has no largest or smallest entry")
        pieces = self._terms.take(places.ravel())
        return self._model._atom(places.shape[: self.ndim - len(axes)], Largest, pieces)

    def min(self, axis: Axes = None, *, out: None = None) -> Expression:
        """The smallest entry, or those along axes. It can be maximized."""
        return -(-self).max(axis)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Constraint:
        """The constraint lower ≤ self ≤ upper."""
        sides = _arrays.floats("lower", lower), _arrays.floats("upper", upper)
        shape = np.broadcast_shapes(self.shape, *(side.shape for side in sides))
        least, most = (np.broadcast_to(side, shape).ravel() for side in sides)
        return Constraint(self._model, self._spread(shape), shape, least, most)

    def __abs__(self) -> Expression:
        return self._model.stack([self, -self]).max(0)

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Expression]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        return self._take(np.asarray(self._places[key]))

    def __add__(self, other: Operand) -> Expression:
        other = lift(self._model, other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        return Expression(self._model, self._spread(shape).plus(other._spread(shape)), shape)

    def __mul__(self, other: Operand) -> Expression:
        other = lift(self._model, other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        left = self._spread(shape)
        right = left if other is self else other._spread(shape)
        for terms, factors in ((left, right), (right, left)):
            if not len(factors.values):
                return Expression(self._model, terms.times(factors.constant), shape)
        return self._model._atom(shape, Products, left, right)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __pos__(self) -> Expression:
        return self

    def __sub__(self, other: Operand) -> Expression:
        return self + -lift(self._model, other)

    def __rsub__(self, other: Operand) -> Expression:
        return -self + other

    def __truediv__(self, other: ArrayLike) -> Expression:
        if isinstance(other, Expression):
            raise TypeError("an expression can be divided only by numbers")
        divisors = _arrays.floats("divisor", other)
        if not divisors.all():
            raise ZeroDivisionError("an expression is divided by zero")
        return self * (1 / divisors)

    def __pow__(self, power: int) -> Expression:
        if power not in (1, 2):
            raise ValueError(f"the power of an expression must be 1 or 2, not {power!r}")
        return self if power == 1 else self * self

    def __matmul__(self, other: Expression | MatrixLike) -> Expression:
        if not isinstance(other, Expression):
            return self.T._premultiplied(_constant_matrix(other).T).T
        if self.ndim != 1 or self.shape != other.shape:
            raise ValueError(
                f"@: takes two vectors of one length, not {self.shape} and {other.shape}"
            )
        return (self * other).sum()

    def __rmatmul__(self, other: MatrixLike) -> Expression:
        return self._premultiplied(_constant_matrix(other))

    def __le__(self, other: Operand) -> Constraint:
        return (self - other).between(-np.inf, 0.0)

    def __ge__(self, other: Operand) -> Constraint:
        return (self - other).between(0.0, np.inf)

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return (self - other).between(0.0, 0.0)

    def _refuse_comparison(self, _other: object) -> NoReturn:
        raise TypeError("a constraint is made with <=, >= or ==")

    __lt__ = __gt__ = __ne__ = _refuse_comparison
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<dikin.Expression of shape {self.shape}>"

    @cached_property
    def _places(self) -> Places:
        return np.arange(self.size).reshape(self.shape)

    def _axes(self, axis: Axes) -> tuple[int, ...]:
        axes = np.arange(self.ndim)
        return tuple(axes if axis is None else axes[np.ravel(axis)])

    def _take(self, places: Places) -> Expression:
        return Expression(self._model, self._terms.take(places.ravel()), places.shape)

    def _spread(self, shape: tuple[int, ...]) -> Terms:
        if shape == self.shape:
            return self._terms
        return self._terms.take(np.broadcast_to(self._places, shape).ravel())

    def _premultiplied(self, matrix: Any) -> Expression:
        if {self.ndim, matrix.ndim} - {1, 2} or matrix.shape[-1] != self.shape[0]:
            raise ValueError(
                f"@: the shape {matrix.shape} does not fit an expression of {self.shape}"
            )
        wide = sp.csr_array(matrix.reshape(1, -1) if matrix.ndim == 1 else matrix)
        if self.ndim == 2:
            wide = sp.csr_array(sp.kron(wide, sp.identity(self.shape[1]), format="csr"))
        return Expression(self._model, self._terms.mapped(wide), matrix.shape[:-1] + self.shape[1:])


class Variable(Expression):
    """An array of a model's variables."""

    __module__ = "dikin"

    def __init__(
        self, model: Model, name: str, columns: slice, lower: Vector, upper: Vector
    ) -> None:
        super().__init__(model, Terms.of_columns(columns.start, lower.size), lower.shape)
        self.name, self._columns = name, columns
        self._lower, self._upper = lower.flatten(), upper.flatten()

    def __repr__(self) -> str:
        return f"<dikin.Variable {self.name!r} of shape {self.shape}>"


class Constraint(Stored):
    """An array of rows. It counts once it is added to its model."""

    __module__ = "dikin"

    def __init__(
        self, model: Model, terms: Terms, shape: tuple[int, ...], lower: Vector, upper: Vector
    ) -> None:
        self._model, self._terms, self.shape = model, terms, shape
        self._lower, self._upper = (
            np.subtract(side, terms.constant, out=side.copy(), where=~np.isinf(side))
            for side in (lower, upper)
        )
        self.name: str | None = None

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a constraint is neither true nor false: for a <= e <= b, write e.between(a, b)"
        )

    def __repr__(self) -> str:
        return f"<dikin.Constraint {self.name!r} of shape {self.shape}>"


def lift(model: Model, operand: Operand) -> Expression:
    if not isinstance(operand, Expression):
        constant = _arrays.floats("operand", operand)
        return Expression(model, Terms.of_constant(constant.flatten()), constant.shape)
    check_owner(model, operand)
    return operand


def check_owner(model: Model, part: Expression | Constraint) -> None:
    if part._model is not model:
        raise ValueError(f"{part!r} belongs to another model")


def _constant_matrix(matrix: Any) -> Any:
    if not hasattr(matrix, "tocoo"):
        return _arrays.floats("matrix", matrix)
    if np.iscomplexobj(matrix):
        raise ValueError("matrix: must hold real numbers")
    return matrix
