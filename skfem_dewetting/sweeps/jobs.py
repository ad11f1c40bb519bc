"""One case of a sweep: its name, its run and its row of the table."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..numeric.threads import among_others
from ..result import Result, SimulationError
from ..run.checkpoint import FINISHED
from ..run.loop import initial_film
from ..run.measuring import whole_particles
from ..run.recording import InMemory
from ..run.settings import Settings
from ..simulation import run
from ..storage import records
from ..storage.folder import RunFolder, holds_run
from ..storage.series import Damaged

Outcome = dict[str, Any]
NO_OUTCOME: Outcome = {
    "particles": None,
    "first_pinch_off": None,
    "final_energy": None,
    "status": "failed",
    "message": "",
    "folder": "",
    "coverage": None,
    "mean_diameter": None,
    "std_diameter": None,
}


def name_of(settings: Settings) -> str:
    """A digest of all that defines a run, but for a user's own backend and functions."""
    data, arrays = records.encode_settings(settings)
    # The None keeps the names that existing folders have.
    digest = hashlib.sha256(json.dumps([data, None]).encode() + arrays["points"].tobytes())
    if "triangles" in arrays:
        digest.update(arrays["triangles"].tobytes() + bytes(arrays.get("diffusivity", b"")))
    if "substrate" in arrays:
        digest.update(arrays["substrate"].tobytes() + arrays["substrate_frame"].tobytes())
    if "sampled" in json.dumps(data["material"]):
        digest.update(arrays["table"].tobytes())
    return f"case_{digest.hexdigest()[:12]}"


def finished(folder: Path) -> tuple[Outcome, str] | None:
    """The outcome of a whole run in a folder, and the version of the library that made it."""
    try:
        stored = RunFolder.read(folder)
        if not (stored.checkpoint and stored.checkpoint.stop_reason in FINISHED):
            return None
        stored.verify()
    except ValueError:
        return None
    result = Result(stored.settings, stored, stored.checkpoint)
    return _outcome(result, folder), stored.library_version


def run_case(settings: Settings, folder: Path | None, overwrite: bool) -> Outcome:
    """Run a case, or the rest of it. One whose folder is damaged starts again."""
    try:
        with among_others():
            result = _result(settings, folder, overwrite)
    except SimulationError as error:
        return failure(error) | {"folder": folder.name if folder else ""}
    return _outcome(result, folder)


def _result(settings: Settings, folder: Path | None, overwrite: bool) -> Result:
    if folder is None:
        return run(
            replace(settings, save_at=settings.save_at or ()), InMemory(), initial_film(settings)
        )
    if holds_run(folder) and not overwrite:
        with suppress(Damaged), RunFolder.reopen(folder) as stored:
            stored.verify()
            stored.go_on_with(settings)
            return run(settings, stored, stored.checkpoint or initial_film(settings))
    with RunFolder.create(folder, settings, overwrite=True) as stored:
        return run(settings, stored, initial_film(settings))


def failure(error: BaseException) -> Outcome:
    """The outcome of a case that raised an error."""
    return NO_OUTCOME | {"message": f"{type(error).__name__}: {error}"}


def _outcome(result: Result, folder: Path | None) -> Outcome:
    final, events = result.final, result.events
    stalls = [
        f"the island at x = {event.x:.6g}, y = {event.y:.6g} stalled at t = {event.t:.6g}"
        for event in events
        if event.kind == "stall"
    ]
    diameters, shares = whole_particles(final.islands)
    mean = spread = None
    if diameters.size:
        mean = float(diameters @ shares / shares.sum())
        spread = float((diameters - mean) ** 2 @ shares / shares.sum()) ** 0.5
    return NO_OUTCOME | {
        "particles": len(final.islands),
        "first_pinch_off": next((e.t for e in events if e.kind in ("pinch_off", "hole")), None),
        "final_energy": final.energy,
        "status": "stalled" if stalls else "ok",
        "message": "; ".join(stalls),
        "coverage": final.coverage,
        "mean_diameter": mean,
        "std_diameter": spread,
        "folder": folder.name if folder else "",
    }
