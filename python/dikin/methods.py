"""Settings objects, which `solve` takes as its `method`.

Each one's defaults are the practical variant. `paper()` is the method as published, with its
misprints corrected.
"""

from dataclasses import dataclass
from numbers import Real
from typing import ClassVar, Literal, Self

from dikin._stored import Stored

__all__ = ["Affine", "FeasibleDirections", "Ipmh", "Nesterov", "Simplex"]


@dataclass(frozen=True)
class _Settings(Stored):
    _name: ClassVar[str]

    def _check_choice(self, name: str, *options: object) -> None:
        if getattr(self, name) not in options:
            raise ValueError(f"{name}: must be one of {options}, not {getattr(self, name)!r}")


def _check_step(step: object) -> None:
    if not (isinstance(step, Real) and 0 < float(step) < 1):
        raise ValueError(f"step: must lie between 0 and 1, not {step!r}")


@dataclass(frozen=True, kw_only=True)
class Simplex(_Settings):
    """The revised simplex method, for linear programs."""

    _name: ClassVar[str] = "simplex"

    variant: Literal["auto", "dual", "primal"] = "auto"
    """Which method leads. "auto" is the primal from a feasible basis, and otherwise the dual."""

    def __post_init__(self) -> None:
        self._check_choice("variant", "auto", "dual", "primal")


@dataclass(frozen=True, kw_only=True)
class Affine(_Settings):
    """Dikin's affine scaling, for linear and convex quadratic programs."""

    _name: ClassVar[str] = "affine"

    step: float | None = 0.95
    """The largest share of the way to the boundary. None is the paper's step, 1/√Φ."""
    second_order: bool = True
    """Whether Q enters the scaled system."""
    centring: bool = True
    """Whether long steps bend away from the boundary, as far as still lowers the objective."""

    def __post_init__(self) -> None:
        if self.step is not None:
            _check_step(self.step)
        self._check_choice("second_order", True, False)
        self._check_choice("centring", True, False)

    @classmethod
    def paper(cls) -> Self:
        """The method of 1967."""
        return cls(step=None, second_order=False, centring=False)


@dataclass(frozen=True, kw_only=True)
class Ipmh(_Settings):
    """Gong and Xu's method, for linear programs with far more rows than columns."""

    _name: ClassVar[str] = "ipmh"

    variant: Literal["weighted", "repaired", "published"] = "weighted"
    """Which rows enter the projection: the nearest ones, or a working set of tight ones."""
    step: float = 0.9
    """The largest share of the way to a bound."""

    def __post_init__(self) -> None:
        self._check_choice("variant", "weighted", "repaired", "published")
        _check_step(self.step)

    @classmethod
    def paper(cls) -> Self:
        """The method as published."""
        return cls(variant="published")


@dataclass(frozen=True, kw_only=True)
class Nesterov(_Settings):
    """Nesterov's path following with rank-one updates, for dense problems of moderate size."""

    _name: ClassVar[str] = "nesterov"

    long_steps: bool = True
    """Whether to take line searches and tenfold jumps along the path."""
    refresh: Literal["cheapest", "update", "refactor"] = "cheapest"
    """How the matrices follow the scaling: by rank-one updates, anew, or whichever costs less."""

    def __post_init__(self) -> None:
        self._check_choice("long_steps", True, False)
        self._check_choice("refresh", "cheapest", "update", "refactor")

    @classmethod
    def paper(cls) -> Self:
        """Methods P and M of 1988."""
        return cls(long_steps=False, refresh="update")


@dataclass(frozen=True, kw_only=True)
class FeasibleDirections(_Settings):
    """Zukhovitskii, Polyak and Primak's method, for smooth convex and minimax problems."""

    _name: ClassVar[str] = "feasible-directions"

    algorithm: Literal["first", "second"] = "second"
    """The first has δ and η, and the second δ alone."""
    delta: float | None = None
    """The first δ. None is 0.1 for the first algorithm and 1 for the second."""
    eta: float = 0.1
    """The first η."""
    repaired: bool = True
    """Whether the level is free and reset at each step, and the auxiliary LPs are left out."""

    def __post_init__(self) -> None:
        self._check_choice("algorithm", "first", "second")
        self._check_choice("repaired", True, False)
        for name, value in {
            "delta": 1 if self.delta is None else self.delta,
            "eta": self.eta,
        }.items():
            if not (isinstance(value, Real) and float(value) > 0):
                raise ValueError(f"{name}: must be positive, not {value!r}")

    @classmethod
    def paper(cls, algorithm: Literal["first", "second"] = "first") -> Self:
        """Either algorithm as published in 1963."""
        return cls(algorithm=algorithm, repaired=False)
