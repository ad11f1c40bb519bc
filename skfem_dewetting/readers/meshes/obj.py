"""Wavefront's OBJ. meshio refuses texture coordinates, and trimesh misplaces relative indices."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ..text import read_text


def read_obj(path: Path) -> Any:
    """A meshio mesh of the nodes and the faces."""
    import meshio

    points: list[list[float]] = []
    faces = defaultdict(list)
    for number, line in enumerate(read_text(path).replace("\\\n", " ").split("\n"), start=1):
        kind, *words = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = map(float, (*words, "0")[:3])  # any more are a colour
                points.append([x, y, z])
            elif kind == "f" and len(words) > 2:
                indices = [int(word.partition("/")[0]) for word in words]
                faces[len(words)].append([k - 1 if k >= 0 else len(points) + k for k in indices])
        except ValueError:
            raise ValueError(f"line {number}: it is no node or face of an OBJ file") from None
    names = {3: "triangle", 4: "quad"}
    cells = [(names.get(count, "polygon"), np.array(rows)) for count, rows in faces.items()]
    return meshio.Mesh(np.reshape(points, (-1, 3)), cells)
