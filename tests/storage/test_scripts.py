"""Users' scripts for real ParaView, of each kind that a release has allowed."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from helpers import at_angle

import skfem_dewetting as sd

pytestmark = pytest.mark.skipif(
    not shutil.which("pvpython"), reason="ParaView (python3-paraview) is absent"
)
SCRIPT = """
import json, sys
from paraview import servermanager, simple

def area(source):
    sums = servermanager.Fetch(simple.IntegrateVariables(source))
    return sums.GetCellData().GetArray("Area").GetValue(0)

def active(source):
    grid = servermanager.Fetch(simple.MergeBlocks(source))
    return [bool(grid.GetPointData().GetNormals()), bool(grid.GetCellData().GetScalars())]

found = []
for folder in sys.argv[1:]:
    single, double = (simple.OpenDataFile(f"{folder}/{name}.pvd") for name in ("film", "run"))
    blocks = [simple.ExtractBlock(double, Selectors=[name]) for name in ("//film", "//substrate")]
    kind = servermanager.Fetch(single).GetClassName()
    areas = area(single), area(blocks[0])
    found.append([kind, list(single.TimestepValues), *areas, *map(active, blocks)])
print(json.dumps(found))
"""


def test_the_film_alone_and_the_film_as_a_block_measure_the_same(tmp_path):
    box, crystal = sd.shapes.cuboid(2, 2, 1), sd.energies.Facets({"111": 1.0, "100": 1.1})
    cases = {
        "round": (box, at_angle(90)),
        "crystal": (box, sd.Material(sigma=0, surface_energy=crystal)),
        "section": (sd.shapes.rectangle(6, 1).on(sd.Substrate(np.cos)), at_angle(90)),
    }
    for name, (film, material) in cases.items():
        sd.simulate(film, material, t_end=1e-4, save_at=[0, 1e-4], output=tmp_path / name)
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = subprocess.check_output(["pvpython", "script.py", *cases], text=True, cwd=tmp_path)
    smooth, faceted, section = found = json.loads(printed.splitlines()[-1])
    for (kind, times, alone, as_block, *_), exact in zip(found, (12, 12, 6), strict=True):
        assert (kind, times) == ("vtkUnstructuredGrid", [0, 1e-4])
        assert alone == as_block == pytest.approx(exact, rel=1e-3)
    # Both blocks are shaded by normals or neither is, and a section's substrate has a colour.
    assert (
        [run[4][0] for run in (smooth, faceted)] == [smooth[5][0], faceted[5][0]] == [True, False]
    )
    assert (section[4][1], section[5][1]) == (False, True)
