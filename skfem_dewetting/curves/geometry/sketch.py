"""A small SVG picture of an island, for notebooks."""

import numpy as np

from ...numeric.kernels import Array

_WIDTH, _HEIGHT, _MARGIN = 480, 160, 4  # pixels
_MOST_POINTS = 4000


def sketch(points: Array, caption: str) -> str:
    """The outline at true aspect, on the substrate."""
    x, y = points[
        :, np.unique(np.linspace(0, points.shape[1] - 1, _MOST_POINTS).round().astype(int))
    ]
    y = y - y.min()
    scale = min(_WIDTH / np.ptp(x), _HEIGHT / y.max())
    floor = _MARGIN + y.max() * scale
    pixels = zip(_MARGIN + (x - x.min()) * scale, floor - y * scale, strict=True)
    outline = " ".join(f"{a:.1f},{b:.1f}" for a, b in pixels)
    width = _WIDTH + 2 * _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{floor + 22:.0f}">'
        f'<polyline points="{outline}" fill="#c5d9ef" stroke="#1f5fa8"/>'
        f'<path d="M0 {floor:.1f}H{width}" stroke="grey"/>'
        f'<text x="{_MARGIN}" y="{floor + 16:.0f}" font-size="12" fill="grey">{caption}</text>'
        "</svg>"
    )
