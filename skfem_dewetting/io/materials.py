"""Materials as plain data: the same tables serve case files and stored runs."""

import math
from typing import Any

from .._numeric import Array
from ..physics import energies
from ..physics.energies import SurfaceEnergy
from ..physics.material import Material, restored_material
from ..physics.sampling import Sampled
from .schema import Section, angle_keys

# For each kind of energy: its class, its plain keys, its angles, and the keys that it needs.
_ENERGIES: dict[str, tuple[type, dict[str, type], dict[str, type], tuple[str, ...]]] = {
    "isotropic": (energies.Isotropic, {}, {}, ()),
    "kfold": (energies.KFold, {"k": int, "beta": float}, {"phase": float}, ("k", "beta")),
    "riemannian": (energies.Riemannian, {"metric": list}, {}, ("metric",)),
    "faceted": (energies.Faceted, {"k": int, "smoothing": float}, {"phase": float}, ()),
    "tabulated": (
        energies.Tabulated,
        {"values": list},
        {"angles": list, "period": float},
        ("angles", "values"),
    ),
    "sum": (energies.Sum, {"terms": list}, {}, ("terms",)),
}
_SAMPLED = {"kind": "sampled"}  # a Python function, of which a run stores the solver's table


def energy_from(section: Section, other_keys: tuple[str, ...] = ()) -> SurfaceEnergy:
    """Build the energy that a table describes."""
    if "kind" not in section:
        every_key = {
            key
            for _, plain, angles, _ in _ENERGIES.values()
            for key in (*plain, *angle_keys(*angles))
        }
        section.allow(["kind", *sorted(every_key), *other_keys])
    make, plain, angles, needed = _ENERGIES[section.choice("kind", _ENERGIES)]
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


def material_from(section: Section) -> Material:
    """Build the material that a case describes."""
    section.allow(
        [*angle_keys("young_angle"), "sigma", "mobility", "diffusivity", "surface_energy"]
    )
    arguments = section.present(sigma=float, mobility=float, diffusivity=(float, dict))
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
        law = section.section("diffusivity")
        shape, scale = energy_from(law, ("scale",)), law.present(scale=float).get("scale", 1.0)
        arguments["diffusivity"] = lambda theta: scale * shape(theta)
    if "surface_energy" in section:
        arguments["surface_energy"] = energy_from(section.section("surface_energy"))
    return section.build(Material, **arguments)


def describe_material(material: Material) -> dict[str, Any]:
    """The material as data; with its table, `stored_material` gives it back exactly."""
    return {
        "sigma": material.sigma,
        "mobility": material.mobility,
        "diffusivity": _SAMPLED if callable(material.diffusivity) else material.diffusivity,
        "surface_energy": _describe_energy(material.surface_energy),
    }


def stored_material(data: dict[str, Any], table: Array) -> Material:
    """The inverse of `describe_material`."""
    energy, diffusivity = data["surface_energy"], data["diffusivity"]
    return restored_material(
        table,
        sigma=float(data["sigma"]),
        mobility=float(data["mobility"]),
        diffusivity=Sampled(table, 3) if diffusivity == _SAMPLED else float(diffusivity),
        surface_energy=Sampled(table) if energy == _SAMPLED else energy_from(Section(energy)),
    )


def _describe_energy(energy: SurfaceEnergy) -> dict[str, Any]:
    for kind, (make, plain, angles, _) in _ENERGIES.items():
        if type(energy) is make:
            data = {"kind": kind} | {key: getattr(energy, key) for key in plain}
            data |= {f"{name}_rad": getattr(energy, name) for name in angles}
            if kind == "sum":
                terms = [_describe_energy(term) for term in getattr(energy, "terms", ())]
                return _SAMPLED if _SAMPLED in terms else {"kind": kind, "terms": terms}
            return data
    return _SAMPLED
