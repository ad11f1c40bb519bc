"""A film's image as a file that Gwyddion opens with its units, and that we read back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..numeric.kernels import Array


def write_image(
    path: Path, heights: Array, axes: Sequence[Array], unit: str, metres: float
) -> None:
    """A map as Gwyddion's simple field, and a profile as two columns of text."""
    if heights.ndim == 1:
        header = f"x ({unit})\theight ({unit})"
        np.savetxt(path, np.c_[axes[0], heights], "%.9g", "\t", header=header, encoding="utf-8")
        return
    (west, _, *_), (*_, north) = axes
    width, depth = (x.size * (x[1] - x[0]) for x in axes)
    fields = {
        "XRes": heights.shape[1],
        "YRes": heights.shape[0],
        "XReal": metres * width,
        "YReal": metres * depth,
        "XOffset": metres * west,
        "YOffset": -metres * north,  # its y runs downwards
        "XYUnits": "m",
        "ZUnits": "m",
        "Title": "Height",
    }
    text = "Gwyddion Simple Field 1.0\n" + "".join(f"{k} = {v}\n" for k, v in fields.items())
    values = (metres * heights[::-1]).astype("<f4")
    path.write_bytes(text.encode() + bytes(4 - len(text) % 4) + values.tobytes())
