"""Settings and checkpoints as JSON-ready data and plain arrays. Nothing is pickled."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from .._numeric import Array
from ..curves.geometry.curve import trusted_curve
from ..curves.geometry.measures import Measures
from ..curves.grading import Resolution
from ..curves.surgery import Event
from ..physics.material import table_of
from ..run.checkpoint import Checkpoint
from ..run.loop import Stats
from ..run.saving import Marks
from ..run.settings import OWN_BACKEND, Settings
from ..stepping.film import Film
from ..stepping.island import Anchor, Control, Island, Shape
from .materials import describe_material, stored_material

Record = tuple[dict[str, Any], dict[str, Array]]
_OPTIONS = ("t_end", "scheme", "dt", "tol", "remesh", "max_steps")


def encode_settings(settings: Settings) -> Record:
    """The resolved case, and the arrays of its film and material."""
    data = {
        "film": {"segments": [curve.n for curve in settings.film]},
        "material": describe_material(settings.material),
        "run": {name: getattr(settings, name) for name in _OPTIONS},
        "output": {"save_at": settings.save_at},
    }
    data["run"]["backend"] = settings.backend if isinstance(settings.backend, str) else OWN_BACKEND
    points = np.hstack([curve.points for curve in settings.film])
    return data, {"points": points, "table": table_of(settings.material)}


def decode_settings(data: dict[str, Any], arrays: Mapping[str, Array]) -> Settings:
    """The inverse of `encode_settings`."""
    curves = _cut(arrays["points"], data["film"]["segments"])
    save_at = data["output"]["save_at"]
    return Settings(
        film=tuple(map(trusted_curve, curves)),
        material=stored_material(data["material"], arrays["table"]),
        save_at=None if save_at is None else tuple(save_at),
        **data["run"],
    )


def encode_checkpoint(checkpoint: Checkpoint) -> Record:
    """A checkpoint, and one array with the present, earlier and anchor curves of all islands."""
    film = checkpoint.film
    data = {
        "t": film.t,
        "longest_step": None if film.longest_step == math.inf else film.longest_step,
        "adaptive_until": film.adaptive_until,
        "islands": [
            {
                "segments": island.shape.points.shape[1] - 1,
                "measures": island.shape.measures._asdict(),
                "energy": island.shape.energy,
                "area": island.area,
                "resolution": island.resolution._asdict(),
                "gaps": island.gaps,
                "control": island.control._asdict(),
                "steps": island.steps,
                "age": island.age,
                "anchor": island.anchor and {"step": island.anchor.step, "due": island.anchor.due},
                "resting": island.resting,
            }
            for island in film.islands
        ],
        "stats": asdict(checkpoint.stats),
        "events": [asdict(event) for event in checkpoint.events],
        "last_saved": asdict(checkpoint.marks),
        "stop_reason": checkpoint.stop_reason,
    }
    curves = []
    for island in film.islands:
        curves += [island.shape.points, *island.earlier]
        if island.anchor:
            curves.append(island.anchor.points)
    return data, {"points": np.hstack(curves)}


def decode_checkpoint(data: dict[str, Any], arrays: Mapping[str, Array]) -> Checkpoint:
    """The inverse of `encode_checkpoint`."""
    sizes = []
    for item in data["islands"]:
        sizes += [item["segments"]] * (1 + len(item["gaps"]) + bool(item["anchor"]))
    curves = iter(_cut(arrays["points"], sizes))
    islands = tuple(
        Island(
            Shape(next(curves), Measures(**item["measures"]), item["energy"]),
            item["area"],
            Resolution(**item["resolution"]),
            tuple(next(curves) for _ in item["gaps"]),
            tuple(item["gaps"]),
            Control(**item["control"]),
            item["steps"],
            item["age"],
            item["anchor"] and Anchor(next(curves), **item["anchor"]),
            item["resting"],
        )
        for item in data["islands"]
    )
    longest_step = data["longest_step"] or math.inf
    return Checkpoint(
        Film(data["t"], islands, longest_step=longest_step, adaptive_until=data["adaptive_until"]),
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
