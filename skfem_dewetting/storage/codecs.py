"""How each kind of film is stored: its islands as counts and arrays, and as frames."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves import grading
from ..curves.geometry import curve as curves
from ..curves.geometry.curve import Curve, ends_of_film, trusted_curve
from ..curves.geometry.ends import FREE, Ends
from ..curves.geometry.measures import Measures
from ..curves.shape import Shape as CurveShape
from ..numeric.kernels import Array
from ..physics.material import Material
from ..physics.walls import Wall
from ..substrates.spline import SubstrateSpline
from ..substrates.substrate import Substrate, sampled_as, spline_of
from ..surfaces.geometry import surface as surfaces
from ..surfaces.geometry.box import Box
from ..surfaces.geometry.domain import Domain
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.geometry.surface import Surface, trusted_surface
from ..surfaces.laying import LaidShape
from ..surfaces.meshing import mesher
from ..surfaces.shape import Physics, Shape as SurfaceShape, physics_of
from . import curve_frames, surface_frames

if TYPE_CHECKING:
    from meshio import Mesh as Frame

Record = dict[str, Any]


class Packed:
    """Arrays of nodes and of triangles, in the order in which they are named."""

    def __init__(self, arrays: Mapping[str, Array] | None = None) -> None:
        self._stored, self._taken = arrays or {}, {"points": 0, "triangles": 0}
        self._parts: dict[str, list[np.ndarray]] = {}

    def put(self, name: str, array: np.ndarray) -> int:
        """Add some columns, and return their number."""
        self._parts.setdefault(name, []).append(array)
        return array.shape[1]

    def take(self, name: str, count: int) -> np.ndarray:
        """The next columns."""
        start, self._taken[name] = self._taken[name], self._taken[name] + count
        if self._taken[name] > self._stored[name].shape[1]:
            raise ValueError(f"the stored {name} do not match their counts")
        return self._stored[name][:, start : self._taken[name]].copy()

    def arrays(self) -> dict[str, Any]:
        """All that was added."""
        return {name: np.hstack(parts) for name, parts in self._parts.items()}


class Curves:
    """A film of curves between given walls."""

    resolution = grading.Resolution
    event_columns = ("t", "kind", "x")

    def __init__(self, ends: Ends) -> None:
        self._ends = ends

    def film_record(self, film: Sequence[Curve], packed: Packed) -> Record:
        record: Record = {
            "segments": [packed.put("points", curves.sheared_points(curve)) - 1 for curve in film]
        }
        ends = self._ends._replace(substrate=None)
        if ends != FREE:  # a sweep's names follow from these keys
            left, right = (wall and wall.groove_angle for wall in (ends.left, ends.right))
            record |= {"left": left, "right": right, "axisymmetric": ends.axisymmetric}
        return record

    @staticmethod
    def film_from(record: Record, packed: Packed, substrate: Substrate | None) -> Iterator[Curve]:
        angles = record.get("left"), record.get("right")
        left, right = (None if angle is None else Wall(angle) for angle in angles)
        ends = Ends(left, right, record.get("axisymmetric", False), substrate=substrate)
        for segments in record["segments"]:
            points = packed.take("points", segments + 1)
            yield trusted_curve(points, ends.of_island(points))

    def shape_record(self, shape: Any, packed: Packed) -> Record:
        return {
            "segments": packed.put("points", shape.points) - 1,
            "measures": shape.measures._asdict(),
            "numbers": (shape.energy, shape.volume, shape.reference_volume),
        }

    def shape_from(self, record: Record, packed: Packed) -> CurveShape:
        points = packed.take("points", record["segments"] + 1)
        energy, volume, reference_volume = record["numbers"]
        measures = Measures(**record["measures"])
        return CurveShape(
            points, measures, energy, volume, reference_volume, self._ends.of_island(points)
        )

    def frame(self, islands: Sequence[Any], material: Material) -> Frame:
        return curve_frames.frame_of(islands, material)

    def islands_from(self, frame: Frame) -> tuple[Any, ...]:
        return curve_frames.islands_in_frame(frame, self._ends)


class Surfaces:
    """A film of surfaces between given walls."""

    resolution = mesher.Resolution
    event_columns = ("t", "kind", "x", "y")

    def __init__(self, physics: Physics, walls: Box | None) -> None:
        self._physics, self._walls = physics, walls

    def film_record(self, film: Sequence[Surface], packed: Packed) -> Record:
        record: Record = {
            "nodes": [packed.put("points", _stored_points(surface)) for surface in film],
            "triangles": [packed.put("triangles", surface.triangles) for surface in film],
        }
        if self._physics.substrate:
            record["in_space"] = [not surfaces.is_laid(surface) for surface in film]
        if walls := self._walls:  # JSON has no infinity
            limits = [x if math.isfinite(x) else None for x in (*walls.x, *walls.y)]
            record |= {"walls": limits, "groove_angle": walls.groove_angle}
        return record

    @staticmethod
    def film_from(record: Record, packed: Packed, substrate: Substrate | None) -> Iterator[Surface]:
        walls = None
        if "walls" in record:
            ends = zip(record["walls"], [-math.inf, math.inf] * 2, strict=True)
            limits = [far if x is None else x for x, far in ends]
            walls = Box(limits[:2], limits[2:], record["groove_angle"])
        in_space = record.get("in_space", [False] * len(record["nodes"]))
        for nodes, count, flag in zip(record["nodes"], record["triangles"], in_space, strict=True):
            make = surfaces.surface_in_space if flag else trusted_surface
            points, triangles = packed.take("points", nodes), packed.take("triangles", count).T
            yield make(points, triangles, walls, substrate)

    def shape_record(self, shape: Any, packed: Packed) -> Record:
        is_laid = isinstance(shape, LaidShape)
        points = _stored_points(shape.public()) if is_laid else shape.points
        return {
            "nodes": packed.put("points", points),
            "triangles": packed.put("triangles", shape.mesh.triangles.T),
            "in_space": not is_laid,
            "is_ordered": shape.mesh.is_ordered,
        }

    def shape_from(self, record: Record, packed: Packed) -> SurfaceShape:
        points, substrate = packed.take("points", record["nodes"]), self._physics.substrate
        triangles = packed.take("triangles", record["triangles"]).T
        if substrate and not record.get("in_space"):
            return LaidShape(
                trusted_surface(points, triangles, self._walls, substrate), self._physics
            )
        mesh = Mesh(triangles, Domain(self._walls, spline_of(substrate)), points)
        mesh.is_ordered = record.get("is_ordered", False)
        return SurfaceShape(points, mesh, self._physics)

    def frame(self, islands: Sequence[Any], material: Material) -> Frame:
        return surface_frames.frame_of(islands, material)

    def islands_from(self, frame: Frame) -> tuple[Any, ...]:
        return surface_frames.islands_in_frame(frame, self._walls, self._physics.substrate)


def _stored_points(surface: Surface) -> Array:
    """A laid surface is stored as it was before it was lifted."""
    return (
        surfaces.on_flat_substrate(surface).points if surfaces.is_laid(surface) else surface.points
    )


Codec = Curves | Surfaces


def codec_of(film: Sequence[Any], material: Material) -> Codec:
    """The codec for a run of this film."""
    if isinstance(film[0], Surface):
        return Surfaces(physics_of(film, material), film[0].walls)
    return Curves(ends_of_film(film))


def substrate_arrays(film: Sequence[Any]) -> dict[str, Array]:
    """The spline of a run's substrate, if that is not flat."""
    spline = spline_of(film[0].substrate)
    return {"substrate": spline.table, "substrate_frame": spline.frame} if spline else {}


def film_from(record: Record, arrays: Mapping[str, Array]) -> tuple[Any, ...]:
    """The inverse of either `film_record`, with `substrate_arrays`."""
    substrate = None
    if "substrate" in arrays:
        substrate = sampled_as(SubstrateSpline(arrays["substrate"], arrays["substrate_frame"]))
    codec = Surfaces if "triangles" in record else Curves
    return tuple(codec.film_from(record, Packed(arrays), substrate))
