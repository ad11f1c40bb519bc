"""The substrate of a case."""

import math
from pathlib import Path

import numpy as np

from ..messages.checks import finite, positive
from ..readers.arguments import Arguments
from ..readers.surfaces import SurfaceReading
from ..substrates.substrate import Substrate
from .schema import Section, angle_keys
from .solids import FILE_KEYS, file_of

_MAP_KEYS = "spacing", "unit", "x_unit", "z_unit", "channel", "separator", "decimal", "encoding"


def substrate_from(section: Section, folder: Path) -> Substrate:
    """Build the substrate that a table describes. Its file is relative to `folder`."""
    kind = section.choice("kind", ("ripples", "pits", "map"))
    if kind == "map":
        keys = {key: FILE_KEYS[key] for key in (*_MAP_KEYS, "skip_lines")}
        section.allow(["kind", "file", *keys])
        reading = SurfaceReading(file_of(section, folder), Arguments.of(section.present(**keys)))
        heights, steps = section.build(reading.measured)
        return section.build(Substrate.from_heights, z=heights, spacing=steps)
    if kind == "ripples":
        section.allow(["kind", "amplitude", "wavelength", *angle_keys("direction")])
        sizes = {key: section.get(key, float) for key in ("amplitude", "wavelength")}
        return section.build(_ripples, **sizes, **section.angle("direction"))
    section.allow(["kind", "pitch", "width", "depth", *angle_keys("side_angle")])
    sizes = {key: section.get(key, float) for key in ("pitch", "width", "depth")}
    return section.build(_pits, **sizes, **section.angle("side_angle"))


def _ripples(amplitude: float, wavelength: float, direction: float = 0.0) -> Substrate:
    """With a crest through the origin."""
    amplitude, k = finite("amplitude", amplitude), math.tau / positive("wavelength", wavelength)
    along_x, along_y = k * math.cos(direction), k * math.sin(direction)
    return Substrate(lambda x, y: amplitude * np.cos(along_x * x + along_y * y))


def _pits(
    pitch: float, width: float, depth: float, side_angle: float = math.atan(math.sqrt(2))
) -> Substrate:
    """Square ones, with one at the origin. By default their sides are silicon's {111} planes."""
    if not positive("width", width) <= positive("pitch", pitch):
        raise ValueError("width must not be more than pitch")
    if not 0 < side_angle < math.radians(80):
        raise ValueError("side_angle must be between 0 and 80 degrees")
    depth, slope = positive("depth", depth), math.tan(side_angle)

    def height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        away = np.maximum(*(np.abs((u + pitch / 2) % pitch - pitch / 2) for u in (x, y)))
        return (slope * (away - width / 2)).clip(-depth, 0)

    return Substrate(height)
