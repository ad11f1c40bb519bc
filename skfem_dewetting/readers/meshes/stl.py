"""Refusing a binary STL file with too large a body, long before meshio would have read it."""

from pathlib import Path

import numpy as np

from ...surfaces.geometry.mesh import components
from ...surfaces.geometry.validation import MAX_NODES

_HEADER = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("tag", "<u2")])
_MIXING = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


def check_bodies(path: Path, up: str | None, level: float | None) -> None:
    """Count only the nodes that are above the substrate, wherever that turns out to be."""
    count, rest = divmod(path.stat().st_size - _HEADER, _TRIANGLE.itemsize)
    if rest or count < MAX_NODES or np.fromfile(path, "<u4", 1, offset=_HEADER - 4)[0] != count:
        return
    corners = np.fromfile(path, _TRIANGLE, offset=_HEADER)["corners"]
    z = corners[..., "xyz".index(up or "z")]
    if level is None:
        level = 0 if (z == 0).all(axis=1).any() else z.min()
    corners = corners[(z > level).all(axis=1)] + np.float32(0)  # which makes −0 into 0
    keys, nodes = np.unique(corners.view(np.uint32) @ _MIXING, return_inverse=True)
    nodes = nodes.reshape(-1, 3)
    bodies = components(keys.size, nodes)[1]
    if np.bincount(bodies, minlength=1).max() > MAX_NODES:
        raise ValueError(f"a body is past the limit of {MAX_NODES:,} nodes; save a coarser mesh")
