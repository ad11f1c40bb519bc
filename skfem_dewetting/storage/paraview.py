"""Frames and time series for ParaView."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from .files import write_text
from .vtu import write_vtu

if TYPE_CHECKING:
    from meshio import Mesh

_EMPTY = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">
<UnstructuredGrid><Piece NumberOfPoints="0" NumberOfCells="0">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii"/></Points>
<Cells>
<DataArray type="Int64" Name="connectivity" format="ascii"/>
<DataArray type="Int64" Name="offsets" format="ascii"/>
<DataArray type="UInt8" Name="types" format="ascii"/>
</Cells>
</Piece></UnstructuredGrid>
</VTKFile>
"""


def write_frame(path: Path, mesh: Mesh | None) -> None:
    """Write a meshio mesh, or an empty one."""
    if mesh is None:
        path.write_text(_EMPTY, encoding="utf-8")
    else:
        write_vtu(path, mesh)


def read_frame(path: Path) -> Mesh:
    """Read it back."""
    import meshio

    try:
        return meshio.vtu.read(path)
    except Exception as error:  # meshio lets all kinds through
        raise ValueError(f"the frame {path} is missing or damaged ({error!r})") from None


def write_series(path: Path, frames: Iterable[tuple[float, str]], substrate: str | None) -> None:
    """Write a ``.pvd`` from times and paths relative to it, with any substrate as a second part."""
    write_text(path, _series(frames, substrate))


def is_series_of(path: Path, folder: str) -> bool:
    """Whether a file is just as `write_series` leaves it, with frames in one folder alone."""
    try:
        text = path.read_bytes()
        entries = [entry.attrib for entry in ElementTree.fromstring(text).iter("DataSet")]
        frames = [(float(entry["timestep"]), entry["file"]) for entry in entries]
    except (OSError, ElementTree.ParseError, LookupError, ValueError):
        return False
    is_inside = all(name.startswith(f"{folder}/") for _, name in frames)
    return is_inside and text == _series(frames, None).encode()


def _series(frames: Iterable[tuple[float, str]], substrate: str | None) -> str:
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for t, name in frames:
        parts = {"film": name, "substrate": substrate} if substrate else {"": name}
        for number, (label, file) in enumerate(parts.items()):
            entry = {"timestep": repr(float(t)), "part": str(number), "file": file}
            ElementTree.SubElement(
                collection, "DataSet", entry | ({"name": label} if label else {})
            )
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n'
