"""Telling what kind of file a user has given, and naming those that cannot be read."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from .text import check_file

FileFormat = Literal["array", "image", "instrument", "layout", "mesh", "zip", "text"]

GSF = b"Gwyddion Simple Field 1.0\n"
_TEXT = {"", ".csv", ".tsv", ".txt", ".dat", ".xyz", ".asc"}  # meshio takes .dat for Tecplot's
_LAYOUTS = {".gds", ".gds2", ".gdsii", ".oas", ".oasis", ".dxf"}
_INSTRUMENTS = re.compile(
    r"\.(gwy|spm|\d\d\d|ibw|nid|ezd|jpk|mdt|mi|sdf|bcrf?|opdx?|x3p|sur|tmd|vk[3467]|zmg|zon|os3d"
    r"|al3d|plux?|apx|frt|lext|p?oir|stp|top|mnt|qep|nms|datx|nc)"
)
_INSTRUMENT_STARTS = b"GWYP", b"\\*File list", b"[DataSet]", GSF
_IMAGE_STARTS = b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8"
_TO_STL = "export it as STL from your CAD program, or mesh it with Gmsh"
_TO_GDS = "save it as GDSII or DXF, as KLayout, LibreCAD and Inkscape can"
_TO_GWY = "open it in Gwyddion, and save it as .gwy"
# By how a file starts, or else by its suffix
_UNREAD: dict[tuple[bytes | str, ...], str] = {
    (b"ISO-10303-21", ".step"): f"a STEP model; {_TO_STL}",
    (".igs", ".iges"): f"an IGES model; {_TO_STL}",
    (b"DBRep_Draw", b"CASCADE Topology", ".brep"): f"an Open CASCADE model; {_TO_STL}",
    (".fcstd", ".sldprt", ".ipt", ".f3d", ".x_t", ".sat", ".3dm", ".scad", ".geo"): (
        f"a CAD model; {_TO_STL}"
    ),
    (b"glTF", b"BLENDER", b"Kaydara FBX", ".gltf", ".dae", ".3ds", ".wrl"): (
        "a 3D scene; export its film as STL, as Blender and MeshLab can"
    ),
    (b"AC10", ".dwg"): f"an AutoCAD drawing; {_TO_GDS}",
    (".cif", ".gbr", ".svg", ".eps"): f"a drawing or a layout that cannot be read; {_TO_GDS}",
    (b":NANONIS", b"GWYO", b"DSCOMP", ".sm4", ".wip", ".nhf", ".xqd"): (
        f"an instrument's height map that cannot be read; {_TO_GWY}"
    ),
    (b"\xd0\xcf\x11\xe0",): "a workbook in Excel's old format; save it as .xlsx or CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf"): "an archive; unpack it first",
    (b"\x89HDF", b"MATLAB 5.0"): "an HDF5 or MATLAB file; save its array as text or .npy",
    (b"%PDF",): "a PDF document; digitise its plot, and save the points as text",
    (b"\x93NUMPY",): "a NumPy array; let its name end in .npy",
    (".npz",): "an archive of NumPy arrays; save the one that you want with numpy.save",
}


def file_format(path: Path) -> FileFormat:
    """How to read a file, from its suffix and its first bytes."""
    check_file(path)
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(64)
    if suffix == ".npy":
        return "array"
    if suffix in _LAYOUTS:
        return "layout"
    is_plain = suffix[1:].isdigit() or start.startswith(b"ISO-10303")  # also scan.001, pad.stp
    if start.startswith(_INSTRUMENT_STARTS) or (_INSTRUMENTS.fullmatch(suffix) and not is_plain):
        return "instrument"
    if suffix not in _TEXT and suffix in {".3mf", *import_module("meshio").extension_to_filetypes}:
        return "mesh"
    for signs, what in _UNREAD.items():
        if suffix in signs or any(start.startswith(s) for s in signs if isinstance(s, bytes)):
            raise ValueError(f"it is {what}")
    if start.startswith(_IMAGE_STARTS) or suffix in (".bmp", ".pbm", ".pgm"):
        return "image"
    return "zip" if start.startswith(b"PK\x03\x04") else "text"


def library(name: str) -> Any:
    """A module of the extra ``[formats]``."""
    try:
        return import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise ValueError(
            f"this format needs {error.name or name}; install it with: pip install {package}"
        ) from None
