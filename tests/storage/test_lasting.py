"""No edit, deletion, overwriting or holding of a file may give a stale result or cost a run."""

import os
import shutil
import stat
from pathlib import Path

import numpy as np
import pytest
from helpers import PAPER, ROOT, assert_same_run, ellipse

import skfem_dewetting as sd
from skfem_dewetting.storage import files
from skfem_dewetting.storage.folder import RunFolder

OPTIONS = {"scheme": "bdf2", "dt": 0.01}


def run_to(t_end, **options):
    return sd.simulate(ellipse(), PAPER, t_end=t_end, save_at=[0, 0.1, t_end], **OPTIONS, **options)


def by_cell(change):
    return lambda lines: [lines[0], *(",".join(map(change, x.split(","))) for x in lines[1:])]


EDITS = {
    "CRLF": lambda lines: [f"{line}\r" for line in lines],
    "mark": lambda lines: [f"\ufeff{lines[0]}", *lines[1:]],
    "semicolons": lambda lines: [line.replace(",", ";").replace(".", ",") for line in lines],
    "added column": lambda lines: [f"mine,{lines[0]}", *(f"7,{line}" for line in lines[1:])],
    "15 digits": by_cell(lambda cell: f"{float(cell):.15G}"),
    "sorted": lambda lines: [lines[0], *lines[:0:-1]],
}


def edit(path, name):
    lines = EDITS[name](path.read_text().splitlines())
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return path.read_bytes()


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_history_is_kept_and_rebuilt(name, tmp_path):
    first = run_to(0.1)
    first.write(tmp_path / "run")
    theirs = edit(tmp_path / "run/history.csv", name)
    assert_same_run(sd.load(tmp_path / "run"), first)
    with pytest.warns(UserWarning, match="yours is now history.edited1.csv"):
        assert_same_run(sd.resume(tmp_path / "run", t_end=0.2), run_to(0.2, output=tmp_path / "b"))
    assert (tmp_path / "run/history.edited1.csv").read_bytes() == theirs
    assert (tmp_path / "run/history.csv").read_bytes() == (tmp_path / "b/history.csv").read_bytes()


@pytest.mark.filterwarnings("error")
def test_deleted_exports_come_back(tmp_path):
    sd.simulate(sd.shapes.rectangle(100), PAPER, t_end=1400, save_at=[], output=tmp_path)
    exports = {
        name: (tmp_path / name).read_bytes() for name in ("history.csv", "events.csv", "run.pvd")
    }
    assert b"pinch_off" in exports["events.csv"]
    for name in exports:
        (tmp_path / name).unlink()
    sd.resume(tmp_path)
    assert exports == {name: (tmp_path / name).read_bytes() for name in exports}


def test_an_edit_in_mid_run_is_kept(tmp_path, monkeypatch):
    def edit_once(folder):
        if len(folder.rows()) == 5:
            edit(tmp_path / "history.csv", "CRLF")
        return True

    monkeypatch.setattr(RunFolder, "commit_is_due", edit_once)
    with pytest.warns(UserWarning, match="was edited"):
        result = run_to(0.1, output=tmp_path)
    table = np.loadtxt(tmp_path / "history.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table[:, 1], result.history["energy"])
    assert (tmp_path / "history.edited1.csv").read_bytes().count(b"\r\n") == 5


@pytest.fixture
def version_1(tmp_path):
    return shutil.copytree(ROOT / "tests/data/run_v1", tmp_path / "run")


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_history_of_version_1_is_read(name, version_1):
    truth = np.genfromtxt(version_1 / "history.csv", delimiter=",", names=True)
    edit(version_1 / "history.csv", name)
    with pytest.warns(UserWarning, match="edited"):
        loaded, resumed = sd.load(version_1), sd.resume(version_1, t_end=1)
    for result in (loaded, resumed, sd.load(version_1)):
        assert len(result.history["t"]) == result.stats.steps + 1
        for column in truth.dtype.names:
            np.testing.assert_allclose(result.history[column][: len(truth)], truth[column], 1e-14)


@pytest.mark.filterwarnings("error")
def test_version_1_drops_rows_past_its_last_commit(version_1):
    whole = sd.load(version_1)
    with (version_1 / "history.csv").open("a") as file:
        file.write("0.31,1,1,1,1,1,1,1,1,1\n0.32,1,")
    assert_same_run(sd.resume(version_1), whole)
    assert "0.31,1" not in (version_1 / "history.csv").read_text()


def test_version_1_without_its_history_has_a_row_for_each_state(version_1):
    (version_1 / "history.csv").unlink()
    with pytest.warns(UserWarning, match="added 4 from the saved states"):
        result = sd.resume(version_1)
    assert result.history["t"].tolist() == [state.t for state in result.states]
    assert result.history["energy"] == pytest.approx([state.energy for state in result.states])


def test_a_result_never_reads_another_run(tmp_path):
    first, again = (run_to(0.1, output=tmp_path, overwrite=True) for _ in range(2))
    sd.resume(tmp_path, t_end=0.2)
    assert_same_run(first, run_to(0.1))
    sd.simulate(ellipse(65), PAPER, t_end=0.3, output=tmp_path, overwrite=True)
    for look in (lambda: again.states[0], lambda: again.history, again.plot):
        with pytest.raises(ValueError, match="overwritten by another run"):
            look()
    assert again.final == first.final


def test_a_changed_record_is_found_before_a_run_goes_on(tmp_path):
    run_to(0.1, output=tmp_path)
    (tmp_path / "history.bin").write_bytes((tmp_path / "history.bin").read_bytes()[::-1])
    for action in (sd.load, sd.resume):
        with pytest.raises(ValueError, match=r"history\.bin is missing, damaged"):
            action(tmp_path)


@pytest.fixture
def held(monkeypatch):
    """Names of files that cannot be changed once they exist, as on Windows while they are open."""
    names = set()

    def guard(method, touched):
        original = getattr(Path, method)

        def guarded(*arguments, **options):
            if any(Path(p).name in names and Path(p).exists() for p in touched(*arguments)):
                raise PermissionError(13, "used by another process")
            return original(*arguments, **options)

        monkeypatch.setattr(Path, method, guarded)

    for method in ("replace", "rename", "unlink"):
        guard(method, lambda *paths: paths)
    guard("open", lambda path, mode="r", *_: [] if mode in ("r", "rb") else [path])
    monkeypatch.setattr(files, "_PAUSES", ())
    monkeypatch.setattr(RunFolder, "commit_is_due", lambda _: True)
    return names


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["checkpoint.npz", "history.bin", "run.json"])
def test_a_held_record_costs_nothing(name, held, tmp_path):
    held.add(name)
    assert_same_run(run_to(0.1, output=tmp_path), run_to(0.1))
    assert_same_run(sd.resume(tmp_path), run_to(0.1))
    held.clear()
    assert_same_run(sd.resume(tmp_path, t_end=0.2), run_to(0.2))
    assert [path.name for path in tmp_path.glob("checkpoint*")] == ["checkpoint.npz"]


@pytest.mark.parametrize("name", ["history.csv", "run.pvd"])
@pytest.mark.filterwarnings("ignore:.*was edited or replaced")  # the earlier run's table
def test_a_held_export_is_reported_and_catches_up(name, held, tmp_path):
    run_to(0.3, output=tmp_path / "run")
    held.update({name, "frame_00001.vtu"})
    with pytest.warns(UserWarning, match=f"{name} is out of date"):
        assert_same_run(run_to(0.2, output=tmp_path / "run", overwrite=True), run_to(0.2))
    held.clear()
    sd.resume(tmp_path / "run")
    assert "0.3" not in (tmp_path / "run/run.pvd").read_text()
    assert len((tmp_path / "run/history.csv").read_text().splitlines()) == 22


def test_a_commit_syncs_the_folder_after_the_checkpoint(tmp_path, monkeypatch):
    synced = []

    def note(descriptor):
        status = os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode) and status.st_ino == tmp_path.stat().st_ino:
            synced.append(sd.load(tmp_path).stop_reason)

    monkeypatch.setattr(os, "fsync", note)
    run_to(0.1, output=tmp_path)
    assert synced[-1] == "t_end"
