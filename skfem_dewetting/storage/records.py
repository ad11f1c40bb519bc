"""Settings and checkpoints as JSON-ready data and plain arrays. Nothing is pickled."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

from ..numeric.kernels import Array
from ..physics.material import samples_of
from ..run.checkpoint import Checkpoint
from ..run.loop import Stats
from ..run.saving import Marks
from ..run.settings import OWN_BACKEND, Settings
from ..stepping.film import Event, Film
from ..stepping.island import Control, Island, Snapshot
from ..stepping.shape import Shape
from .codecs import Codec, Packed, Record, codec_of, film_from, substrate_arrays
from .materials import describe_material, stored_material
from .terms import describe_term, stored_term

Encoded = tuple[Record, dict[str, Array]]
_OPTIONS = ("t_end", "scheme", "dt", "tol", "remesh", "max_steps")
_PLAIN_FIELDS = ("volume", "born", "age", "t", "steps", "resting", "last_apart", "stalled")


def encode_settings(settings: Settings) -> Encoded:
    """The resolved case, and the arrays of its film and material."""
    packed = Packed()
    data: Record = {
        "film": codec_of(settings.film, settings.material).film_record(settings.film, packed),
        "material": describe_material(settings.material),
        "run": {name: getattr(settings, name) for name in _OPTIONS},
        "output": {"save_at": settings.save_at},
    }
    data["run"]["backend"] = settings.backend if isinstance(settings.backend, str) else OWN_BACKEND
    if settings.terms:  # a sweep's names follow from the keys
        data["terms"] = list(map(describe_term, settings.terms))
    return data, packed.arrays() | samples_of(settings.material) | substrate_arrays(settings.film)


def decode_settings(data: Record, arrays: Mapping[str, Array]) -> Settings:
    """The inverse of `encode_settings`."""
    save_at = data["output"]["save_at"]
    return Settings(
        film=film_from(data["film"], arrays),
        material=stored_material(data["material"], arrays),
        save_at=None if save_at is None else tuple(save_at),
        terms=tuple(map(stored_term, data.get("terms", ()))),
        **data["run"],
    )


def as_stored(settings: Settings) -> Settings:
    """The settings with tables or names for Python functions, so that they can go anywhere."""
    return decode_settings(*encode_settings(settings))


def encode_checkpoint(checkpoint: Checkpoint, codec: Codec) -> Encoded:
    """A checkpoint, and the arrays of all the shapes that it names."""
    film, packed = checkpoint.film, Packed()

    def island_record(island: Island[Shape], shown: Shape) -> Record:
        record, snapshot = codec.shape_record(island.shape, packed), island.snapshot
        for points in (*island.earlier, *([snapshot.points] if snapshot else [])):
            packed.put("points", points)
        return record | {
            **{name: getattr(island, name) for name in _PLAIN_FIELDS},
            "resolution": island.resolution._asdict(),
            "gaps": island.gaps,
            "control": island.control._asdict(),
            "anchor": snapshot and {"step": snapshot.step, "due": snapshot.due},
            "shown": None if shown is island.shape else codec.shape_record(shown, packed),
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
    return data, packed.arrays()


def decode_checkpoint(data: Record, arrays: Mapping[str, Array], codec: Codec) -> Checkpoint:
    """The inverse of `encode_checkpoint`."""
    packed, islands, shapes = Packed(arrays), list[Island[Shape]](), []
    for item in data["islands"]:
        shape: Shape = codec.shape_from(item, packed)
        nodes = partial(packed.take, "points", shape.points.shape[1])
        island = Island(
            shape,
            resolution=codec.resolution(**item["resolution"]),
            earlier=tuple(nodes() for _ in item["gaps"]),
            gaps=tuple(item["gaps"]),
            control=Control(**item["control"]),
            snapshot=item["anchor"] and Snapshot(nodes(), **item["anchor"]),
            **{name: item[name] for name in _PLAIN_FIELDS},
        )
        islands.append(island)
        shapes.append(codec.shape_from(item["shown"], packed) if item["shown"] else shape)
    return Checkpoint(
        Film(data["t"], tuple(shapes), tuple(islands), adaptive_until=data["adaptive_until"]),
        Stats(**data["stats"]),
        tuple(Event(**event) for event in data["events"]),
        Marks(**data["last_saved"]),
        data["stop_reason"],
    )
