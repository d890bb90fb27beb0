"""A problem, from arrays or from a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self

from numpy.typing import ArrayLike

from dikin import _core, _stored
from dikin._arrays import Indices, MatrixLike, Vector

if TYPE_CHECKING:
    from scipy.sparse import csc_array


class Polyhedral:
    """What the problems over rows and bounds share."""

    _data: _core.Problem
    _names: tuple[str, ...] = "row_lower", "row_upper", "lower", "upper"

    @property
    def A(self) -> csc_array:
        """The matrix of the rows."""
        return _sparse(*self._data.a(), shape=self._data.shape())

    @cached_property
    def row_lower(self) -> Vector:
        """The rows' lower sides, -inf where absent."""
        return read_only(self._data.row_lower())

    @cached_property
    def row_upper(self) -> Vector:
        """The rows' upper sides, inf where absent."""
        return read_only(self._data.row_upper())

    @cached_property
    def lower(self) -> Vector:
        """The variables' lower bounds, -inf where absent."""
        return read_only(self._data.lower())

    @cached_property
    def upper(self) -> Vector:
        """The variables' upper bounds, inf where absent."""
        return read_only(self._data.upper())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a problem is immutable: make a new one to change {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a problem is immutable")

    def __repr__(self) -> str:
        rows, columns = self._data.shape()
        sense = "maximize" if self._data.maximize() else "minimize"
        return f"<dikin.{type(self).__name__}: {sense} over {rows} rows and {columns} columns>"

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._names} | {"A": self._data.a()}

    @staticmethod
    def _arguments(state: dict[str, Any]) -> dict[str, Any]:
        fields = _stored.unstamp(state)
        shape = len(fields["row_lower"]), len(fields["lower"])
        return fields | {"A": _sparse(*fields["A"], shape=shape)}


class Costed(Polyhedral):
    """What the problems with a vector of costs share."""

    _names = *Polyhedral._names, "c", "maximize", "row_names", "column_names"

    @cached_property
    def c(self) -> Vector:
        """The linear costs."""
        return read_only(self._data.c())

    @property
    def maximize(self) -> bool:
        """Whether the objective is maximized."""
        return self._data.maximize()

    @cached_property
    def row_names(self) -> tuple[str, ...] | None:
        """The rows' names, if they were given."""
        names = self._data.row_names()
        return None if names is None else tuple(names)

    @cached_property
    def column_names(self) -> tuple[str, ...] | None:
        """The variables' names, if they were given."""
        names = self._data.column_names()
        return None if names is None else tuple(names)


class Problem(Costed):
    """Optimize ½xᵀQx + cᵀx + offset with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    A side that is None, infinite or at least 1e20 in size is absent, so variables are free by
    default. Scalars broadcast. `Q` is the whole symmetric matrix. Matrices are dense or of any
    SciPy sparse type. The data is copied and never changes, and reads back under the same names.

    Raises:
        ValueError: an argument has the wrong shape, a NaN, or `Q` is not symmetric.
        NotConvexError: `Q` is not positive semidefinite (negative, when maximizing).
    """

    __module__ = "dikin"

    def __init__(
        self,
        c: ArrayLike,
        *,
        Q: MatrixLike | None = None,
        A: MatrixLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
    ) -> None:
        self.__dict__["_data"] = _core.Problem(
            c, Q, A, row_lower, row_upper, lower, upper, offset, maximize, row_names, column_names
        )

    @classmethod
    def _from_data(cls, data: _core.Problem) -> Self:
        problem = cls.__new__(cls)
        problem.__dict__["_data"] = data
        return problem

    @property
    def Q(self) -> csc_array:
        """The Hessian, with both triangles. It has no entries in a linear program."""
        return _sparse(*self._data.q(), shape=(len(self.c), len(self.c)))

    @property
    def offset(self) -> float:
        """The objective's constant."""
        return self._data.offset()

    def __getstate__(self) -> dict[str, Any]:
        return _stored.stamp(self._fields() | {"Q": self._data.q(), "offset": self.offset})

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = self._arguments(state)
        n = len(arguments["c"])
        arguments["Q"] = _sparse(*arguments["Q"], shape=(n, n))
        Problem.__init__(self, **arguments)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem: must be a dikin.Problem, not {type(problem).__name__}")


def read(path: str | os.PathLike[str], *, relax: bool = False) -> Problem:
    """Read a fixed or free MPS or QPS file, gzipped or not.

    With `relax`, integer variables are read as continuous ones instead of being refused.

    Raises:
        ReadError: the file is malformed, or holds something that cannot be solved.
        NotConvexError: its objective is not convex.
        OSError: it cannot be opened.
    """
    return Problem._from_data(_core.read(os.fsdecode(path), bool(relax)))


def read_only(array: Vector) -> Vector:
    array.flags.writeable = False
    return array


def _sparse(
    rows: Indices, columns: Indices, values: Vector, *, shape: tuple[int, int]
) -> csc_array:
    from scipy.sparse import csc_array  # slow to import, and not needed to solve

    return csc_array((values, (rows, columns)), shape=shape)
