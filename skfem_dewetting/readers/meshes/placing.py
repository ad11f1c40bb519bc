"""Standing the bodies of a mesh on the substrate."""

import numpy as np

from ...numeric.kernels import Array
from ...surfaces.geometry.crossing import encloses
from ...surfaces.geometry.editing import RawSurface, above
from ...surfaces.geometry.measures import measure
from ...topography.baseline import ROUNDING

_UPRIGHT = {"x": [1, 2, 0], "y": [2, 0, 1], "z": [0, 1, 2]}  # turns, so that no film is mirrored
_NEAR = 1e-3  # of an edge; a cut this near a node goes through it
# Of the mesh as seen from above: faces at z = 0 that cover less are a ledge, not a substrate. The
# second is for a mesh that is centred on z = 0.
_LEDGE, _CENTRED_LEDGE = 0.1, 0.9
_ON_EDGE = 2.0  # a plate that is this many times as high as it is thick may have been meant to lie


def placed(
    points: Array, triangles: np.ndarray, up: str | None, level: float | None, notes: list[str]
) -> list[RawSurface]:
    """The islands above a `level`, or above the mesh's own substrate or bottom."""
    points = points[_UPRIGHT[up or "z"]]
    if level is None:
        level = _substrate(points, triangles, notes)
    surfaces = above(points, triangles, level, _NEAR)
    if not surfaces:
        raise ValueError("no film stands above the substrate; check substrate= and up=")
    surfaces = _without_voids(surfaces, notes)
    for nodes, mesh in surfaces:
        if not (nodes[2, mesh.edges] == 0).all(axis=1).any():
            where = ", ".join(f"{x:.6g}" for x in nodes[:, nodes[2].argmin()])
            raise ValueError(
                f"the body whose lowest point is ({where}) has no base on the substrate; cut "
                "it with substrate=, or name the axis that points upwards with up="
            )
    sides = np.ptp(np.hstack([nodes for nodes, _ in surfaces]), axis=1)
    thin = sides.argmin()
    if up is None and _ON_EDGE * sides[thin] < np.delete(sides, thin).min():
        notes += [
            f"the film stands on its edge: it is {sides[2]:.3g} high, and {sides[thin]:.3g} thick "
            f'along {"xyz"[thin]}; if that axis is upwards, give up="{"xyz"[thin]}"'
        ] * bool(thin < 2)
    return surfaces


def _substrate(points: Array, triangles: np.ndarray, notes: list[str]) -> float:
    """0 if the mesh stands there or holds a model of the substrate, and else its bottom."""
    corners = points[:, triangles]
    low, high = corners[2].min(), corners[2].max()
    rounding, hint = ROUNDING * (high - low), ""
    if abs(low) <= rounding:
        return 0.0
    base = corners[:2, (np.abs(corners[2]) <= rounding).all(axis=1)]
    if base.size and high > rounding:
        film = corners[:2, corners[2].max(axis=1) > rounding]
        (ux, uy), (vx, vy) = (base[..., k] - base[..., 0] for k in (1, 2))
        share = np.abs(ux * vy - uy * vx).sum() / 2 / np.ptp(corners[:2], axis=(1, 2)).prod()
        surrounds = (base.min(axis=(1, 2)) < film.min(axis=(1, 2))).all()
        surrounds &= (base.max(axis=(1, 2)) > film.max(axis=(1, 2))).all()
        if surrounds or share > (_CENTRED_LEDGE if abs(low + high) < 2 * rounding else _LEDGE):
            notes.append("left out what is below the height 0")
            return 0.0
        hint = ", and not the ledge at 0; to cut it there, give substrate=0"
    notes.append(f"took the lowest height, {low:.6g}, for the substrate{hint}")
    return float(low)


def _without_voids(surfaces: list[RawSurface], notes: list[str]) -> list[RawSurface]:
    """A recess in a base, or a cavity, is a surface inside another that faces the other way."""
    volumes = np.array([measure(*surface).volume for surface in surfaces])
    sign = np.sign(volumes[np.abs(volumes).argmax()])
    bodies = [
        surface for surface, volume in zip(surfaces, volumes, strict=True) if volume * sign > 0
    ]
    kept = []
    for surface, volume in zip(surfaces, volumes, strict=True):
        top = surface.points[:, surface.points[2].argmax()]
        is_inside = (encloses(p, mesh.triangles[:, :: int(sign)], top) for p, mesh in bodies)
        if volume * sign < 0 and any(is_inside):
            notes.append(f"filled a void of volume {abs(volume):.3g} at x = {top[0]:.6g}")
        else:
            kept.append(surface)
    return kept
