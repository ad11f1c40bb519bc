"""Surfaces as a `run.kinds.FilmKind` of film."""

from collections.abc import Sequence

import numpy as np

from ..fem.balance import Terms
from ..fem.frozen import FrozenFilm
from ..fem.problem import Backend
from ..numeric.precompiling import compiled_meanwhile
from ..physics import sphere
from ..physics.crystals import CrystalEnergy
from ..physics.energies import Isotropic
from ..physics.material import ANGLES_IN_3D, Material, crystal_of, diffusivity_of, is_strong
from ..stepping.film import Film
from ..stepping.island import Island
from ..stepping.model import ModelOptions
from ..substrates.substrate import Substrate
from . import equilibrium
from .fem.solver import Solver
from .first_mesh import first_film, shown_at_start
from .geometry.box import planes_of
from .geometry.holes import holes as holes
from .geometry.sections import cut as cut
from .geometry.solids import check_apart, distance as distance
from .geometry.surface import Surface, as_surfaces, mesh_of, on_flat_substrate, trusted_surface
from .geometry.validation import MAX_NODES
from .geometry.views import particle as particle, top as top, walls as walls
from .laying import shape_of, straightened
from .meshing import sizing
from .meshing.mesher import Mesher, Resolution
from .model import SurfaceModel
from .multirate.macro_step import SurfaceMacroStepper
from .multirate.solvers import RunParts
from .shape import Shape, physics_of
from .sparse.factor import factorise
from .sparse.plan import rehearse

TOL = 3e-4
_FLAT = 1e-14  # of the length scale; a continuous film with no more relief than this is at rest
islands = as_surfaces


def laid_on(film: Sequence[Surface], substrate: Substrate) -> tuple[Surface, ...]:
    if substrate is film[0].substrate:
        return tuple(film)
    raw_surfaces = map(on_flat_substrate, film)
    return tuple(
        trusted_surface(p, mesh.triangles, mesh.walls, substrate) for p, mesh in raw_surfaces
    )


def check(film: Sequence[Surface], options: ModelOptions) -> None:
    check_apart(film)
    check_material(options.material)
    if options.scheme in ("sp", "sp2"):
        raise ValueError(
            f'the scheme {options.scheme!r} is for curves; use "adaptive", which enforces the '
            "volume and the energy"
        )
    f = sizing.fineness(options.tol)
    nodes = max(sizing.estimated_nodes(shape, f) for shape in _shapes(film, options))
    if options.remesh and nodes > MAX_NODES:
        raise ValueError(
            f"at tol = {options.tol:g} an island takes some {nodes:,.0f} nodes, which is past the "
            f"limit of {MAX_NODES:,}; use a larger tol or a smaller film"
        )


def features(film: Sequence[Surface], material: Material) -> set[str]:
    needs = {"surfaces": True, "walls": film[0].walls, "substrate": film[0].substrate}
    return {name for name, is_needed in needs.items() if is_needed}


def check_material(material: Material) -> None:
    """Refuse what only curves support."""
    if not isinstance(material.surface_energy, Isotropic | CrystalEnergy):
        raise ValueError(
            "an energy that depends on θ is for curves; give a surface one of its normal, such as "
            "energies.Cubic, or your own as energies.OfNormal(gamma)"
        )
    if callable(material.diffusivity) and not diffusivity_of(material):
        raise ValueError(ANGLES_IN_3D)
    if material.willmore_length:
        raise ValueError("the Willmore term is for curves; set willmore_length=0")


def caveats(film: Sequence[Surface], options: ModelOptions) -> list[str]:
    found = []
    if is_strong(options.material):
        found.append(
            "the anisotropy is strong (γ + γ″ < 0 for some normals), so the model is ill-posed, "
            "and its pattern of facets depends on the mesh; use the energy's convex_hull(), which "
            "has the same equilibrium, or weaken it, for Cubic to a beta between −2/9 and 1/3"
        )
    skew = (k for k in _walled_axes(film) if not _is_mirrored(options.material, k))
    if tilted := " and ".join("xy"[k] for k in skew):
        found.append(
            f"the walls across {tilted} are no mirror planes of the crystal, so what lies beyond "
            "them is its twin; turn the crystal, or keep the walls far from what you measure"
        )
    return found


def coarseness(film: Sequence[Surface], options: ModelOptions) -> str | None:
    for shape in _shapes(film, options):
        if shape.measures.longest > shape.length_scale * 1.5:
            return (
                f"edges of {shape.measures.longest:.3g} cannot resolve the film, so the result may "
                f"be far off; use edges of {shape.length_scale / 4:.2g} (size= of the shapes), or "
                "let the adaptive scheme choose the mesh"
            )
    return None


def has_contacts(film: Sequence[Surface]) -> bool:
    return any(mesh_of(island).contact_edges.size for island in film)


def mean_height(island: Surface) -> float:
    return island.volume / island.area


def radius(island: Surface) -> float:
    return island.volume ** (1 / 3)


def frozen(island: Surface) -> FrozenFilm:
    return FrozenFilm(np.array(island.points), mesh_of(island).triangles, 0.0, lambda: island)


def least_energy(film: Sequence[Surface], material: Material) -> float:
    copies = 2 ** len(_walled_axes(film))  # as in a corner
    return equilibrium.least_energy(material, copies * sum(s.volume for s in film)) / copies


def model(film: Sequence[Surface], options: ModelOptions, backend: Backend) -> SurfaceModel:
    physics, terms = physics_of(film, options.material), _terms(film, options)
    solver = Solver(physics, backend, terms, options.tol)
    return SurfaceModel(physics, solver, _mesher(film, options, terms))


def macro_stepper(
    film: Sequence[Surface], options: ModelOptions, backend: Backend, threads: int
) -> SurfaceMacroStepper | None:
    terms = _terms(film, options)
    if terms and terms.read("film"):  # of which a region has only a part
        return None
    physics, mesher = physics_of(film, options.material), _mesher(film, options, terms)
    return SurfaceMacroStepper(RunParts(physics, backend, mesher, options.tol, threads))


def start(film: Sequence[Surface], options: ModelOptions) -> Film[Shape]:
    given, physics = _shapes(film, options), physics_of(film, options.material)
    box = film[0].walls
    is_level = np.ptp(given[0].points[2]) <= _FLAT * given[0].length_scale
    is_at_rest = bool(box and not box.groove_angle and is_level and not options.terms)
    if options.chooses_mesh and not is_at_rest:
        with compiled_meanwhile(factorise, rehearse):
            return first_film(given, physics, _mesher(film, options))
    shapes = [straightened(shape, physics) for shape in given]
    islands = (Island(shape, shape.volume, Resolution(), resting=is_at_rest) for shape in shapes)
    return Film(0.0, tuple(map(shown_at_start, given, shapes)), tuple(islands))


def _walled_axes(film: Sequence[Surface]) -> list[int]:
    return sorted({wall.axis for wall in planes_of(film[0].walls)[1:]})


def _is_mirrored(material: Material, axis: int) -> bool:
    crystal, diffusivity = crystal_of(material), diffusivity_of(material)
    if crystal and not sphere.is_mirrored(lambda normals: crystal(normals)[0], axis):
        return False
    return not diffusivity or sphere.is_mirrored(diffusivity, axis)


def _terms(film: Sequence[Surface], options: ModelOptions) -> Terms | None:
    return Terms(options.terms, frozen(film[0])) if options.terms else None


def _mesher(film: Sequence[Surface], options: ModelOptions, terms: Terms | None = None) -> Mesher:
    return Mesher(physics_of(film, options.material), options.remesh, options.tol, terms)


def _shapes(film: Sequence[Surface], options: ModelOptions) -> list[Shape]:
    physics = physics_of(film, options.material)
    return [shape_of(island, physics) for island in film]
