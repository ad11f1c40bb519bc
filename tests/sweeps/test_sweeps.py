import csv
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, at_angle, ellipse

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.stepping.adaptive import AdaptiveScheme
from skfem_dewetting.stepping.shape import StepFailure

CASE = {
    "film": {"shape": "rectangle", "n": 200},
    "material": {"young_angle_deg": 150},
    "output": {"save_at": [0]},
}
WIDTHS = {"film.width": [10, 100]}


def test_each_row_is_the_run_of_its_parameters():
    def case(width, angle):
        material = at_angle(angle, surface_energy=lambda theta: 1 + 0.01 * math.cos(4 * theta))
        return {"film": sd.shapes.rectangle(width, 1, 200), "material": material}

    table = sd.sweep(case, {"width": [10, 100], "angle": [60, 150]})
    assert table["particles"] == [1, 1, 1, 2]
    for row in table:
        result = sd.simulate(**case(row["width"], row["angle"]))
        assert row["final_energy"] == result.final.energy
        assert row["first_pinch_off"] == (result.events[0].t if result.events else None)
    assert len(str(table).splitlines()) == 6


def test_failures_are_rows_and_finished_cases_are_skipped(tmp_path):
    grid = {"film.width": [10, -1, "=1+1", 1000]}
    case = CASE | {"run": {"max_steps": 300}}
    with ThreadPoolExecutor(2) as threads:
        first = sd.sweep(case, grid, output=tmp_path, executor=threads)
    assert first["status"] == ["ok", "failed", "failed", "failed"]
    assert "max_steps" in first["message"][3]
    with (tmp_path / "sweep.csv").open(encoding="utf-8") as file:
        assert [row["film.width"] for row in csv.DictReader(file)] == ["10", "-1", "'=1+1", "1000"]

    checkpoint = tmp_path / first["folder"][0] / "checkpoint.npz"
    written = checkpoint.stat().st_mtime_ns
    second = sd.sweep(case, grid, output=tmp_path)
    assert (second.rows, second.skipped, checkpoint.stat().st_mtime_ns) == (first.rows, 1, written)
    assert sd.load(checkpoint.parent).final.energy == first["final_energy"][0]
    assert (
        sd.sweep(CASE | {"run": {"tol": 1e-3}}, {"film.width": [10]}, output=tmp_path).skipped == 0
    )


class Dying:
    def solve(self, problem):
        os._exit(1)


def test_a_worker_that_dies_fails_only_its_own_case():
    def case(dies):
        return {
            "film": ellipse(),
            "material": at_angle(90),
            "t_end": 0.1,
            "backend": Dying() if dies else "compiled",
        }

    assert sd.sweep(case, {"dies": [0, 1, 0.0]}, workers=1)["status"] == ["ok", "failed", "ok"]


def test_a_dask_cluster_gives_the_same_table(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "case.toml").write_text(
        'film = { shape = "rectangle", n = 200 }\nmaterial.young_angle_deg = 150\n'
        "output.save_at = [0]\nsweep.film.width = [10, 100]\n"
    )
    local = sd.sweep(CASE, WIDTHS, output=tmp_path / "local")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=tmp_path / "dask",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert sd.sweep(CASE, WIDTHS, output=tmp_path / "api", executor=client) == local
        arguments = ["-o", str(tmp_path / "cli"), "--scheduler", cluster.scheduler_address]
        assert main(["sweep", str(tmp_path / "case.toml"), *arguments]) == 0
    assert (tmp_path / "cli/sweep.csv").read_text() == (tmp_path / "local/sweep.csv").read_text()


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"film.widht": [1, 2]}, "did you mean 'width'"),
        ({"film.width": 3}, "must be a list"),
        (None, "nothing to sweep"),
        ({"film.width": range(1000), "film.height": range(1000)}, "limit"),
    ],
)
def test_a_bad_grid_is_refused(grid, cause):
    with pytest.raises(ValueError, match=cause):
        sd.sweep(CASE, grid)


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(ValueError, match="already holds files"):
        sd.sweep(CASE, WIDTHS, output=tmp_path)


class Scaled(sd.CompiledBackend):
    def __init__(self, factor):
        super().__init__()
        self.factor = factor

    def solve(self, problem):
        problem.step *= self.factor
        return super().solve(problem)


def test_a_users_backend_is_never_taken_for_unchanged(tmp_path):
    def swept(factor):
        def case(angle):
            options = {"t_end": 0.1, "dt": 0.01, "save_at": [], "backend": Scaled(factor)}
            return {"film": ellipse(), "material": at_angle(angle), **options}

        with ThreadPoolExecutor(1) as thread:
            return sd.sweep(case, {"angle": [90]}, output=tmp_path, executor=thread)

    slow, fast = swept(1), swept(2)
    assert (fast.skipped, fast["final_energy"] < slow["final_energy"]) == (0, True)
    assert sd.load(tmp_path / slow["folder"][0]).final.energy == slow["final_energy"][0]


@pytest.mark.parametrize("name", ["checkpoint.npz", "run.json", "history.bin", "frames/*0.vtu"])
def test_a_case_with_a_damaged_folder_runs_again(name, tmp_path):
    with ThreadPoolExecutor(1) as thread:
        again = partial(sd.sweep, CASE, {"film.width": [10]}, output=tmp_path, executor=thread)
        first = again()
        (path,) = tmp_path.glob(f"case_*/{name}")
        path.write_bytes(path.read_bytes()[:100])
        assert again() == first
        assert again().skipped == 1


def test_format_version_1_opens_and_an_edited_table_is_kept(tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/sweep_v1", tmp_path / "sweep")
    stored = (folder / "sweep.csv").read_text()
    with pytest.warns(UserWarning, match=r"from skfem-dewetting 0\.1\.0"):
        assert sd.sweep(folder / "case.toml", output=folder).skipped == 2
        table = (folder / "sweep.csv").read_text()
        assert [line.rsplit(",", 3)[0] for line in table.splitlines()] == stored.splitlines()
        (folder / "sweep.csv").write_text("mine")
        with pytest.warns(UserWarning, match="was edited"):
            sd.sweep(folder / "case.toml", output=folder)
    assert (folder / "sweep.edited1.csv").read_text() == "mine"
    assert (folder / "sweep.csv").read_text() == table


LONG_CASES = """
film = { shape = "semi_ellipse", n = 32 }
run = { dt = 1e-6, t_end = 9 }
output.save_at = [0]
sweep.material.young_angle_deg = [60, 70, 80, 90]
"""


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
    return found


@pytest.fixture
def long_sweep(tmp_path):
    """The command line in the middle of two cases that would take minutes."""
    (tmp_path / "case.toml").write_text(LONG_CASES)
    command = [sys.executable, "-m", "skfem_dewetting", "sweep", "case.toml", "-o", "out"]
    with psutil.Popen(
        [*command, "--workers", "2"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            wait_for(lambda: len(list(tmp_path.glob("out/case_*/run.pvd"))) == 2)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_all_of_a_sweep_and_leaves_it_resumable(kill, long_sweep, tmp_path):
    family = [long_sweep, *long_sweep.children(recursive=True)]
    (os.killpg if kill == signal.SIGINT else os.kill)(long_sweep.pid, kill)  # as a terminal does
    wait_for(lambda: not alive(family), 20)
    if kill != signal.SIGKILL:
        assert long_sweep.wait() == 128 + kill
        assert len(long_sweep.stderr.read().splitlines()) == 1
    first, _ = tmp_path.glob("out/case_*")
    later = sd.load(first).final.t + 1e-4
    assert sd.resume(first, t_end=later).final.t == later


def test_a_killed_worker_is_replaced_and_the_others_go_on(long_sweep):
    def workers():
        children = alive(long_sweep.children())
        return {child for child in children if "LokyProcess" in " ".join(child.cmdline())}

    victim, other = workers()
    victim.kill()
    wait_for(lambda: len(workers() - {victim}) == 2)
    assert other in workers()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="the system has no affinity")
def test_a_script_with_no_main_guard_gets_one_worker_for_each_core_it_may_use(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, skfem_dewetting as sd\n"
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "print('started')\n"
        "class Telling(sd.CompiledBackend):\n"
        "    def solve(self, problem):\n"
        "        raise RuntimeError(os.getpid())\n"
        "def case(sigma):\n"
        "    film, material = sd.shapes.flower(), sd.Material(sigma=sigma)\n"
        "    return dict(film=film, material=material, backend=Telling())\n"
        "(message,) = set(sd.sweep(case, {'sigma': [0, 0.1, 0.2]})['message'])\n"
        "print(message.split()[0])\n"
    )
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert printed.split() == ["started", "RuntimeError:"]


def test_surfaces_that_differ_only_in_their_triangles_are_different_cases():
    base = [(0, 0, 0), (3, 0, 0), (3, 3, 0), (0, 3, 0)]
    top = [(1, 1, 1), (2, 1, 1.3), (2, 2, 1), (1, 2, 1.8)]  # so that the roofs differ in area
    sides = [(k, (k + 1) % 4, k + 4) for k in range(4)]
    sides += [((k + 1) % 4, (k + 1) % 4 + 4, k + 4) for k in range(4)]
    roofs = {"valley": [(4, 5, 6), (4, 6, 7)], "ridge": [(4, 5, 7), (5, 6, 7)]}

    def case(roof):
        film = sd.Surface(base + top, sides + roofs[roof])
        return {"film": film, "material": sd.Material(sigma=0), "t_end": 0, "tol": 1e-2}

    with ThreadPoolExecutor(1) as executor:
        table = sd.sweep(case, {"roof": list(roofs)}, executor=executor)
    alone = [sd.simulate(**case(roof)).final.energy for roof in roofs]
    assert alone[0] != alone[1]
    assert table["final_energy"] == alone


def test_no_value_splits_its_row_or_becomes_a_formula(tmp_path):
    labels = ["a\r=1+1", "b\n=2", "\r\n=3", Path("=4"), " =5", 'c",=6']

    def case(label):
        return {"film": ellipse(), "material": at_angle(90), "t_end": 0}

    with ThreadPoolExecutor(1) as executor:
        sd.sweep(case, {"label": labels}, output=tmp_path, executor=executor)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells == ["label", "a\r=1+1", "b\n=2", "'\r\n=3", "'=4", "' =5", 'c",=6']


@pytest.mark.parametrize("name", ["coverage", "mean_diameter", "status"])
def test_a_parameter_cannot_replace_a_result(name):
    with pytest.raises(ValueError, match="rename the parameter"):
        sd.sweep(lambda **_: {}, {name: [0.5]})


@pytest.mark.filterwarnings("ignore:the island at")
def test_a_stalled_run_says_so_everywhere(monkeypatch, tmp_path, capsys):
    step = AdaptiveScheme.step

    def fail_if_small(scheme, island, until):
        if island.volume < 1:
            raise StepFailure("stuck")
        return step(scheme, island, until)

    monkeypatch.setattr(AdaptiveScheme, "step", fail_if_small)
    slabs = [{"shape": "rectangle", "width": w, "height": 1, "shift": 9 * w} for w in (0.5, 8)]
    case = {"film": slabs, "material": {"sigma": 0}}
    for skipped in (0, 1):
        with ThreadPoolExecutor(1) as executor:
            table = sd.sweep(case, {"run.tol": [1e-3]}, output=tmp_path, executor=executor)
        assert (table["status"], table.skipped) == (["stalled"], skipped)
        assert "x = 4.5" in table["message"][0]
    folder = tmp_path / table["folder"][0]
    assert sd.load(folder).stop_reason == "stalled"
    assert main(["resume", str(folder)]) == 1
    assert "stalled" in capsys.readouterr().out
