"""What a run of a random film is checked by. The scheme enforces only the first two checks.

The volume must be kept, and the energy must fall. No two islands may overlap. And the same film in
real units must give the same answer.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from loky import get_reusable_executor

import skfem_dewetting as sd

ANGLES = 10, 175  # in degrees
MOST_RISE = 1e-4  # of the energy, at an event
MOST_DISTANCE = 0.03  # between two runs of one film, over its volume
#: Makes a film of about unit thickness from a seed, with its lengths in some `unit`
Maker = Callable[..., tuple[list[sd.Surface], sd.Material]]


class Outcome(NamedTuple):
    """Of one seed."""

    faults: list[str]
    rise: float = 0.0
    distance: float = 0.0
    summary: str = ""


def overlaps(state: sd.State) -> bool:
    """Whether contact lines cross, by Shapely, or islands share volume, by Manifold."""
    lines = [line.T for island in state.islands for line in island.contact_lines]
    if lines and not shapely.MultiLineString(lines).is_simple:
        return True
    first, *others = state.islands
    apart = sum(island.volume for island in others)
    return bool(others) and sd.manifold_distance(state.islands, first) < (1 - 1e-6) * apart


def growth(seed: int, length: float = 1.0, duration: float = 1.0) -> dict[str, Any]:
    """Every fifth film grows by about its thickness, and the others come to rest."""
    if seed % 5 != 4:
        return {}
    t_end = duration * 10 ** np.random.default_rng([seed, 1]).uniform(0.5, 2)
    return {"t_end": t_end, "terms": [sd.terms.Deposition(length / t_end)]}


def distance_in_real_units(seed: int, make: Maker, result: sd.Result) -> float:
    """From the run in metres and seconds, once half of the energy's fall or of the growth is done.

    Later on, rims and wires amplify even the rounding.
    """
    rng = np.random.default_rng([seed, 2])
    length, duration = rng.uniform(5e-9, 100e-9), 10 ** rng.uniform(-3, 4)
    film, material = make(seed, unit=length)
    real = sd.Material(sigma=material.sigma, diffusivity=length**4 / duration)
    energy, times = result.history["energy"], result.history["t"]
    half = times[-1] / 2 if growth(seed) else times[np.argmax(energy <= energy[[0, -1]].mean())]
    # With growth, the end also sets the rate.
    plain = sd.simulate(*make(seed), **growth(seed) | {"t_end": half}, save_at=[]).final
    options = growth(seed, length, duration) | {"t_end": half * duration}
    other = sd.simulate(film, real, save_at=[], **options).final
    box = plain.islands[0].walls
    back = [sd.Surface(island.points / length, island.triangles, box) for island in other.islands]
    return sd.manifold_distance(plain.islands, back) / plain.volume


def outcome(make: Maker, seed: int) -> Outcome:
    """Run one with the defaults."""
    film, material = make(seed)
    result = sd.simulate(film, material, max_steps=5000, **growth(seed))
    energy, volume = result.history["energy"], result.history["volume"]
    drift = rise = 0.0
    if not growth(seed):
        drift = np.abs(volume / sum(island.volume for island in film) - 1).max()
        rise = (np.diff(energy) / energy[1:]).max(initial=0)
    distance = distance_in_real_units(seed, make, result)
    checks = {
        "stalled": result.stop_reason == "stalled",
        f"the volume drifts by {drift:.0e}": drift > 1e-12,
        f"the energy rises by {rise:.0e}": rise > MOST_RISE,
        "islands overlap": any(map(overlaps, [*result.states[::10], result.final])),
        f"other units are off by {distance:.1%}": distance > MOST_DISTANCE,
    }
    summary = (
        f"{np.degrees(material.young_angle):3.0f}°, {result.stats.steps} steps, "
        f"{len(result.events)} events, {len(result.final.islands)} left"
    )
    return Outcome([name for name, fails in checks.items() if fails], rise, distance, summary)


def _reported(check: Callable[[int], Outcome], seed: int) -> Outcome:
    warnings.simplefilter("ignore", UserWarning)
    began = time.perf_counter()
    try:
        found = check(seed)
    except (sd.SimulationError, ValueError) as error:
        found = Outcome([str(error)])
    faults = "".join(f"; FAILS: {fault}" for fault in found.faults)
    print(f"{seed:3} {time.perf_counter() - began:3.0f} s, {found.summary}{faults}", flush=True)
    return found


def main(check: Callable[[int], Outcome], count: int) -> None:
    """Check so many seeds, or those on the command line, on all cores."""
    seeds = list(map(int, sys.argv[1:])) or range(count)
    pool = get_reusable_executor(env={"NUMBA_NUM_THREADS": "1"})
    found = list(pool.map(partial(_reported, check), seeds))
    distances = [own.distance for own in found]
    print(
        f"{sum(not own.faults for own in found)} of {len(found)} pass. The energy rises by up to "
        f"{max(own.rise for own in found):.0e}. The distance is {np.median(distances):.2%} in the "
        f"median, and at most {max(distances):.2%}."
    )
