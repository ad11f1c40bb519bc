"""The arguments of a run, checked and with every default filled in."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..curves.advice import check_upright_if_round
from ..fem.problem import Backend
from ..fem.terms import Term, Unstored, checked_terms
from ..messages.checks import finite, one_of, positive, whole
from ..physics.material import Material, is_sharp, mobility_of, mobility_unit, with_mobility
from ..stepping.fixed import SAME_TIME, SCHEMES
from ..stepping.model import ModelOptions
from ..stepping.shape import Shape
from ..substrates.sampling import sampled
from . import measuring
from .backends import check_backend
from .kinds import FilmKind, Islands, film_kind, islands_of
from .measuring import field as field_of, field_area
from .state import Origin
from .terms import are_unresolved, check_takes_terms, taken_again

OWN_BACKEND = "own"  # stands for a user's object in a stored run
SCHEME_NAMES = ("adaptive", *SCHEMES)
MAX_STEPS = 10_000_000
_ROOM = 20.0  # times its size: how far an island may spread or wander on a substrate
_MOST_SAVED = 1_000_000


@dataclass(frozen=True)
class Settings:
    """All that defines a run. `simulate` describes the fields."""

    film: tuple[Any, ...]
    material: Material
    t_end: float | None
    scheme: str
    dt: float | None
    tol: float
    save_at: tuple[float, ...] | None
    remesh: bool
    backend: str | Backend
    max_steps: int
    terms: tuple[Term | Unstored, ...] = ()

    @classmethod
    def checked(
        cls,
        film: Islands,
        material: Material,
        t_end: float | None = None,
        scheme: str | None = None,
        dt: float | None = None,
        tol: float | None = None,
        save_at: object = None,
        remesh: bool | None = None,
        backend: str | Backend = "compiled",
        max_steps: int = MAX_STEPS,
        terms: object = (),
    ) -> Settings:
        """Check a user's arguments for a new run."""
        self = cls._filled_in(
            film, material, t_end, scheme, dt, tol, save_at, remesh, backend, max_steps, terms
        )
        check_upright_if_round(self.film, self.material)
        insists_on_own_mesh = remesh is not None and not remesh
        if not insists_on_own_mesh and (fault := self._fault_of_own_mesh()):
            raise ValueError(f"{fault}; to run on this mesh all the same, give remesh=False")
        return self

    @classmethod
    def _filled_in(
        cls,
        film: Islands,
        material: Material,
        t_end: float | None,
        scheme: str | None,
        dt: float | None,
        tol: float | None,
        save_at: object,
        remesh: bool | None,
        backend: str | Backend,
        max_steps: int,
        terms: object,
    ) -> Settings:
        """With the checks that any run must pass, even one that has begun."""
        islands = _on_one_spline(islands_of(film))
        tol = film_kind(islands).TOL if tol is None else tol
        if not isinstance(material, Material):
            raise ValueError(f"material must be a Material, not {material!r}")
        if material.mobility is None:
            material = with_mobility(material, measuring.thickness(islands))
        if t_end is not None and (t_end := finite("t_end", t_end)) < 0:
            raise ValueError(f"t_end must not be negative, but is {t_end}")
        scheme, dt = _scheme_and_step(scheme, dt)
        max_steps = whole("max_steps", max_steps, 1)
        if dt and t_end and t_end / dt > max_steps + SAME_TIME:
            raise ValueError(
                f"t_end / dt = {t_end / dt:.3g} steps are past the limit of max_steps = "
                f'{max_steps:,}; raise dt or max_steps, or use scheme="adaptive"'
            )
        if not 1e-12 <= positive("tol", tol) <= 0.1:
            raise ValueError(f"tol must be from 1e-12 to 0.1, not {tol}")
        if not (remesh is None or isinstance(remesh, bool | np.bool_)):
            raise ValueError(f"remesh must be True, False or None, not {remesh!r}")
        is_round = getattr(islands[0], "axisymmetric", False)
        terms = checked_terms(terms, len(islands[0].points), is_round)
        if terms:
            check_takes_terms(scheme, t_end)
        features = film_kind(islands).features(islands, material)
        check_backend(backend, features | {"terms"} if terms else features)
        remesh = scheme == "adaptive" if remesh is None else bool(remesh)
        times = _save_times(save_at, t_end)
        self = cls(
            islands,
            material,
            t_end,
            scheme,
            dt,
            float(tol),
            times,
            remesh,
            backend,
            max_steps,
            terms,
        )
        self.kind.check(islands, self.options)
        return self

    @property
    def kind(self) -> FilmKind[Any, Shape]:
        """Curves or surfaces."""
        return film_kind(self.film)

    @property
    def options(self) -> ModelOptions:
        """What the kind makes its model from."""
        return ModelOptions(self.material, self.scheme, self.tol, self.remesh, self.terms)

    def changed(self, **changes: object) -> Settings:
        """The settings with some replaced, checked again. A new end is among the times to save."""
        end = changes.get("t_end")
        if self.save_at is not None and end is not None and end != self.t_end:
            changes["save_at"] = [*(t for t in self.save_at if t < finite("t_end", end)), end]
        elif "t_end" in changes and end is None and self.t_end is not None:
            changes["save_at"] = None  # the times to come are not known
        if changes.get("backend", self.backend) == OWN_BACKEND:
            raise ValueError("the run used a backend of your own; pass it to resume as backend=")
        changes["terms"] = taken_again(self.terms, changes.get("terms", ()))
        return Settings._filled_in(**{**vars(self), **changes})

    @property
    def origin(self) -> Origin:
        """What the run's states know of it."""
        film = self.film
        return Origin(
            field_of(film), field_area(film), self.kind.walls(film), is_sharp(self.material)
        )

    def warn(self) -> None:
        """Warn, at the caller of a public function, of physics or a mesh that may not be meant."""
        for message in self.kind.caveats(self.film, self.options):
            warnings.warn(message, stacklevel=3)
        if fault := self._fault_of_own_mesh():
            warnings.warn(fault, stacklevel=3)
        mean_height = max(map(self.kind.mean_height, self.film))
        number = mobility_of(self.material) / mobility_unit(self.material, mean_height)
        if number < 1e-4:
            warnings.warn(
                f"mobility × thickness³ / diffusivity is only {number:.2g}, so the contact points "
                "are in effect pinned; check the units of mobility (length / time) and "
                "diffusivity (length⁴ / time), or leave the mobility out",
                stacklevel=3,
            )

    def _fault_of_own_mesh(self) -> str | None:
        """Say why the film's own mesh cannot move rightly, if the run is to step on it."""
        if self.options.chooses_mesh:
            return None
        if coarseness := self.kind.coarseness(self.film, self.options):
            return coarseness
        if self.terms and not self.remesh and are_unresolved(self.terms, self.film):
            return (
                "a term varies within single elements of the film's own mesh, which may miss it "
                "altogether; use remesh=True, or a finer mesh"
            )
        return None


def _on_one_spline(film: tuple[Any, ...]) -> tuple[Any, ...]:
    """The film on its substrate as that is sampled for a run, with room to move."""
    substrate, kind = film[0].substrate, film_kind(film)
    if any(island.substrate is not substrate for island in film):
        raise ValueError("the islands must share one substrate; lay all of them on the same one")
    if substrate is None:
        return film
    extent = measuring.field(film)
    room = max(np.ptp(extent, axis=1).max() / 4, _ROOM * max(map(kind.radius, film)))
    margins = np.where(np.isfinite(kind.walls(film)), 0, room)
    mean_height = max(map(kind.mean_height, film))
    is_round = getattr(film[0], "axisymmetric", False)
    return kind.laid_on(film, sampled(substrate, extent, margins, mean_height, is_round))


def _scheme_and_step(scheme: str | None, dt: float | None) -> tuple[str, float | None]:
    if scheme is None:
        scheme = "adaptive" if dt is None else "pc"
    one_of("scheme", scheme, SCHEME_NAMES)
    if dt is None and scheme != "adaptive":
        raise ValueError(f"the scheme {scheme!r} takes fixed steps, so it needs dt")
    if dt is not None:
        dt = positive("the step dt", dt)
        if scheme == "adaptive":
            raise ValueError("the adaptive scheme chooses its own steps; leave out dt, and set tol")
    return scheme, dt


def _save_times(save_at: object, t_end: float | None) -> tuple[float, ...] | None:
    if save_at is None:
        return None
    if isinstance(save_at, str) or not isinstance(save_at, Iterable):
        raise ValueError(f"save_at must be a sequence of times, not {save_at!r}")
    times = set()
    for number, value in enumerate(save_at):
        if number == _MOST_SAVED:
            raise ValueError(f"save_at is past the limit of {_MOST_SAVED:,} times; use fewer")
        t = finite("each time in save_at", value)
        if t_end is not None and abs(t - t_end) <= 1e-14 * t_end:
            t = t_end
        if t < 0 or (t_end is not None and t > t_end):
            raise ValueError(
                f"the time {t} in save_at is outside the run, from 0 to t_end = {t_end}"
            )
        times.add(t)
    return tuple(sorted(times))
