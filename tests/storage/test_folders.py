import json
import math
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import PAPER, ROOT, assert_same_run, at_angle, ellipse, shifted

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.run import history
from skfem_dewetting.storage import folder as folders

E = sd.energies
FEW = {"t_end": 0.1, "save_at": [0, 0.05, 0.1]}
COMMAND = [sys.executable, "-m", "skfem_dewetting"]
LONG_RUN = ["--scheme", "bdf3", "--dt", "5e-5", "--t-end", "2", "-n", "48"]


def assert_valid(folder):
    """Readers of the series and of the history meet only whole files and whole rows."""
    frames = ElementTree.parse(folder / "run.pvd").findall(".//DataSet")
    times = [float(frame.get("timestep")) for frame in frames]
    assert times == sorted(set(times))
    assert all((folder / frame.get("file")).is_file() for frame in frames)
    assert times == [state.t for state in sd.load(folder).states][: len(times)]
    assert np.loadtxt(folder / "history.csv", delimiter=",", skiprows=1, ndmin=2).shape[1] == 13


@pytest.mark.parametrize(
    "energy",
    [
        E.Isotropic(),
        E.KFold(3, 0.1, 0.2) + E.Faceted(4, 0.3) + E.Riemannian([[1, 0], [0, 2]]),
        E.Tabulated([0, 0.5, 1, 2], [1, 1.01, 1.02, 1], period=math.pi),
    ],
)
def test_load_gives_back_the_whole_result(energy, tmp_path):
    arguments = [ellipse(), shifted(ellipse(), 9)], at_angle(100, surface_energy=energy)
    result = sd.simulate(*arguments, **FEW)
    result.write(tmp_path / "after")
    assert_same_run(sd.simulate(*arguments, **FEW, output=tmp_path / "during"), result)
    for name in ("after", "during"):
        loaded = sd.load(tmp_path / name)
        assert_same_run(loaded, result)
        assert loaded.material == result.material


class Stop(Exception):
    pass


class Stopping(sd.CompiledBackend):
    conservative = True

    def __init__(self, solves):
        super().__init__()
        self.left = solves

    def solve(self, problem):
        self.left -= 1
        if self.left < 0:
            raise Stop
        return super().solve(problem)


OWN_FUNCTIONS = at_angle(
    110, surface_energy=lambda t: 1 + 0.1 * math.cos(2 * t), diffusivity=lambda t: 2 + math.sin(t)
)


@pytest.mark.parametrize(
    ("film", "material", "options"),
    [
        (sd.shapes.rectangle(100, 1, 200), PAPER, {"save_at": [0, 500]}),
        (
            sd.shapes.rectangle(100, 1, 200),
            PAPER,
            {"scheme": "bdf4", "dt": 10, "t_end": 1500, "save_at": [5]},
        ),
        (
            [shifted(sd.shapes.rectangle(2, 3, 48), x) for x in (-1.25, 1.25)],
            PAPER,
            {"save_at": [1]},
        ),
        (ellipse(), OWN_FUNCTIONS, {"save_at": [0.1]}),
    ],
    ids=["pinch-off", "fixed steps", "merge", "own functions"],
)
def test_a_run_stopped_again_and_again_ends_the_same(
    film, material, options, tmp_path, monkeypatch
):
    monkeypatch.setattr(folders.RunFolder, "commit_is_due", lambda _: True)
    with pytest.raises(Stop):
        sd.simulate(film, material, **options, backend=Stopping(0), output=tmp_path)
    with pytest.raises(ValueError, match="backend of your own"):
        sd.resume(tmp_path)
    for _ in range(12):
        try:
            sd.resume(tmp_path, backend=Stopping(131))
        except Stop:
            assert sd.load(tmp_path).stop_reason == "unfinished"
    assert_same_run(sd.resume(tmp_path, backend="compiled"), sd.simulate(film, material, **options))


@pytest.fixture(scope="module")
def unbroken():
    return sd.simulate(ellipse(48), at_angle(150), scheme="bdf3", dt=5e-5, t_end=2)


@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_killed_run_resumes_to_the_unbroken_result(kill, unbroken, tmp_path):
    folder = tmp_path / "out"
    with subprocess.Popen(
        [*COMMAND, "run", "-o", folder, *LONG_RUN],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        # Kill it after a commit in mid-run, once frames past that commit exist.
        while not (folder / "run.pvd").exists() or not (
            1
            < (folder / "run.pvd").read_text().count("<DataSet")
            < len(list(folder.glob("frames/f*")))
        ):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(ValueError, match="another run is writing"):
                sd.resume(folder)
        finally:
            process.send_signal(kill)
            process.send_signal(signal.SIGCONT)
        message = process.stderr.read()
    if kill != signal.SIGKILL:
        assert process.returncode == 128 + kill
        assert message.splitlines() == [
            f"skfem-dewetting: interrupted; to go on: skfem-dewetting resume {folder}"
        ]
    assert_valid(folder)
    assert 0 < sd.load(folder).final.t < 2
    assert main(["resume", str(folder)]) == 0
    assert_valid(folder)
    assert_same_run(sd.load(folder), unbroken)
    assert len(list((folder / "frames").iterdir())) == len(unbroken.states)


def test_a_write_that_runs_out_of_room_loses_nothing(unbroken, tmp_path):
    """A limit on file size makes the system refuse a write half way, as a full disk does."""
    resource = pytest.importorskip("resource")
    process = subprocess.run(
        [*COMMAND, "run", "-o", tmp_path, *LONG_RUN],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000)),
    )
    assert process.returncode == 1
    assert "resume" in process.stderr and "Traceback" not in process.stderr
    assert_valid(tmp_path)
    assert_same_run(sd.resume(tmp_path), unbroken)


def test_resume_extends_a_finished_run(tmp_path):
    options = {"scheme": "bdf3", "dt": 0.01}
    sd.simulate(ellipse(), PAPER, **FEW, **options).write(tmp_path)
    assert_same_run(sd.resume(tmp_path), sd.simulate(ellipse(), PAPER, **FEW, **options))
    whole = sd.simulate(ellipse(), PAPER, t_end=0.3, save_at=[0, 0.05, 0.1, 0.3], **options)
    assert_same_run(sd.resume(tmp_path, t_end=0.3), whole)
    with pytest.raises(ValueError, match="already reached"):
        sd.resume(tmp_path, t_end=0.2)
    rested = sd.resume(tmp_path, to_equilibrium=True)
    assert (rested.stop_reason, rested.states[-1]) == ("equilibrium", rested.final)


def test_memory_stays_flat_while_writing(tmp_path):
    sd.simulate(ellipse(), PAPER, **FEW, output=tmp_path / "warm")
    tracemalloc.start()
    sd.simulate(ellipse(1500), PAPER, dt=0.01, t_end=1, output=tmp_path / "run")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5e6  # the states take 2.4 MB


def test_only_our_own_files_are_replaced_and_only_when_asked(tmp_path):
    theirs = [tmp_path / "notes.txt", tmp_path / "frames/mine.vtu", tmp_path / "summary.png"]
    (tmp_path / "frames").mkdir()
    for path in theirs:
        path.write_text("mine")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(ValueError, match="already holds files"):
        sd.simulate(ellipse(), PAPER, **FEW, output=tmp_path)
    assert set(tmp_path.rglob("*")) == before
    sd.simulate(ellipse(), PAPER, **FEW, output=tmp_path, overwrite=True)
    assert theirs.pop().read_text() == "mine"
    shorter = sd.simulate(ellipse(), PAPER, t_end=0, output=tmp_path, overwrite=True)
    shorter.write(tmp_path, overwrite=True)  # onto the very files that it reads
    assert sorted(path.name for path in (tmp_path / "frames").iterdir()) == [
        "frame_00000.vtu",
        "mine.vtu",
    ]
    assert all(path.read_text() == "mine" for path in theirs)
    assert_same_run(sd.load(tmp_path), shorter)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/data/run_v1", tmp_path / "run")


def test_format_version_1_still_opens_and_goes_on(stored):
    result = sd.load(stored)
    assert [(state.t, len(state.islands)) for state in result.states[::3]] == [(0, 2), (0.3, 1)]
    assert [event.kind for event in result.events] == ["merge"]
    assert result.material.surface_energy(0.0) == pytest.approx(1.02)
    assert result.history["area"] == pytest.approx(12, rel=1e-12)
    assert result.final == result.states[-1]
    assert len(result.history["t"]) == result.stats.steps + 1
    later = sd.resume(stored, t_end=1).final
    assert later.energy < result.final.energy
    assert later.area == pytest.approx(12, rel=1e-12)


def test_format_version_2_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v2", tmp_path / "run")
    result = sd.load(stored)
    assert [(s.t, s.curve.left, s.curve.right) for s in result.states[::3]] == [
        (0, None, sd.Wall(0.1)),
        (0.1, sd.Wall(), sd.Wall(0.1)),
    ]
    assert [event.kind for event in result.events] == ["merge"]
    assert result.history["volume"] == pytest.approx(math.pi * (9 - 0.25), rel=1e-12)
    assert len(result.history["t"]) == result.stats.steps + 1
    assert sd.resume(stored, t_end=1).final.energy < result.final.energy


def test_a_3d_run_of_format_version_2_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v2_3d", tmp_path / "run")
    result = sd.load(stored)
    assert [(s.t, len(s.islands)) for s in (result.states[0], result.final)] == [(0, 2), (0.01, 1)]
    assert [event.kind for event in result.events] == ["merge"]
    assert result.material.surface_energy == sd.energies.Cubic(0.1)
    assert [state.volume for state in result.states] == pytest.approx([2] * 4, rel=1e-12)
    assert sd.resume(stored, t_end=0.02).final.energy < result.final.energy


@pytest.mark.parametrize(
    "name", ["run.json", "inputs.npz", "checkpoint.npz", "frames/frame_00001.vtu"]
)
def test_a_damaged_folder_is_a_clear_error(stored, name):
    (stored / name).write_bytes((stored / name).read_bytes()[:100])
    with pytest.raises(ValueError, match="damaged"):
        sd.load(stored)


def test_foreign_and_newer_folders_are_refused(stored, tmp_path):
    with pytest.raises(ValueError, match="holds no run"):
        sd.resume(tmp_path / "nothing")
    manifest = json.loads((stored / "run.json").read_text())
    (stored / "run.json").write_text(json.dumps(manifest | {"format_version": 9}))
    with pytest.raises(ValueError, match="upgrade"):
        sd.load(stored)


@pytest.mark.filterwarnings("error")
def test_a_folder_from_before_a_column_of_the_history_opens_and_goes_on(tmp_path, monkeypatch):
    def run_to(t_end, **options):
        return sd.simulate(ellipse(), PAPER, dt=0.01, t_end=t_end, **options)

    lacking = ("mesh_ratio", "segments")
    fewer = [name for name in reversed(history.COLUMNS) if name not in lacking]
    with monkeypatch.context() as patch:
        patch.setattr(folders, "History", partial(folders.History, columns=fewer))
        patch.setattr(folders, "COLUMNS", fewer)
        run_to(0.1, output=tmp_path)
    for found, t_end in ((sd.load(tmp_path), 0.1), (sd.resume(tmp_path, t_end=0.2), 0.2)):
        for name, column in run_to(t_end).history.items():
            np.testing.assert_array_equal(
                found.history[name], np.nan if name in lacking else column
            )
    table = np.genfromtxt(tmp_path / "history.csv", delimiter=",", names=True)
    assert list(table.dtype.names) == fewer and table["t"][-1] == 0.2


def test_format_version_6_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v6", tmp_path / "run")
    result = sd.load(stored)
    assert result.history["area"] == pytest.approx(6, rel=1e-12)
    assert result.history["segments"][[0, -1]].tolist() == [3, result.final.curve.n]
    assert sd.resume(stored, t_end=1).final.energy < result.final.energy
