"""Materials as plain data. Case files use the same names."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..numeric.kernels import Array
from ..physics import crystals, energies, facets
from ..physics.diffusivity import SampledDiffusivity
from ..physics.material import Material, restored_material
from ..physics.sampling import Sampled
from ..physics.sphere import SampledCrystal
from .codecs import Record

# For each kind of energy: its class, its plain keys, its angles, and the keys that it needs.
ENERGY_KINDS: dict[str, tuple[type, dict[str, Any], dict[str, type], tuple[str, ...]]] = {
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
    "cubic": (crystals.Cubic, {"beta": float, "rotation": list}, {}, ("beta",)),
    "ellipsoidal": (crystals.Ellipsoidal, {"metric": list}, {}, ("metric",)),
    "facets": (
        facets.Facets,
        {
            "energies": (dict, list),
            "normal": (list, str),
            "direction": (list, str),
            "symmetry": str,
            "c_over_a": float,
            "smoothing": float,
        },
        {},
        ("energies",),
    ),
}
_SAMPLED = {"kind": "sampled"}  # a Python function, of which a run stores the solver's table


def describe_material(material: Material) -> Record:
    """The material as data; with its tables, `stored_material` gives it back exactly."""
    # A sweep's names follow from these keys, so one that older runs lack is there only if needed.
    rounding = {"willmore_length": material.willmore_length} if material.willmore_length else {}
    return rounding | {
        "sigma": material.sigma,
        "mobility": material.mobility,
        "diffusivity": _SAMPLED if callable(material.diffusivity) else material.diffusivity,
        "surface_energy": _describe_energy(material.surface_energy),
    }


def stored_material(data: Record, arrays: Mapping[str, Array]) -> Material:
    """The inverse of `describe_material`."""
    energy, diffusivity = data["surface_energy"], data["diffusivity"]
    table = arrays["table"]
    by_normal = SampledDiffusivity(arrays["diffusivity"]) if "diffusivity" in arrays else None
    is_of_angle = table.ndim == 2 and len(table) > 1
    law = Sampled(table, 3) if is_of_angle else by_normal
    sampled = SampledCrystal if table.ndim > 2 else Sampled
    return restored_material(
        table,
        by_normal,
        sigma=float(data["sigma"]),
        mobility=float(data["mobility"]),
        willmore_length=float(data.get("willmore_length", 0)),
        diffusivity=law if diffusivity == _SAMPLED else float(diffusivity),
        surface_energy=sampled(table) if energy == _SAMPLED else _stored_energy(energy),
    )


def _describe_energy(energy: object) -> Record:
    for kind, (make, plain, angles, _) in ENERGY_KINDS.items():
        if type(energy) is make:
            data = {"kind": kind} | {key: getattr(energy, key) for key in plain}
            data |= {f"{name}_rad": getattr(energy, name) for name in angles}
            if kind == "sum":
                terms = [_describe_energy(term) for term in getattr(energy, "terms", ())]
                return _SAMPLED if _SAMPLED in terms else {"kind": kind, "terms": terms}
            return data
    return _SAMPLED


def _stored_energy(data: Record) -> Any:
    make, plain, angles, _ = ENERGY_KINDS[data["kind"]]
    if make is energies.Sum:
        return energies.Sum(tuple(map(_stored_energy, data["terms"])))
    if make is energies.Tabulated:  # not checked again, since a table could once have a gap
        table = object.__new__(energies.Tabulated)
        angles_rad, values = tuple(data["angles_rad"]), tuple(data["values"])
        energies.store(table, angles=angles_rad, values=values, period=data["period_rad"])
        return table
    with warnings.catch_warnings():  # the user heard them when the energy was first made
        warnings.simplefilter("ignore", UserWarning)
        return make(**{key: data[key] for key in plain}, **{a: data[f"{a}_rad"] for a in angles})
