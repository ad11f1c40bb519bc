import csv
import math
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import at_angle, ellipse

import skfem_dewetting as sd
from skfem_dewetting.cli import main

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
    grid = {"film.width": [10, -1, "=1+1", 0.2]}
    with ThreadPoolExecutor(2) as threads:
        first = sd.sweep(CASE, grid, output=tmp_path, executor=threads)
    assert first["status"] == ["ok", "failed", "failed", "failed"]
    assert "contact points have crossed" in first["message"][3]
    with (tmp_path / "sweep.csv").open(encoding="utf-8") as file:
        assert [row["film.width"] for row in csv.DictReader(file)] == ["10", "-1", "'=1+1", "0.2"]

    checkpoint = tmp_path / first["folder"][0] / "checkpoint.npz"
    written = checkpoint.stat().st_mtime_ns
    second = sd.sweep(CASE, grid, output=tmp_path)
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
