"""What a real Jupyter kernel shows, and what can be pickled."""

import base64
import io
import lzma
import math
import os
import pickle
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import PAPER, ROOT, assert_same_run, at_angle, ellipse
from jupyter_client.manager import KernelManager
from PIL import Image

import skfem_dewetting as sd


def opened(text):
    return Image.open(io.BytesIO(base64.b64decode(text)))


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Run code in a kernel, and return what it displays, as dicts by media type."""
    folder = tmp_path_factory.mktemp("notebook")
    manager = KernelManager(ip="127.0.0.1", connection_file=str(folder / "kernel.json"))
    environment = os.environ | {"IPYTHONDIR": str(folder)}
    del environment["MPLBACKEND"]
    manager.start_kernel(cwd=folder, env=environment)
    client = manager.client()
    client.start_channels()

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=200)
        assert reply["content"]["status"] == "ok", reply["content"]
        assert [m for m in messages if m["msg_type"] == "error"] == []
        return [m["content"]["data"] for m in messages if "data" in m["content"]]

    try:
        client.wait_for_ready(60)
        run(
            "import skfem_dewetting as sd, matplotlib.pyplot as plt\n"
            "film, material = sd.shapes.semi_ellipse(), sd.Material(sigma=0)\n"
            "result = sd.simulate(film, material, t_end=1)"
        )
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    "code",
    [
        "result.plot()",
        "sd.plot_wulff(material)",
        "figure = result.plot()",
        "result.plot(); plt.show()",
    ],
)
def test_a_picture_shows_once(cell, code):
    assert ["image/png" in shown for shown in cell(code)] == [True]


@pytest.mark.parametrize("t_end", [2, None])
def test_progress_is_a_bar_that_ends_full(cell, t_end):
    shown = cell(f"_ = sd.simulate(film, material, t_end={t_end}, progress=True)")
    assert '<progress value="0.000">' in shown[0]["text/html"]
    assert '<progress value="1.000">' in shown[-1]["text/html"]
    assert cell("_ = sd.simulate(film, material, t_end=2)") == []


def test_a_sweep_is_a_table_in_which_text_stays_text(cell):
    (shown,) = cell(
        "case = lambda name: dict(film=film, material=material, t_end=0.1)\n"
        "sd.sweep(case, {'name': ['<b>&', 'plain']})"
    )
    header, first, _ = ElementTree.fromstring(shown["text/html"])
    assert (header[0].text, first[0].text, first[4].text) == ("name", "<b>&", "ok")


def test_a_curve_is_its_outline(cell):
    (shown,) = cell("sd.shapes.rectangle(6, 1, 3)")
    pairs = ElementTree.fromstring(shown["image/svg+xml"])[0].get("points").split()
    pixels = np.array([pair.split(",") for pair in pairs], float)
    assert ((pixels - pixels[0]) / 80).tolist() == [[0, 0], [0, -1], [6, -1], [6, 0]]


@pytest.mark.parametrize(
    "code",
    [
        "sd.shapes.cuboid()",
        "sd.shapes.cuboid().mesh",
        "result.final",
        "next(sd.evolve(box, material))",
    ],
)
def test_a_surface_its_mesh_and_a_state_draw_themselves(cell, code):
    (shown,) = cell(f"box = sd.shapes.cuboid()\n{code}")
    red, _, blue = np.array(opened(shown["image/png"]).convert("RGB"), int).T
    assert np.mean(blue > red + 20) > 0.15


@pytest.mark.parametrize("path", [None, "run.gif"])
def test_an_animation_plays_in_the_cell(cell, path):
    (shown,) = cell(f"sd.simulate(film, material, t_end=1, save_at=[0, 0.1, 1]).animate({path!r})")
    assert opened(re.search('base64,(.*)"', shown["text/html"])[1]).n_frames == 3


@pytest.mark.parametrize("output", [None, "run"])
def test_states_are_a_short_table(cell, output):
    (shown,) = cell(f"sd.simulate(film, material, t_end=1, output={output!r}).states")
    count, header, *_, last = lines = shown["text/plain"].splitlines()
    assert (len(lines), header.split()) == (14, ["t", "energy", "area"])
    assert last.split()[:2] == [str(int(count.split()[0]) - 1), "1"]


def test_a_result_with_lambdas_can_be_pickled_and_needs_no_folder(tmp_path):
    material = at_angle(100, surface_energy=lambda t: 1 + 0.02 * math.cos(4 * t))
    result = sd.simulate(ellipse(), material, t_end=0.1, save_at=[0], output=tmp_path / "run")
    stored = pickle.dumps(result)
    shutil.rmtree(tmp_path / "run")
    copy = pickle.loads(stored)
    assert_same_run(copy, sd.simulate(ellipse(), material, t_end=0.1, save_at=[0]))
    assert copy.material.surface_energy(0.3) == pytest.approx(material.surface_energy(0.3))
    assert pickle.loads(pickle.dumps(sd.simulate(ellipse(), PAPER, t_end=0))).material == PAPER


@pytest.mark.filterwarnings("ignore:edges of", "ignore:.*cannot resolve")
def test_results_that_were_pickled_before_there_were_boxes_open_and_go_on(tmp_path):
    stored = lzma.decompress((ROOT / "tests/data/results.pickle.xz").read_bytes())
    for k, old in enumerate(pickle.loads(stored)):
        old.write(tmp_path / str(k))
        fresh = sd.simulate(old.states[0].islands, old.material, dt=1e-3, t_end=4e-3)
        resumed = sd.resume(tmp_path / str(k), t_end=4e-3)
        np.testing.assert_allclose(resumed.final.curve.points, fresh.final.curve.points, 0, 1e-9)
        assert old.plot().axes


def test_films_and_results_that_were_pickled_with_other_private_names_open_and_go_on(tmp_path):
    """The energies are those of the release that stored them."""
    stored = lzma.decompress((ROOT / "tests/data/films_and_results.pickle.xz").read_bytes())
    hills, curve, results = pickle.loads(stored)
    assert hills(6) == pytest.approx(0.2) and curve.substrate is hills
    assert sd.simulate(curve, PAPER, t_end=1e-3).final.volume == pytest.approx(3)
    for old, energy in zip(results, (6.216182468054007, 3.8665462089494405), strict=True):
        assert (old.final.energy, old.history["energy"][-1]) == pytest.approx((energy,) * 2, 1e-13)
        old.write(tmp_path, overwrite=True)
        assert sd.resume(tmp_path, t_end=0.02).final.energy < energy
