from collections.abc import Callable
from typing import Any, Self, final

from dikin._arrays import Indices, SparseParts, Vector

__all__ = ["VERSION", "Problem", "read", "solve"]

VERSION: str

@final
class Problem:
    def __new__(
        cls,
        c: Vector,
        q: Vector | SparseParts | None,
        a: Vector | SparseParts | None,
        row_lower: Vector | None,
        row_upper: Vector | None,
        lower: Vector | None,
        upper: Vector | None,
        offset: float,
        maximize: bool,
        row_names: list[str] | None,
        column_names: list[str] | None,
    ) -> Self: ...
    def shape(self) -> tuple[int, int]: ...
    def c(self) -> Vector: ...
    def q(self) -> tuple[Indices, Indices, Vector]: ...
    def a(self) -> tuple[Indices, Indices, Vector]: ...
    def row_lower(self) -> Vector: ...
    def row_upper(self) -> Vector: ...
    def lower(self) -> Vector: ...
    def upper(self) -> Vector: ...
    def offset(self) -> float: ...
    def maximize(self) -> bool: ...
    def row_names(self) -> list[str] | None: ...
    def column_names(self) -> list[str] | None: ...

def read(path: str, relax: bool) -> Problem: ...
def solve(
    problem: Problem,
    method: object,
    tol: float,
    tol_abs: float,
    time_limit: float | None,
    max_iter: int | None,
    threads: int | None,
    x0: Vector | None,
    callback: Callable[..., object] | None,
    log: Callable[[str], object] | None,
) -> tuple[tuple[Any, ...], BaseException | None]: ...
