import csv
import json
import shutil
import subprocess

import meshio
import numpy as np
import pytest
from helpers import PAPER, ROOT, at_angle, ellipse, shifted
from PIL import Image

import skfem_dewetting as sd


@pytest.fixture(scope="module")
def result():
    film = [sd.shapes.flower(200), shifted(ellipse(), 8)]
    return sd.simulate(film, PAPER, t_end=1, save_at=[0, 1e-7, 0.013, 1])


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView (python3-paraview) is absent")
def test_paraview_opens_a_moved_folder(result, tmp_path):
    result.write(tmp_path / "first")
    moved = (tmp_path / "first").rename(tmp_path / "a & <b> é")
    probe = ROOT / "tests/paraview_probe.py"
    run = subprocess.run(
        ["pvpython", probe, moved / "run.pvd"], capture_output=True, text=True, check=True
    )
    assert "ERR|" not in run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    assert set(seen["arrays"]) == {"curvature", "chemical_potential", "normal", "island"}
    for frame, state in zip(seen["frames"], result.states, strict=True):
        assert frame["t"] == state.t
        assert frame["area"] == pytest.approx(state.area, rel=1e-12)
        assert frame["first_point"] == [state.islands[0].contact_points[0], 0, 0]
        assert frame["last_island"] == 1
        curvature = np.concatenate([island.curvature for island in state.islands])
        assert frame["curvature_range"] == [curvature.min(), curvature.max()]
        assert (frame["island_inside"], np.isnan(frame["curvature_inside"])) == (1, True)


def test_a_frame_holds_the_exact_fields_of_an_ellipse(tmp_path):
    """The ellipse is this energy's Wulff shape, so μ is 1 all over it."""
    material = at_angle(90, surface_energy=sd.energies.Riemannian([[4, 0], [0, 1]]))
    sd.simulate(ellipse(400), material, t_end=0).write(tmp_path)
    mesh = meshio.read(tmp_path / "frames/frame_00000.vtu")
    surface, inside = (np.unique(mesh.cells_dict[kind]) for kind in ("line", "triangle"))
    x, y, z = mesh.points[surface].T
    gradient = np.array([x / 4, y, z])
    size = np.linalg.norm(gradient, axis=0)
    fields = mesh.point_data
    np.testing.assert_allclose(fields["normal"][surface].T, gradient / size, atol=0.01)
    np.testing.assert_allclose(fields["curvature"][surface], 1 / (4 * size**3), rtol=1e-3)
    np.testing.assert_allclose(fields["chemical_potential"][surface], 1, rtol=1e-3)
    assert np.isnan(fields["curvature"][inside]).all()
    assert {block.type: len(block) for block in mesh.cells} == {"line": 400, "triangle": 399}


def test_history_csv_is_the_history(result, tmp_path):
    result.write(tmp_path)
    with (tmp_path / "history.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name, column in result.history.items():
        assert [float(row[name]) for row in rows] == column.tolist()


def test_plot_shows_true_shapes_and_the_history(result):
    shapes, (energy, *others) = result.plot().axes[0], result.plot(view="solver").axes
    assert shapes.get_aspect() == 1
    assert len(others) == 3
    drawn = [path.vertices.T for group in shapes.collections for path in group.get_paths()]
    assert any(np.array_equal(points, result.final.islands[1].points) for points in drawn)
    assert energy.lines[0].get_ydata()[-1] == result.final.energy / result.states[0].energy


@pytest.mark.parametrize("options", [{"t_end": 0}, {"t_end": 1, "save_at": []}, {"t_end": 2000}])
def test_plots_of_unusual_runs_render(options, tmp_path):
    sd.simulate(sd.shapes.rectangle(100, 1, 200), PAPER, **options).plot().savefig(
        tmp_path / "a.png"
    )
    assert len(Image.open(tmp_path / "a.png").getcolors(1 << 24)) > 50


def test_wulff_plot_draws_gamma():
    energy = sd.energies.KFold(4, 0.2)
    for subject in (energy, at_angle(120, surface_energy=energy), lambda t: energy(t)):
        degrees, gamma = sd.plot_wulff(subject).axes[0].lines[0].get_data()
        np.testing.assert_allclose(gamma, energy(np.radians(degrees)))


def test_animation_has_a_frame_for_each_state_and_replaces_nothing(result, tmp_path):
    path = result.animate(tmp_path / "run.gif")
    with Image.open(path) as gif:
        assert gif.n_frames == len(result.states)
    with pytest.raises(ValueError, match="exists"):
        result.animate(path)
    with pytest.raises(ValueError, match=r"\.gif"):
        result.animate(tmp_path / "run.mp4")
