"""The terms that a run may add to the mass balance. With bilinear forms a and linear forms ℓ,

    ⟨(X − X̂)/δ, n ψ⟩ + ⟨D ∇μ, ∇ψ⟩ + Σ a(μ, ψ) = Σ ℓ(ψ).

A normal speed f is ℓ = ⟨f, ψ⟩, and a potential V that adds to μ is ℓ = −⟨D ∇V, ∇ψ⟩.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from skfem import BilinearForm, LinearForm

from ..messages.checks import finite
from ..numeric.kernels import Array
from .frozen import AtNodes


class Rates(NamedTuple):
    """What a term that is only numbers amounts to. The kernels take each as a row of an array.

    It is the normal speed ``speed - uptake * μ + beam * max(n · source, 0)``, and V = −force · x.
    """

    speed: float = 0.0
    uptake: float = 0.0
    beam: float = 0.0
    source: Sequence[float] = ()
    force: Sequence[float] = ()

    def row(self) -> list[float]:
        """The numbers, with three for each vector."""
        return [*self[:3], *[*self.source, 0, 0, 0][:3], *[*self.force, 0, 0, 0][:3]]


SPEED, UPTAKE, BEAM, SOURCE, FORCE, RATES = 0, 1, 2, 3, 6, 9  # the columns, and their number


@dataclass(frozen=True)
class Deposition:
    """Atoms that arrive at a steady rate, with no shadows. Nothing grows on bare substrate.

    Parameters
    ----------
    rate : float
        The normal speed, as length / time. A negative one etches.
    direction : sequence of float, optional
        Points to the source, with as many components as the film's points. The speed then is
        ``rate * max(n · direction, 0)``. Only the direction counts, and not its length.
    """

    rate: float
    direction: Sequence[float] | None = None

    def __post_init__(self) -> None:
        vars(self)["rate"] = finite("rate", self.rate)
        if self.direction is not None:
            vars(self)["direction"] = direction = _vector("direction", self.direction)
            if not any(direction):
                raise ValueError("direction must point to the source, so it cannot be zero")

    def _rates(self) -> Rates:
        if self.direction is None:
            return Rates(speed=self.rate)
        length = math.hypot(*self.direction)
        return Rates(beam=self.rate, source=[part / length for part in self.direction])


@dataclass(frozen=True)
class Evaporation:
    """Evaporation and condensation, at the normal speed ``-rate * (μ - ambient)``.

    Parameters
    ----------
    rate : float
        As length² / time.
    ambient : float
        The μ of the vapour, as 1 / length. For an isotropic film μ is the curvature.
    """

    rate: float
    ambient: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(rate=finite("rate", self.rate), ambient=finite("ambient", self.ambient))
        if self.rate < 0:
            raise ValueError("rate must not be negative; for condensation, raise ambient")

    def _rates(self) -> Rates:
        return Rates(speed=self.rate * self.ambient, uptake=self.rate)


@dataclass(frozen=True)
class Electromigration:
    """A uniform force on the atoms of the surface, which is the potential ``V = -force · x``.

    Parameters
    ----------
    force : sequence of float, or float
        In the units of ∇μ, 1 / length², with as many components as the film's points. A number
        is a force along x.
    """

    force: Sequence[float] | float

    def __post_init__(self) -> None:
        check = finite if isinstance(self.force, Real) else _vector
        vars(self)["force"] = check("force", self.force)

    def _rates(self) -> Rates:
        return Rates(force=np.ravel(self.force).tolist())


@dataclass(frozen=True)
class _OfFunction:
    function: Callable[[AtNodes], ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.function) or isinstance(self.function, LinearForm | BilinearForm):
            raise ValueError(
                f"{type(self).__name__} takes a function of w, such as lambda w: w.x[0] ** 2, "
                f"not {self.function!r}"
            )


class Potential(_OfFunction):
    """A potential V that adds to μ in the surface flux, such as the density of elastic energy.

    Parameters
    ----------
    function : callable
        Takes ``w``, and returns V at the N nodes, in the units of μ. ``w.x`` and ``w.n`` have the
        shape (d, N), ``w.t`` is the time, and ``w.film`` the island as a `Curve` or `Surface`.
    """


class Diffusivity(_OfFunction):
    """A factor on the material's diffusivity, as under the spot of a laser.

    Parameters
    ----------
    function : callable
        Takes ``w`` as for `Potential`, and returns the positive factor at the N nodes.
    """


@dataclass(frozen=True)
class Unstored:
    """Stands for a Python function in a stored run."""

    name: str


#: The terms that are only numbers, by their names in case files and run folders
TERM_KINDS = {
    "deposition": Deposition,
    "evaporation": Evaporation,
    "electromigration": Electromigration,
}
PlainTerm = Deposition | Evaporation | Electromigration
Term: TypeAlias = PlainTerm | Potential | Diffusivity | LinearForm | BilinearForm


def rates_of(terms: Iterable[Term]) -> Array:
    """A row of `Rates` for each term that is only numbers."""
    rows = [term._rates().row() for term in terms if isinstance(term, PlainTerm)]
    return np.array(rows, float).reshape(-1, RATES)


def function_of(
    term: Potential | Diffusivity | LinearForm | BilinearForm,
) -> Callable[..., ArrayLike]:
    """That of any other term."""
    return term.function if isinstance(term, _OfFunction) else term.form


def name_of(term: Term | Unstored) -> str:
    """What a message calls it."""
    if isinstance(term, PlainTerm | Unstored):
        return getattr(term, "name", repr(term))
    function = function_of(term)
    return f"{type(term).__name__}({getattr(function, '__name__', type(function).__name__)})"


def checked_terms(terms: Any, dimension: int, is_round: bool) -> tuple[Term, ...]:
    """A user's term or terms, if they suit a film."""
    is_sequence = isinstance(terms, Iterable) and not isinstance(terms, str)
    found = tuple(terms) if is_sequence else () if terms is None else (terms,)
    for term in found:
        if not isinstance(term, Term) or getattr(term, "form", term) is None:
            raise ValueError(
                f"{term!r} is no term; give a skfem.LinearForm or BilinearForm, or one of "
                "Deposition, Evaporation, Electromigration, Potential and Diffusivity of sd.terms"
            )
        vector: Any = getattr(term, "direction", getattr(term, "force", None))
        if isinstance(vector, tuple) and len(vector) != dimension:
            raise ValueError(f"{term} needs a vector of {dimension} components for this film")
        if is_round and np.ravel(vector)[0]:
            raise ValueError(
                f"{term} is not along the axis, so the film would not stay round; make the first "
                "component 0, or use a Surface"
            )
    return found


def _vector(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(value) not in ((2,), (3,)):
        raise ValueError(f"{name} must be a vector of 2 or 3 numbers, not {value!r}")
    return tuple(finite(f"each component of {name}", part) for part in value)
