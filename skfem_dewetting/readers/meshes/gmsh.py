"""What meshio does not say of a Gmsh file: the numbers of its nodes, and why it cannot be read."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np


def node_tags(path: Path, count: int) -> np.ndarray:
    """The number that the file gives each node. A binary file is taken to count from 1."""
    data = path.read_bytes()
    version = re.search(rb"\$MeshFormat\s+(2|4\.1)\S*\s+0\s", data[:1000])
    with suppress(ValueError, IndexError):
        if version:
            lines = data[data.index(b"$Nodes") : data.index(b"$EndNodes")].splitlines()[2:]
            if version[1] == b"4.1":  # blocks of tags alone, between headers and coordinates
                lines = [line for line in lines if len(line.split()) == 1]
            tags = np.array([int(line.split()[0]) for line in lines])
            if tags.size == count:
                return tags
    return np.arange(1, count + 1)


def remedy(path: Path, error: BaseException) -> str:
    """The option to change, so that Gmsh writes a file that meshio reads."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
    if b"$MeshFormat" not in start[:1000]:
        return ""
    is_parametric = "parametric" in str(error) or b"$ParametricNodes" in start
    if is_parametric:
        return "; it has parametric nodes, so save it from Gmsh with Mesh.SaveParametric = 0"
    if "gmsh:physical" in str(error):
        return "; save it from Gmsh with Mesh.SaveAll = 0"
    return "; save it from Gmsh with Mesh.MshFileVersion = 2.2"
