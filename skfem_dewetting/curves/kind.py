"""Curves as a `run.kinds.FilmKind` of film."""

from collections.abc import Sequence

import numpy as np

from ..fem.balance import Terms
from ..fem.frozen import FrozenFilm
from ..fem.problem import Backend
from ..messages.checks import check_segments
from ..physics.material import Material, is_strong, table_of
from ..stepping.film import Film
from ..stepping.model import ModelOptions
from ..substrates.substrate import Substrate
from .advice import check_affordable, check_supported, coarseness_warning, features as features
from .equilibrium import equilibrium_energy
from .fem.terms import frozen_film
from .geometry.curve import Curve, as_islands, ends_of, ends_of_film, sheared_points, trusted_curve
from .geometry.distance import distance as distance
from .geometry.sections import cut as cut
from .geometry.validation import check_apart
from .geometry.views import holes as holes, particle as particle, top as top, walls as walls
from .model import CurveModel
from .remeshing import Mesher
from .shape import Shape, shapes_of

TOL = 1e-4
islands = as_islands


def laid_on(film: Sequence[Curve], substrate: Substrate) -> tuple[Curve, ...]:
    return tuple(
        trusted_curve(sheared_points(c), ends_of(c)._replace(substrate=substrate)) for c in film
    )


def check(film: Sequence[Curve], options: ModelOptions) -> None:
    table_of(options.material)  # which refuses an energy for 3D
    check_segments(sum(island.n for island in film))
    ends_of_film(film)  # for its checks
    check_apart(list(map(sheared_points, film)))
    check_supported(film, options.material, options.scheme)
    if options.chooses_mesh:
        check_affordable(film, options.material, options.tol)


def caveats(film: Sequence[Curve], options: ModelOptions) -> list[str]:
    found = []
    if is_strong(options.material) and not options.material.willmore_length:
        length = max(map(mean_height, film)) / 10
        found.append(
            "the anisotropy is strong (γ + γ″ < 0 for some θ), so the model is ill-posed: the "
            "run is stable, but its pattern of facets depends on the mesh; regularise it with "
            f"a willmore_length such as {length:.1g}, a tenth of the film's thickness"
        )
    return found


def coarseness(film: Sequence[Curve], options: ModelOptions) -> str | None:
    return coarseness_warning(film)


def has_contacts(film: Sequence[Curve]) -> bool:
    return any(not sheared_points(island)[-1].all() for island in film)


def mean_height(island: Curve) -> float:
    return island.area / float(np.ptp(island.points[0]))


def radius(island: Curve) -> float:
    return island.area**0.5


def frozen(island: Curve) -> FrozenFilm:
    return frozen_film(np.array(sheared_points(island)), ends_of(island), 0.0)


def least_energy(film: Sequence[Curve], material: Material) -> float:
    return equilibrium_energy(material, sum(island.volume for island in film), ends_of_film(film))


def model(film: Sequence[Curve], options: ModelOptions, backend: Backend) -> CurveModel:
    terms = Terms(options.terms, frozen(film[0])) if options.terms else None
    return CurveModel(options.material, backend, _mesher(options, terms), ends_of_film(film))


def macro_stepper(
    film: Sequence[Curve], options: ModelOptions, backend: Backend, threads: int
) -> None:
    """A curve's solve is so cheap that none would pay."""


def start(film: Sequence[Curve], options: ModelOptions) -> Film[Shape]:
    shapes = shapes_of(film, options.material)
    meshed = tuple(map(_mesher(options).first, shapes))
    if options.material.willmore_length:  # a corner's bending energy depends on its mesh
        shapes = tuple(
            s._replace(energy=i.shape.energy) for s, i in zip(shapes, meshed, strict=True)
        )
    return Film(0.0, shapes, meshed)


def _mesher(options: ModelOptions, terms: Terms | None = None) -> Mesher:
    tol = options.tol if options.chooses_mesh else None
    return Mesher(options.material, options.remesh, tol, terms)
