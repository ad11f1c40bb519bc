"""Oversize input gets one line, in a process that may not take much memory."""

import base64
import lzma
import os
import subprocess
import sys
import zlib

import meshio
import numpy as np
import pytest
from helpers import PAPER, ellipse

import skfem_dewetting as sd
from skfem_dewetting.readers.meshes import packing

MATERIAL = "material.sigma = 0\n"
FLOWER = 'film.shape = "flower"\n' + MATERIAL
HUGE = "9" * 400


def vtu(block, copies, form, compressor="ZLib"):
    """A file whose header claims 8 bytes for each copy of a compressed block."""
    header, body = np.array([copies, 8, 8, *[len(block)] * copies], "<u4").tobytes(), block * copies
    data = header + body if form == "raw" else base64.b64encode(header) + base64.b64encode(body)
    inline = form == "inline"
    array = (
        b'format="binary">%s</DataArray>' % data if inline else b'format="appended" offset="0"/>'
    )
    appendix = b'<AppendedData encoding="%s">_%s\n</AppendedData>' % (form.encode(), data)
    return (
        b'<VTKFile type="UnstructuredGrid" compressor="vtk%sDataCompressor"><UnstructuredGrid>'
        b'<Piece NumberOfPoints="4" NumberOfCells="3"><Points><DataArray type="Float64" %s'
        b"</Points></Piece></UnstructuredGrid>%s</VTKFile>"
    ) % (compressor.encode(), array, b"" if inline else appendix)


def test_the_command_line_refuses_oversize_input(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "line.csv").write_text("1.5," * 22_000_000)
    (tmp_path / "rows.csv").write_text("1,1\n" * 22_000_000)
    (tmp_path / "bomb.vtu").write_bytes(vtu(zlib.compress(bytes(10**7)), 500, "inline"))
    cases = [
        (FLOWER + "# " + "x" * 90_000_000, "limit of 5 MB"),
        (FLOWER + "a." * 50_000 + "a = 1", "limit of 32 levels"),
        (FLOWER + "[" + '"a" . ' * 50_000 + "a]", "limit of 32 levels"),
        (FLOWER + "a = " + "[" * 9000 + "]" * 9000, "limit of 32 levels"),
        (FLOWER + "a = " + "{b.c.d = " * 100 + "1" + "}" * 100, "limit of 32 levels"),
        (MATERIAL + 'film.file = "line.csv"', "limit of 200,000 characters"),
        (MATERIAL + 'film.file = "rows.csv"', "lines; thin"),
        (MATERIAL + 'film.file = "bomb.vtu"', "unpacks past"),
        (MATERIAL + '[[film]]\nshape = "flower"\nn = 5_000_000\n' * 60, "5,000,000 segments"),
        (FLOWER + 'material.surface_energy = {kind="faceted", k=1_000_000_000}', "limit of 1,000"),
        (MATERIAL + f'film = {{shape = "rectangle", width = {HUGE}}}', "film.width is too large"),
        (MATERIAL + 'film = {shape = "semi_ellipse", a = 1e300, b = 1e300}', "unit of length"),
    ]
    for k, (text, _) in enumerate(cases):
        (tmp_path / f"{k}.toml").write_text(text)
    code = (
        "from skfem_dewetting.cli import main\n"
        f"for k in range({len(cases)}): assert main(['run', f'{{k}}.toml', '-o', 'out']) == 2"
    )
    process = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"MALLOC_ARENA_MAX": "2"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9)),
    )
    assert process.returncode == 0, process.stderr
    for line, (_, cause) in zip(process.stderr.splitlines(), cases, strict=True):
        assert cause in line
        assert len(line) < 250


@pytest.mark.parametrize("form", ["inline", "base64", "raw"])
@pytest.mark.parametrize(("name", "module"), [("ZLib", zlib), ("LZMA", lzma)])
def test_every_kind_of_compressed_mesh_is_measured(form, name, module, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "_PIECE", 1000)
    (tmp_path / "a.vtu").write_bytes(vtu(module.compress(bytes(8000)), 3, form, name))
    monkeypatch.setattr(packing, "MAX_UNPACKED", 24_000)
    packing.check_unpacked_size(tmp_path / "a.vtu")
    monkeypatch.setattr(packing, "MAX_UNPACKED", 23_999)
    with pytest.raises(ValueError, match="unpacks past"):
        sd.read_film(tmp_path / "a.vtu")


def test_a_mesh_from_meshio_is_measured(tmp_path, monkeypatch):
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(np.zeros((10**5, 3)), [("line", [[0, 1]])]))
    monkeypatch.setattr(packing, "MAX_UNPACKED", 2_399_999)
    with pytest.raises(ValueError, match="unpacks past"):
        sd.read_film(tmp_path / "a.vtu")


@pytest.mark.parametrize(
    "call",
    [
        lambda: sd.shapes.rectangle(int(HUGE)),
        lambda: sd.Curve([[0, 0, 1, int(HUGE)], [0, 1, 1, 0]]),
        lambda: sd.energies.KFold(10**9, 0.1),
        lambda: sd.energies.Riemannian([[int(HUGE), 0], [0, 1]]),
        lambda: sd.energies.Sum([sd.energies.Faceted()] * 10**4),
        lambda: sd.simulate(ellipse(), PAPER, save_at=range(10**9)),
        lambda: sd.sweep({}, {"film.n": range(10**9)}),
        lambda: sd.sweep({}, {"film.n": iter(int, 1)}),
    ],
)
def test_oversize_arguments_are_value_errors(call):
    with pytest.raises(ValueError, match=r"limit|too large|numbers"):
        call()
