"""Microscopes' and profilometers' own files, as SurfaceTopography reads them."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..numeric.kernels import Array
from ..topography.repairs import check_points
from .choices import picked
from .formats import GSF, library
from .units import known_unit

_HEIGHT = re.compile(r"(?i)height|topo|z.?(sensor|axis)|^z\b")

# These too may be given as lengths.
_OTHER_SIGNAL = re.compile(r"(?i)ampl|defl|error|deform|indent|phase|friction|lateral|adhesion")


class Channel(NamedTuple):
    """A line scan, or a map in rows along x with y upwards."""

    heights: Array
    axes: tuple[Array, ...] | None  # x, and for a map y; none if the file does not say
    unit: str


def read_channel(path: Path, wanted: str | int | None, notes: list[str]) -> Channel:
    """The channel with a name or a number, or else the first that is called a height."""
    with path.open("rb") as file:
        if (start := file.read(len(GSF))) == GSF:
            return _simple_field(file.read(), notes)
    is_gwyddions = start.startswith(b"GWY")
    formats = library("SurfaceTopography.IO")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        channels = _tried(lambda: formats.open_topography(str(path)).channels)
        channels = [channel for channel in channels if _is_length(channel)]
        if not channels:
            raise ValueError("none of its channels holds heights; choose another file")
        names = [channel.name or "" for channel in channels]
        if wanted is None:
            wanted = _height_among(names)
        channel = channels[picked(names, wanted, "channel", notes)]
        check_points(channel.nb_grid_pts)
        has_sizes = channel.physical_sizes or not channel.is_uniform
        sizes = {} if has_sizes else {"physical_sizes": channel.nb_grid_pts}
        found = _tried(lambda: channel.topography(**sizes))
        masked: Any = np.ma.asarray(_tried(found.heights), float)
    if is_gwyddions and masked.mask.any():
        notes.append("read the points under its mask too, which is a selection")
        masked = np.ma.asarray(found.height_scale_factor * found.parent_topography.heights().data)
    heights: Array = np.ma.filled(masked, np.nan)
    unit = found.unit or ""
    if heights.ndim == 1:
        return Channel(heights, None if sizes else (np.asarray(found.positions(), float),), unit)
    axes = (step * np.arange(n) for step, n in zip(found.pixel_size, heights.shape, strict=True))
    return Channel(heights.T[::-1], None if sizes else tuple(axes), unit)


def _height_among(names: list[str]) -> int:
    """The first that is called a height, or else that is not called another signal."""
    heights = [k for k, name in enumerate(names) if _HEIGHT.search(name)]
    unknown = [k for k, name in enumerate(names) if not _OTHER_SIGNAL.search(name)]
    if not heights + unknown:
        raise ValueError(
            f"none of its channels is called a height; if one is, give channel= as one of "
            f"{', '.join(names):.300}"
        )
    return (heights + unknown)[0]


def _simple_field(data: bytes, notes: list[str]) -> Channel:
    """Gwyddion's simplest format, which SurfaceTopography lacks. Its first row is its top."""
    text = data[: data.find(b"\0")].decode(errors="replace")
    fields = dict(re.findall(r"(?m)^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)\s*?$", text))
    start = data.find(b"\0")
    start += 4 - (len(GSF) + start) % 4  # one to four zeros bring the header to whole numbers
    try:
        counts = int(fields["XRes"]), int(fields["YRes"])
        sides = [float(fields.get(key, 1)) for key in ("XReal", "YReal")]
        if not 0 < 4 * counts[0] * counts[1] <= len(data) - start or min(counts) < 1:
            raise ValueError
    except (KeyError, ValueError):
        raise ValueError("it is no whole Gwyddion simple field; save it again") from None
    unit = fields.get("XYUnits", "")
    if fields.get("ZUnits", unit) not in (unit, ""):
        raise ValueError("its values are not in the unit of its sides, and so are no heights")
    if unit and not fields.get("ZUnits"):
        notes.append(f"took the heights to be in {unit}, as the sides are")
    heights = np.frombuffer(data, "<f4", counts[0] * counts[1], start).reshape(counts[::-1])
    axes = (
        np.arange(n, dtype=np.float64) * (side / n) for side, n in zip(sides, counts, strict=True)
    )
    return Channel(heights[::-1].astype(float), tuple(axes), unit)


def _is_length(channel: Any) -> bool:
    return channel.unit is None or (
        isinstance(channel.unit, str) and bool(known_unit(channel.unit))
    )


def _tried(read: Any) -> Any:
    try:
        return read()
    except Exception as error:  # its readers let all kinds through
        why = "" if type(error).__name__ == "CannotDetectFileFormat" else f" ({error!s:.150})"
        raise ValueError(
            f"it is no height map or line scan that SurfaceTopography reads{why}; open it in "
            "Gwyddion, and save it as .gwy"
        ) from None
