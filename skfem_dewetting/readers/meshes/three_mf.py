"""3MF, whose objects may be made of others. trimesh loses some of those that are nested."""

import re
import zipfile
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...numeric.kernels import Array
from ..text import MAX_UNPACKED

_MOST_TRIANGLES, _DEEPEST = 6_000_000, 50  # as many as a mesh of the greatest size could hold
_UNDERSTOOD = re.compile(r"/(production|material)/")  # objects in other parts, and mere colours
_IDENTITY = "1 0 0 0 1 0 0 0 1 0 0 0"
_DAMAGED = (ElementTree.ParseError, LookupError, StopIteration, TypeError, zipfile.BadZipFile)

Key = tuple[str, str]  # of an object: its part of the archive, and its id


def read_3mf(path: Path) -> Any:
    """All that is to be built, as one meshio mesh whose ``info`` is its unit."""
    import meshio

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                limit = f"{MAX_UNPACKED / 1e6:.0f} MB"
                raise ValueError(f"it unpacks past the limit of {limit}; save a coarser mesh")
            names = [name for name in archive.namelist() if name.lower().endswith(".model")]
            parts = {name: _part(archive, name) for name in names}
            links = ElementTree.fromstring(archive.read("_rels/.rels"))
        start = next(link for link in links if link.attrib["Type"].endswith("/3dmodel"))
        main = start.attrib["Target"].lstrip("/")
        objects = {
            (name, element.attrib["id"]): element
            for name, part in parts.items()
            for element in part.iterfind("{*}resources/{*}object")
        }
        points, triangles = _Objects(objects).built(main, parts[main])
    except _DAMAGED as error:
        raise ValueError(f"it is no whole 3MF file ({error!r:.100}); save it as STL") from None
    return meshio.Mesh(points, {"triangle": triangles}, info=parts[main].get("unit", "millimeter"))


def _part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    """A model, unless its shape depends on an extension that is not read."""
    with archive.open(name) as file:
        parser: Any = ElementTree.iterparse(file, ["start-ns"])
        spaces = dict(pair for _, pair in parser)
    for prefix in parser.root.get("requiredextensions", "").split():
        if not _UNDERSTOOD.search(spaces[prefix]):
            raise ValueError(f"it needs the extension {spaces[prefix]:.100}; save it as STL")
    return parser.root


class _Objects:
    def __init__(self, objects: dict[Key, ElementTree.Element]) -> None:
        self._objects = objects
        self._count, self._mesh = cache(self._counted), cache(self._meshed)

    def built(self, name: str, model: ElementTree.Element) -> tuple[Array, np.ndarray]:
        items = _placed(name, model.iterfind("{*}build/{*}item"))
        if sum(self._count(key, 0) for key, _ in items) > _MOST_TRIANGLES:
            raise ValueError(
                f"its copies are past the limit of {_MOST_TRIANGLES:,} triangles; save a part"
            )
        return self._joined(items, np.empty((0, 3)), np.empty((0, 3), int))

    def _components(self, key: Key) -> list[tuple[Key, Array]]:
        return _placed(key[0], self._objects[key].iterfind("{*}components/{*}component"))

    def _counted(self, key: Key, depth: int) -> int:
        """Its triangles, or its nodes if those are more, without making any copy."""
        if depth > _DEEPEST:
            raise ValueError("an object contains itself; correct the model")
        own = max(map(len, self._objects[key].iterfind("{*}mesh/*")), default=0)
        return own + sum(self._count(inner, depth + 1) for inner, _ in self._components(key))

    def _meshed(self, key: Key) -> tuple[Array, np.ndarray]:
        def table(path: str, names: tuple[str, ...]) -> list[list[str]]:
            rows = self._objects[key].iterfind("{*}mesh/" + path)
            return [[row.attrib[name] for name in names] for row in rows]

        points = np.array(table("*/{*}vertex", ("x", "y", "z")), float).reshape(-1, 3)
        triangles = np.array(table("*/{*}triangle", ("v1", "v2", "v3")), int).reshape(-1, 3)
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
            raise IndexError("a triangle names a vertex that its object lacks")
        return self._joined(self._components(key), points, triangles)

    def _joined(
        self, placed: list[tuple[Key, Array]], points: Array, triangles: np.ndarray
    ) -> tuple[Array, np.ndarray]:
        nodes, faces, count = [points], [triangles], len(points)
        for key, matrix in placed:
            points, triangles = self._mesh(key)
            nodes.append(points @ matrix[:3] + matrix[3])
            faces.append(count + triangles[:, :: -1 if np.linalg.det(matrix[:3]) < 0 else 1])
            count += len(points)
        return np.vstack(nodes), np.vstack(faces)


def _placed(part: str, references: Any) -> list[tuple[Key, Array]]:
    """The object and the transformation of each. It is in the same part unless it names another."""
    found = []
    for reference in references:
        given = {name.rpartition("}")[2]: value for name, value in reference.attrib.items()}
        matrix = np.array(given.get("transform", _IDENTITY).split(), float).reshape(4, 3)
        found.append(((given.get("path", part).lstrip("/"), given["objectid"]), matrix))
    return found
