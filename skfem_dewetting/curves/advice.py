"""Whether a film's mesh, scheme and backend suit its run, judged before the run starts."""

import math
from collections.abc import Sequence

from ..messages.checks import MAX_SEGMENTS
from ..physics.energies import Isotropic
from ..physics.material import Material, flat_torque, mean_gamma
from .geometry import polyline
from .geometry.curve import Curve
from .grading import Division, Resolution, fineness, longest_for, most_added
from .shape import shapes_of

# The steps of a run grow as 1/√tol. This limit on their product with the segments that the
# library adds stands for about an hour.
_MOST_WORK = 5e9
# A mesh cannot resolve a film if a segment is longer than this many mean heights, or if its
# chords and corners leave this share of the area in doubt.
_LONGEST, _MESH_ERROR = 1.5, 0.04
_UPRIGHT = 1e-3  # the greatest γ′(0) of a round film, over γ; it gives slopes of about as much
_MARGIN = 4  # the mesh that is advised is this many times finer than the coarsest allowed


def features(film: Sequence[Curve], material: Material) -> set[str]:
    """What a backend must solve for."""
    needs = {
        "walls": any(curve.left or curve.right or curve.axisymmetric for curve in film),
        "axisymmetric": film[0].axisymmetric,
        "willmore": material.willmore_length > 0,
        "substrate": film[0].substrate is not None,
    }
    return {name for name, is_needed in needs.items() if is_needed}


def check_supported(film: Sequence[Curve], material: Material, scheme: str) -> None:
    """Refuse a scheme that does not solve this film's equations."""
    needs = features(film, material)
    if {"axisymmetric", "willmore"} <= needs:
        raise ValueError("the Willmore term is for planar films only; set willmore_length=0")
    unproved = {
        "willmore": "with a Willmore term",
        "axisymmetric": "for axisymmetric films",
        "substrate": "on a curved substrate",
    }
    cases = [case for name, case in unproved.items() if name in needs]
    if cases and scheme in ("sp", "sp2"):
        raise ValueError(
            f'the proof of the scheme {scheme!r} does not hold {cases[0]}; use "adaptive", which '
            "enforces the volume and the energy"
        )
    if scheme == "sp2" and not isinstance(material.surface_energy, Isotropic):
        raise ValueError(
            'the proof of the scheme "sp2" needs an isotropic energy, whose change is linear in '
            'the lengths of the segments; use "sp" or "adaptive"'
        )


def check_upright_if_round(film: Sequence[object], material: Material) -> None:
    """Refuse a tilted γ on a round film with a wall, which stands for a film that goes on flat.

    Turned round an axis, such a γ gives a flat film the potential −γ′(0)/r, which no wall cancels.
    """
    curves = [island for island in film if isinstance(island, Curve) and island.axisymmetric]
    has_wall = any(curve.right or (curve.left and curve.points[0, 0] > 0) for curve in curves)
    if has_wall and abs(flat_torque(material)[0]) > _UPRIGHT * mean_gamma(material):
        raise ValueError(
            "a round film with a wall cannot stay flat unless γ′(0) = 0, since a tilted crystal is "
            "not the same all round an axis; use phase=0 or the mean of γ(θ) and γ(−θ), or run a "
            "Surface"
        )


def check_affordable(film: Sequence[Curve], material: Material, tol: float) -> None:
    """Refuse a tolerance for which the library's mesh would be too costly."""
    shapes = shapes_of(film, material)
    given = sum(curve.n for curve in film)

    def segments(tol: float) -> int:
        plans = (
            Division.of(shape, fineness(tol, Resolution.of(shape)), longest_for(material, tol))
            for shape in shapes
        )
        return sum(int(plan.parts.sum()) for plan in plans)

    def affordable(count: int, tol: float) -> bool:
        return count <= MAX_SEGMENTS and (count - given) / math.sqrt(tol) <= _MOST_WORK

    # Planning the mesh takes a while, and a bound on it nearly always settles the matter.
    if affordable(
        given + sum(most_added(shape, tol, longest_for(material, tol)) for shape in shapes), tol
    ):
        return
    needed = segments(tol)
    if not affordable(needed, tol):
        looser = (10.0**power for power in range(math.floor(math.log10(tol)) + 1, 0))
        best = next((other for other in looser if affordable(segments(other), other)), None)
        remedy = f"use tol={best:g} or more" if best else "give the film fewer points"
        raise ValueError(
            f"tol = {tol:g} is too costly to reach on this film, since it takes {needed:,} "
            f"segments; {remedy}, or keep your own mesh with remesh=False"
        )


def coarseness_warning(film: Sequence[Curve]) -> str | None:
    """Say that the user's own mesh cannot resolve the film, and what would, if that is so."""
    excess, worst = max((_excess(curve), k) for k, curve in enumerate(film))
    if excess <= 1:
        return None
    curve = film[worst]
    # Resampling evens out the segments, so it is their mean that must shrink.
    even = curve.length**2 / curve.area / _LONGEST
    needed = _MARGIN * max(even, curve.n * math.sqrt(_mesh_error(curve) / _MESH_ERROR))
    digit = 10 ** (len(str(int(needed))) - 1)
    where = "the film" if len(film) == 1 else f"island {worst}"
    return (
        f"n = {curve.n:,} segments cannot resolve {where}, so the result may be far off; use "
        f"n = {math.ceil(needed / digit) * digit} (see Curve.resampled), or let the adaptive "
        "scheme choose the mesh"
    )


def _excess(curve: Curve) -> float:
    """How many times too long the segments are."""
    longest = polyline.lengths(curve.points).max() / (_LONGEST * curve.area / curve.length)
    return max(longest, math.sqrt(_mesh_error(curve) / _MESH_ERROR))


def _mesh_error(curve: Curve) -> float:
    """The share of the area between the chords and arcs through their ends."""
    return polyline.chord_gaps(curve.points) / curve.area
