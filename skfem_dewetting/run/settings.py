"""The arguments of a run, checked and with every default filled in."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import check_segments, finite, one_of, positive, whole
from ..curves.advice import check_affordable, check_supported, coarseness_warning
from ..curves.fem.assembled import FormsBackend
from ..curves.fem.compiled import CompiledBackend
from ..curves.fem.problem import Backend
from ..curves.geometry.curve import Curve, as_islands, ends_of_film
from ..curves.geometry.validation import check_apart
from ..curves.model import CurveModel
from ..curves.remeshing import Mesher
from ..physics.material import Material, is_strong, relaxation_rate
from ..stepping.fixed import SAME_TIME, SCHEMES

BACKENDS: dict[str, Callable[[], Backend]] = {"compiled": CompiledBackend, "forms": FormsBackend}
OWN_BACKEND = "own"  # stands for a user's object in a stored run
SCHEME_NAMES = ("adaptive", *SCHEMES)
TOL = 1e-4
MAX_STEPS = 10_000_000
_MOST_SAVED = 1_000_000


@dataclass(frozen=True)
class Settings:
    """All that defines a run. `simulate` describes the fields."""

    film: tuple[Curve, ...]
    material: Material
    t_end: float | None
    scheme: str
    dt: float | None
    tol: float
    save_at: tuple[float, ...] | None
    remesh: bool
    backend: str | Backend
    max_steps: int

    @classmethod
    def checked(
        cls,
        film: Curve | Iterable[Curve],
        material: Material,
        t_end: float | None = None,
        scheme: str | None = None,
        dt: float | None = None,
        tol: float = TOL,
        save_at: Any = None,
        remesh: bool | None = None,
        backend: str | Backend = "compiled",
        max_steps: int = MAX_STEPS,
    ) -> Settings:
        """Check a user's arguments."""
        islands = as_islands(film)
        check_segments(sum(island.n for island in islands))
        ends_of_film(islands)  # for its checks
        check_apart([island.points for island in islands])
        if not isinstance(material, Material):
            raise ValueError(f"material must be a Material, not {material!r}")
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
        if isinstance(backend, str):
            one_of("backend", backend, BACKENDS)
        elif isinstance(backend, type) or not callable(getattr(backend, "solve", None)):
            raise ValueError(
                'backend must be "compiled", "forms" or an object with a method solve(problem), '
                f"not {backend!r}"
            )
        check_supported(islands, material, scheme, backend)
        remesh = scheme == "adaptive" if remesh is None else bool(remesh)
        if remesh and dt is None:
            check_affordable(islands, material, tol)
        times = _save_times(save_at, t_end)
        return cls(
            islands, material, t_end, scheme, dt, float(tol), times, remesh, backend, max_steps
        )

    def changed(self, **changes: Any) -> Settings:
        """The settings with some replaced, checked again. A new end is among the times to save."""
        end = changes.get("t_end")
        if self.save_at is not None and end is not None and end != self.t_end:
            changes["save_at"] = [*(t for t in self.save_at if t < finite("t_end", end)), end]
        elif "t_end" in changes and end is None and self.t_end is not None:
            changes["save_at"] = None  # the times to come are not known
        if changes.get("backend", self.backend) == OWN_BACKEND:
            raise ValueError("the run used a backend of your own; pass it to resume as backend=")
        return Settings.checked(**{**vars(self), **changes})

    def new_model(self) -> CurveModel:
        """What the run steps with: the user's backend, or a new one of the named kind."""
        backend = BACKENDS[self.backend]() if isinstance(self.backend, str) else self.backend
        return CurveModel(self.material, backend, self.new_mesher(), ends_of_film(self.film))

    def new_mesher(self) -> Mesher:
        """What chooses the meshes. Only under the adaptive scheme do they follow `tol`."""
        return Mesher(self.material, self.remesh, None if self.dt else self.tol)

    def warn(self) -> None:
        """Warn, at the caller of a public function, of physics or a mesh that may not be meant."""
        thickness = max(island.area / np.ptp(island.points[0]) for island in self.film)
        if is_strong(self.material) and not self.material.willmore_length:
            warnings.warn(
                "the anisotropy is strong (γ + γ″ < 0 for some θ), so the model is ill-posed: the "
                "run is stable, but its pattern of facets depends on the mesh; regularise it with "
                f"a willmore_length such as {thickness / 10:.1g}, a tenth of the film's thickness",
                stacklevel=3,
            )
        if (self.dt or not self.remesh) and (message := coarseness_warning(self.film)):
            warnings.warn(message, stacklevel=3)
        number = self.material.mobility * thickness**3 / relaxation_rate(self.material)
        if number < 1e-4:
            warnings.warn(
                f"mobility × thickness³ / diffusivity is only {number:.2g}, so the contact points "
                "are in effect pinned; check the units of mobility (length / time) and "
                "diffusivity (length⁴ / time)",
                stacklevel=3,
            )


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


def _save_times(save_at: Any, t_end: float | None) -> tuple[float, ...] | None:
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
