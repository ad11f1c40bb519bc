"""The material of a case."""

import math
from typing import Any

from ..physics.crystals import CrystalEnergy
from ..physics.energies import SurfaceEnergy
from ..physics.facets import checked_pairs
from ..physics.material import Material
from ..storage.materials import ENERGY_KINDS
from .schema import Section, angle_keys


def energy_from(section: Section, other_keys: tuple[str, ...] = ()) -> Any:
    """Build the energy that a table describes."""
    if "kind" not in section:
        every_key = {
            key
            for _, plain, angles, _ in ENERGY_KINDS.values()
            for key in (*plain, *angle_keys(*angles))
        }
        section.allow(["kind", *sorted(every_key), *other_keys])
    make, plain, angles, needed = ENERGY_KINDS[section.choice("kind", ENERGY_KINDS)]
    section.allow(["kind", *plain, *angle_keys(*angles), *other_keys])
    arguments = section.present(**plain)
    for name, kind in angles.items():
        arguments |= section.angle(name, kind)
    for name in needed:
        if name not in arguments:
            raise ValueError(f"{section.path(name)}{'_deg' * (name in angles)} is missing; add it")
    if "terms" in arguments:
        terms = arguments["terms"]
        arguments["terms"] = [energy_from(Section(term, section.path("terms"))) for term in terms]
    return section.build(make, **arguments)


def _surface_energy(section: Section) -> Any:
    """An energy; for a crystal, its convex hull or its section if the table asks for that."""
    energy = energy_from(section, ("convex_hull", *angle_keys("section")))
    hull, angle = section.present(convex_hull=bool).get("convex_hull"), section.angle("section")
    if (hull or angle) and not isinstance(energy, CrystalEnergy):
        raise ValueError(f"{section.name}: convex_hull and section are for energies in 3D")
    energy = energy.convex_hull() if hull else energy
    return energy.section(angle["section"]) if angle else energy


def _diffusivity(section: Section) -> Any:
    """Values on facets, or a multiple of a function that could be an energy."""
    scale = section.present(scale=float).get("scale", 1.0)
    if "facets" in section:
        section.allow(["facets", "scale"])
        pairs = section.build(checked_pairs, name="facets", given=section.get("facets", dict, list))
        return {indices: scale * value for indices, value in pairs}
    shape: SurfaceEnergy | CrystalEnergy = energy_from(section, ("scale", "facets"))
    return lambda orientation: scale * shape(orientation)


def material_from(section: Section) -> Material:
    """Build the material that a case describes."""
    section.allow(
        [
            *angle_keys("young_angle"),
            "sigma",
            "mobility",
            "diffusivity",
            "surface_energy",
            "willmore_length",
        ]
    )
    arguments = section.present(
        sigma=float, mobility=float, diffusivity=(float, dict), willmore_length=float
    )
    arguments |= section.angle("young_angle")
    if ("sigma" in arguments) == ("young_angle" in arguments):
        raise ValueError(
            f"give exactly one of {section.path('young_angle_deg')}, young_angle_rad and sigma"
        )
    if "young_angle_deg" in section and not 0 < arguments["young_angle"] < math.pi:
        raise ValueError(
            f"{section.path('young_angle_deg')} must be between 0 and 180 degrees, "
            f"not {section.data['young_angle_deg']}"
        )
    if isinstance(arguments.get("diffusivity"), dict):
        arguments["diffusivity"] = _diffusivity(section.section("diffusivity"))
    if "surface_energy" in section:
        arguments["surface_energy"] = _surface_energy(section.section("surface_energy"))
    return section.build(Material, **arguments)
