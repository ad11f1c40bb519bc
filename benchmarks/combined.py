"""Small studies in nanometres that combine an outline, an energy and a substrate.

Tests call these too. Give the names of some parts, or the seeds of some studies, to run only those.
"""

import itertools
import statistics
import sys
import time
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from loky import get_reusable_executor
from scipy.spatial.transform import Rotation

import skfem_dewetting as sd
from skfem_dewetting.energies import Cubic, Facets
from skfem_dewetting.surfaces.geometry.surface import surface_in_space

#: In J/m², close to those computed for gold
GOLD = {"111": 0.74, "100": 0.86, "211": 0.87}
ALONG_X = {"001": "110", "110": "001", "111": "1-10"}  # for the plane that lies on the substrate
THICKNESS, DIFFUSIVITY = 25.0, 2e4  # in nm and nm⁴/s
OUTLINES, ENERGIES = ("patch", "corner", "holed"), ("isotropic", "cubic", *ALONG_X)
SUBSTRATES = ("flat", "waves", "pit")
PAIRINGS = list(itertools.product(OUTLINES, ENERGIES, SUBSTRATES))
#: The seeds of every third study, among which each outline, energy and substrate meets each other
SAMPLE = [3 * k + k % 3 for k in range(len(PAIRINGS) // 3)]
GRIDS = 5  # of all pairings, each with other sizes


def gold(normal: str) -> Facets:
    """With that plane on the substrate."""
    return Facets(GOLD, normal=normal, direction=ALONG_X[normal])


def material_of(sigma: float, energy: object = None) -> sd.Material:
    """With contact lines that hardly drag."""
    options = {"surface_energy": energy} if energy else {}
    mobility = 100 * DIFFUSIVITY / THICKNESS**3
    return sd.Material(sigma=sigma, diffusivity=DIFFUSIVITY, mobility=mobility, **options)


def pit(depth: float, degrees: float) -> sd.Substrate:
    """An inverted pyramid at the origin, as etching leaves it."""
    slope = np.tan(np.radians(degrees))
    return sd.Substrate(lambda x, y: (slope * np.maximum(abs(x), abs(y)) - depth).clip(None, 0))


def study(seed: int, widths: tuple[float, float] = (7, 12)) -> tuple[sd.Surface, sd.Material]:
    """The pairings in turn, with random sizes and angles. The `widths` are in thicknesses."""
    outline, energy, substrate = PAIRINGS[seed % len(PAIRINGS)]
    rng = np.random.default_rng([seed, 1])
    length, width = THICKNESS * rng.uniform(*widths, 2)
    hole = shapely.Point(length, width).buffer(min(length, width) * rng.uniform(0.25, 0.5))
    covered = {
        "patch": shapely.box(-length / 2, -width / 3, length / 2, width / 3),
        "corner": shapely.box(0, 0, 0.7 * length, width / 2),
        "holed": shapely.box(0, 0, length, width) - hole,
    }[outline]
    walls = None if outline == "patch" else sd.Box((0, length), (0, width))
    film = sd.shapes.patch(covered, THICKNESS, walls=walls)

    relief, degrees = THICKNESS * rng.uniform(1, 3), rng.uniform(30, 55)
    if substrate == "pit":
        film = film.on(pit(1.5 * relief, degrees))
    elif substrate == "waves":
        kx, ky = np.pi / length, np.pi / width
        film = film.on(sd.Substrate(lambda x, y: -relief / 3 * np.cos(kx * x) * np.cos(ky * y)))
    sigma, beta = rng.uniform(-0.75, 0.3), rng.uniform(-0.15, 0.25)
    energies = {"isotropic": None, "cubic": Cubic(beta)}
    return film, material_of(sigma, energies[energy] if energy in energies else gold(energy))


class Outcome(NamedTuple):
    """Of one study."""

    fault: str  # none if it came to rest, with no stall
    rise: float  # the greatest, as a share of the first energy
    steps: int
    rejected: int
    seconds: float  # of the processor


def outcome(seed: int, widths: tuple[float, float] = (7, 12), **options: object) -> Outcome:
    """Run one with the defaults."""
    began, fault = time.process_time(), ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of kinks, and of walls that are no mirrors
        try:
            result = sd.simulate(*study(seed, widths), save_at=[], max_steps=3000, **options)
        except sd.SimulationError as error:
            result, fault = error.result, str(error)
    if any(event.kind == "stall" for event in result.events):
        fault = fault or "an island stalled"
    energy = result.history["energy"]
    rise = np.diff(energy).max(initial=0) / energy[0]
    return Outcome(
        fault, rise, result.stats.steps, result.stats.rejected, time.process_time() - began
    )


def disagreement(seed: int) -> tuple[float, float, float]:
    """Between the default `tol` and a third of it.

    That is the distance over the volume when half of the energy's fall is done, the share by which
    nine tenths are done at another time, and the share by which the last energies differ.
    """
    warnings.simplefilter("ignore", UserWarning)
    film, material = study(seed)
    rough, fine = (sd.simulate(film, material, save_at=[], tol=tol).history for tol in (3e-4, 1e-4))
    first, last = fine["energy"][[0, -1]]

    def when(history: dict, share: float) -> float:
        return float(np.interp(-first + share * (first - last), -history["energy"], history["t"]))

    options = {"t_end": when(fine, 0.5), "save_at": []}
    a, b = (sd.simulate(film, material, tol=tol, **options).final for tol in (3e-4, 1e-4))
    distance = sd.manifold_distance(a.islands, b.islands) / film.volume
    return distance, when(rough, 0.9) / when(fine, 0.9) - 1, rough["energy"][-1] / last - 1


def crystal_on_a_slope(degrees: float, t: float, faceted: bool = True, **options: object) -> float:
    """The distance of a crystal on a slope from the turned one on the level, over its volume."""
    tilt = np.radians(degrees)
    turn = Rotation.from_euler("y", -tilt).as_matrix()  # from the level to the slope
    plane = sd.Substrate(lambda x: np.tan(tilt) * x)

    def tilted(surface: sd.Surface) -> sd.Surface:
        x, y, _ = turn @ surface.points
        return sd.Surface([x, y, surface.points[2] / np.cos(tilt)], surface.triangles).on(plane)

    # On the slope the crystal has (001) upwards, and on the level the plane that lay on the slope.
    turned = (
        Facets(GOLD, normal=turn[:, 2], direction=turn[:, 0]) if faceted else Cubic(0.2, turn.T)
    )
    upright = Facets(GOLD) if faceted else Cubic(0.2)
    film = sd.shapes.cuboid(4, 2, 1)
    level, sloping = (
        sd.simulate(start, sd.Material(sigma=-0.5, surface_energy=energy), t_end=t, **options).final
        for start, energy in ((film, turned), (tilted(film), upright))
    )
    return sd.manifold_distance(tilted(level.surface), sloping.islands) / film.volume


def asymmetry(energy: object = None, side: float = 8, **options: object) -> float:
    """The most that a square on a pit differs from itself after a quarter turn, over its volume."""
    film = sd.shapes.cuboid(side * THICKNESS, side * THICKNESS, THICKNESS).on(pit(50, 54.7))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of the kinks
        result = sd.simulate(film, material_of(-0.5, energy), **options)

    def turned(island: sd.Surface) -> sd.Surface:
        x, y, z = island.points
        return surface_in_space(np.array([-y, x, z]), island.triangles.T, None, island.substrate)

    films = [state.islands for state in (*result.states[1::4], result.final)]
    return max(sd.manifold_distance(f, list(map(turned, f))) for f in films) / film.volume


def _compile() -> None:
    for seed in (2, 5, 8):
        outcome(seed, t_end=1e-3)
    outcome(39)


def _on_all_cores(function: object, seeds: list[int]) -> list:
    _compile()
    pool = get_reusable_executor(initializer=_compile, env={"NUMBA_NUM_THREADS": "1"})
    return list(pool.map(function, seeds))


def grid(seeds: list[int] | None = None) -> None:
    """Run all to rest."""
    seeds = seeds or list(range(GRIDS * len(PAIRINGS)))
    outcomes, seconds = _on_all_cores(outcome, seeds), defaultdict(list)
    for seed, found in zip(seeds, outcomes, strict=True):
        pairing = PAIRINGS[seed % len(PAIRINGS)]
        seconds[pairing[1:]].append(found.seconds)
        if found.fault or found.rise > 1e-4:
            print(seed, *pairing, f"rise {found.rise:.0e}", found.fault)
    steps, rejected = sum(o.steps for o in outcomes), sum(o.rejected for o in outcomes)
    print(f"{sum(not o.fault for o in outcomes)} of {len(seeds)} come to rest")
    rises = [o.rise for o in outcomes if o.rise > 1e-12]
    print(f"The energy rises in {len(rises)}, by up to {max(rises, default=0):.0e}")
    print(f"{steps} steps, and {rejected / steps:.0%} as many rejections")
    for pairing, own in seconds.items():
        median = statistics.median(own)
        print(*pairing, f"takes {median:.1f} s in the median, and at most {max(own) / median:.1f}×")


def agreement() -> None:
    """Of the sample, with a third of `tol`."""
    for seed, row in zip(SAMPLE, _on_all_cores(disagreement, SAMPLE), strict=True):
        print(*PAIRINGS[seed], "shape {:.1%}, time {:+.1%}, energy {:+.2%}".format(*row))


def symmetry() -> None:
    """Of a turn onto a slope, and of a square pit."""
    for faceted, degrees in itertools.product((True, False), (30, 54.7)):
        early, late = (crystal_on_a_slope(degrees, t, faceted) for t in (0.1, 10))
        print(f"{'Gold' if faceted else 'Cubic'} on {degrees}°: off by {early:.2%} and {late:.2%}")
    for name, energy in {"Isotropic": None, "Cubic": Cubic(0.2), "Gold": gold("001")}.items():
        print(f"{name} on a pit: asymmetric by {asymmetry(energy):.2%}")


if __name__ == "__main__":
    if seeds := [int(word) for word in sys.argv[1:] if word.isdigit()]:
        grid(seeds)
    for part in (grid, agreement, symmetry):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
