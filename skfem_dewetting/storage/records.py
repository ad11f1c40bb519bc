"""Settings and checkpoints as JSON-ready data and plain arrays. Nothing is pickled."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from .._numeric import Array
from ..curves.geometry.curve import ends_of_film, trusted_curve
from ..curves.geometry.ends import FREE, Ends, Wall
from ..curves.geometry.measures import Measures
from ..curves.grading import Resolution
from ..curves.shape import Shape
from ..physics.material import table_of
from ..run.checkpoint import Checkpoint
from ..run.loop import Stats
from ..run.saving import Marks
from ..run.settings import OWN_BACKEND, Settings
from ..stepping.film import Event, Film
from ..stepping.island import Anchor, Control, Island
from .materials import describe_material, stored_material

Record = tuple[dict[str, Any], dict[str, Array]]
_OPTIONS = ("t_end", "scheme", "dt", "tol", "remesh", "max_steps")
_PLAIN_FIELDS = ("volume", "born", "age", "t", "steps", "resting", "last_apart")


def encode_settings(settings: Settings) -> Record:
    """The resolved case, and the arrays of its film and material."""
    data: dict[str, Any] = {
        "film": {"segments": [curve.n for curve in settings.film]},
        "material": describe_material(settings.material),
        "run": {name: getattr(settings, name) for name in _OPTIONS},
        "output": {"save_at": settings.save_at},
    }
    if (ends := ends_of_film(settings.film)) is not FREE:  # a sweep's names follow from these keys
        left, right = (wall and wall.groove_angle for wall in (ends.left, ends.right))
        data["film"] |= {"left": left, "right": right, "axisymmetric": ends.axisymmetric}
    data["run"]["backend"] = settings.backend if isinstance(settings.backend, str) else OWN_BACKEND
    points = np.hstack([curve.points for curve in settings.film])
    return data, {"points": points, "table": table_of(settings.material)}


def decode_settings(data: dict[str, Any], arrays: Mapping[str, Array]) -> Settings:
    """The inverse of `encode_settings`."""
    curves = _cut(arrays["points"], data["film"]["segments"])
    angles = data["film"].get("left"), data["film"].get("right")
    left, right = (None if angle is None else Wall(angle) for angle in angles)
    ends = Ends(left, right, data["film"].get("axisymmetric", False))
    save_at = data["output"]["save_at"]
    return Settings(
        film=tuple(trusted_curve(points, ends.of_island(points)) for points in curves),
        material=stored_material(data["material"], arrays["table"]),
        save_at=None if save_at is None else tuple(save_at),
        **data["run"],
    )


def as_stored(settings: Settings) -> Settings:
    """The settings with tables for any Python functions, so that they can go to any process."""
    return decode_settings(*encode_settings(settings))


def encode_checkpoint(checkpoint: Checkpoint) -> Record:
    """A checkpoint, and one array with all the curves that it names, in the order of naming."""
    film, curves = checkpoint.film, []

    def shape_record(shape: Any) -> dict[str, Any]:
        curves.append(shape.points)
        segments = shape.points.shape[1] - 1
        numbers = shape.energy, shape.volume, shape.bulk
        return {"segments": segments, "measures": shape.measures._asdict(), "numbers": numbers}

    def island_record(island: Island, shown: Any) -> dict[str, Any]:
        record = shape_record(island.shape)
        anchor = island.anchor
        curves.extend([*island.earlier, *([anchor.points] if anchor else [])])
        return record | {
            **{name: getattr(island, name) for name in _PLAIN_FIELDS},
            "resolution": island.resolution._asdict(),
            "gaps": island.gaps,
            "control": island.control._asdict(),
            "anchor": anchor and {"step": anchor.step, "due": anchor.due},
            "shown": None if shown is island.shape else shape_record(shown),
        }

    data = {
        "t": film.t,
        "adaptive_until": film.adaptive_until,
        "islands": list(map(island_record, film.islands, film.shapes)),
        "stats": asdict(checkpoint.stats),
        "events": [asdict(event) for event in checkpoint.events],
        "last_saved": asdict(checkpoint.marks),
        "stop_reason": checkpoint.stop_reason,
    }
    return data, {"points": np.hstack(curves)}


def decode_checkpoint(data: dict[str, Any], arrays: Mapping[str, Array], ends: Ends) -> Checkpoint:
    """The inverse of `encode_checkpoint`."""
    sizes = []
    for item in data["islands"]:
        sizes += [item["segments"]] * (1 + len(item["gaps"]) + bool(item["anchor"]))
        sizes += [item["shown"]["segments"]] if item["shown"] else []
    curves = iter(_cut(arrays["points"], sizes))

    def shape_from(record: dict[str, Any]) -> Shape:
        points, (energy, volume, bulk) = next(curves), record["numbers"]
        measures = Measures(**record["measures"])
        return Shape(points, measures, energy, volume, bulk, ends.of_island(points))

    islands, shapes = [], []
    for item in data["islands"]:
        shape = shape_from(item)
        island = Island(
            shape,
            resolution=Resolution(**item["resolution"]),
            earlier=tuple(next(curves) for _ in item["gaps"]),
            gaps=tuple(item["gaps"]),
            control=Control(**item["control"]),
            anchor=item["anchor"] and Anchor(next(curves), **item["anchor"]),
            **{name: item[name] for name in _PLAIN_FIELDS},
        )
        islands.append(island)
        shapes.append(shape_from(item["shown"]) if item["shown"] else shape)
    return Checkpoint(
        Film(data["t"], tuple(shapes), tuple(islands), adaptive_until=data["adaptive_until"]),
        Stats(**data["stats"]),
        tuple(Event(**event) for event in data["events"]),
        Marks(**data["last_saved"]),
        data["stop_reason"],
    )


def _cut(points: Array, segments: list[int]) -> list[Array]:
    ends = np.cumsum(np.add(segments, 1))
    if points.shape != (2, ends[-1]):
        raise ValueError("the stored points do not match their counts")
    return [part.copy() for part in np.split(points, ends[:-1], axis=1)]
