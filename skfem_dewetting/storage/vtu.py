"""Writing a mesh in VTK's XML format, with compressed arrays in base64.

meshio writes the same format, but always compresses hard, which took a third of a wide film's run.
"""

from __future__ import annotations

import zlib
from base64 import b64encode
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from meshio import Mesh

# What meshio cannot say, as a mesh's `info`: to shade it by "normal", or colour it by "substrate".
SMOOTH, COLOURED = "smooth", "coloured"
_CELL_TYPES = {"line": 3, "triangle": 5, "quad": 9}
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_BLOCK = 1 << 15  # bytes that are compressed by themselves
_WORTH = 0.85  # an array that keeps more of its size is only stored, as most coordinates are
_HEAD = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" \
compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
"""


def write_vtu(path: Path, mesh: Mesh) -> None:
    """Write a mesh of lines, triangles and quadrangles, with its data."""
    blocks = [block.data for block in mesh.cells]
    counts = list(map(len, blocks))
    cells = {
        "connectivity": np.concatenate([block.ravel() for block in blocks]),
        "offsets": np.repeat([block.shape[1] for block in blocks], counts).cumsum(dtype=np.int32),
        "types": np.array([_CELL_TYPES[b.type] for b in mesh.cells], np.uint8).repeat(counts),
    }
    cell_data = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
    sections = (
        ("Points", "", {"Points": mesh.points}),
        ("Cells", "", cells),
        ("PointData", ' Normals="normal"' * (mesh.info == SMOOTH), mesh.point_data),
        ("CellData", ' Scalars="substrate"' * (mesh.info == COLOURED), cell_data),
    )
    with path.open("wb") as file:
        file.write(_HEAD.format(len(mesh.points), sum(counts)).encode())
        for tag, attributes, arrays in sections:
            file.write(f"<{tag}{attributes}>\n".encode())
            file.writelines(_data_arrays(arrays))
            file.write(f"</{tag}>\n".encode())
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _data_arrays(arrays: Mapping[str, np.ndarray]) -> Iterator[bytes]:
    for name, values in arrays.items():
        kind = f"{_KINDS[values.dtype.kind]}{8 * values.itemsize}"
        components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
        yield f'<DataArray type="{kind}" Name="{name}"{components} format="binary">\n'.encode()
        yield from _encoded(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes())
        yield b"\n</DataArray>\n"


def _encoded(data: bytes) -> tuple[bytes, bytes]:
    """The sizes of its blocks, and the blocks."""
    blocks = [data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK)]
    sample = blocks[len(blocks) // 2]
    level = int(len(zlib.compress(sample, 1)) < _WORTH * len(sample))
    packed = [zlib.compress(block, level) for block in blocks]
    sizes = np.array([len(blocks), _BLOCK, len(blocks[-1]), *map(len, packed)], "<u4")
    return b64encode(sizes.tobytes()), b64encode(b"".join(packed))
