"""Frames and time series for ParaView."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from .files import write_text


def write_frame(path: Path, mesh: Any) -> None:
    """Write a meshio mesh."""
    import meshio

    meshio.vtu.write(path, mesh)


def read_frame(path: Path) -> Any:
    """Read it back."""
    import meshio

    try:
        return meshio.vtu.read(path)
    except Exception as error:  # meshio lets all kinds through
        raise ValueError(f"the frame {path} is missing or damaged ({error!r})") from None


def write_series(path: Path, frames: Iterable[tuple[float, str]]) -> None:
    """Write a ``.pvd`` from times and paths relative to it."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for t, name in frames:
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(t)), part="0", file=name)
    ElementTree.indent(root)
    write_text(path, f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n')
