"""From a measured chain of points to islands on a substrate."""

from contextlib import suppress

import numpy as np

from ...curves.geometry import polyline
from ...curves.geometry.curve import Curve
from ...curves.geometry.validation import height_rounding
from ...numeric.kernels import Array
from ...physics.walls import Wall
from ...topography.baseline import (
    NOTABLE,
    Baseline,
    caveats_of_level,
    find_substrate,
    is_speck_on_grains,
    jitter,
    without_noise,
)
from .chains import Chain, is_scan


def islands_of(
    chain: Chain, level: float | None, walls: bool, unit: str, notes: list[str]
) -> tuple[list[Curve], Baseline]:
    """Cut a profile, line scan or closed outline into islands, at a `level` or else its own.

    What is done and left out goes in `notes`.
    """
    if chain.numbers.size < 4:
        raise ValueError(f"too few points: a film needs at least 4, not {chain.numbers.size}")
    chain = _without_repeats(chain, notes)
    if level is None:
        substrate = _substrate_of(chain, unit, notes)
        return _cut(chain, substrate, walls, notes), substrate
    substrate = Baseline(np.array([level, 0.0]))
    islands = _cut(chain, substrate, walls, notes)
    with suppress(ValueError):
        whole = sum(
            island.area for island in _cut(chain, _substrate_of(chain, unit, []), walls, [])
        )
        notes += caveats_of_level(sum(island.area for island in islands), whole, "area")
    return islands, substrate


def hangs_down(chain: Chain) -> bool:
    """Whether both ends or a flat base are at the top, as in an image whose y grows downwards."""
    y = chain.points[1]
    top = y >= y.max() - 0.15 * np.ptp(y)
    has_base = not is_scan(chain.points[0]) and np.sum(y == y.max()) > max(1, np.sum(y == y.min()))
    return bool(np.ptp(y) and ((top[0] and top[-1]) or has_base))


def _without_repeats(chain: Chain, notes: list[str]) -> Chain:
    size = np.ptp(chain.points, axis=1).max()
    new = np.concatenate([[True], polyline.lengths(chain.points) > 1e-12 * size])
    if new.all():
        return chain
    notes.append(f"dropped the repeated point on {chain.places(~new)}")
    return chain.take(new)


def _substrate_of(chain: Chain, unit: str, notes: list[str]) -> Baseline:
    x, y = chain.points
    rounding = height_rounding(chain.points)
    lowest = y <= y.min() + rounding
    is_flat = (lowest[0] and lowest[-1]) or (lowest[1:] & lowest[:-1]).any()
    # Two points of noise may share the lowest height, which a program then set to 0.
    is_clear = (lowest[0] and lowest[-1]) or not is_scan(x) or lowest.mean() > NOTABLE
    if is_flat and abs(y.min()) <= rounding and (is_clear or not jitter(y)):
        return Baseline(np.zeros(2))
    noise = jitter(y) if is_scan(x) and y.size > 2 else 0.0
    if substrate := find_substrate(x, y, noise) or (noise and find_substrate(x, y, 0)):
        _check_stands_out(y - substrate.under(x), substrate.noise, noise)
        notes += _described(substrate, chain, noise, unit)
        return substrate
    if is_flat and not hangs_down(chain):
        notes.append(f"took the lowest height, {y.min():.6g}{unit}, for the substrate")
        return Baseline(np.array([y.min(), 0.0]))
    k = int(np.argmin(y) if y.min() < -rounding else 0 if y[0] > rounding else -1)
    raise ValueError(
        f"{chain.place(k)}: the height {y[k]:.6g}{unit} is {'below' if y[k] < 0 else 'off'} the "
        "substrate at 0, and there is too little that is bare and straight to tell another "
        "substrate by; give its height as substrate="
    )


def _check_stands_out(above: Array, scatter: float, point_noise: float) -> None:
    if is_speck_on_grains(above, scatter, point_noise):
        raise ValueError(
            "only a speck stands out of the roughness of the scan, which may be a continuous film; "
            "give the height of the substrate as substrate="
        )


def _described(substrate: Baseline, chain: Chain, point_noise: float, unit: str) -> list[str]:
    x, y = chain.points
    left, right = substrate.under(np.array([x.min(), x.max()]))
    notes = [
        f"levelled the scan by a line through its bare parts, from {left:.4g} to {right:.4g}{unit}"
        f", with a noise of {substrate.noise:.2g}{unit}"
    ]
    return notes + substrate.caveats(point_noise, (y - substrate.under(x)).max())


def _cut(chain: Chain, substrate: Baseline, walls: bool, notes: list[str]) -> list[Curve]:
    points = np.array([chain.points[0], chain.points[1] - substrate.under(chain.points[0])])
    if substrate.noise:
        points[1] = without_noise(points[1], substrate.noise)
    points[1, np.abs(points[1]) <= height_rounding(points)] = 0
    chain = _opened(chain._replace(points=points), notes)
    above = chain.points[1] > 0
    edges = np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2)
    islands, used, cut = [], np.zeros_like(above), []
    for first, stop in edges:
        at_ends = [Wall() if is_cut else None for is_cut in (first == 0, stop == above.size)]
        if any(at_ends) and not walls:
            cut.append((first, stop - 1))
        elif stop - first < 2:
            notes.append(f"left out the lone point above the substrate on {chain.place(first)}")
        else:
            used[max(first - 1, 0) : stop + 1] = True
            try:
                points = polyline.above_substrate(chain.points, first, stop - 1)
                left, right = at_ends[:: 1 if points[0, 0] < points[0, -1] else -1]
                islands.append(Curve(points, left=left, right=right))
            except ValueError as error:
                where = (
                    f"{chain.place(max(first - 1, 0))} to {chain.place(min(stop, above.size - 1))}"
                )
                raise ValueError(f"{where}: {error}") from None
    lost = sum(abs(polyline.area(chain.points[:, first : last + 1])) for first, last in cut)
    if cut and not (lost < sum(i.area for i in islands) and is_scan(chain.points[0])):
        k = 0 if cut[0][0] == 0 else -1
        raise ValueError(
            f"{chain.place(k)}: the profile ends {chain.points[1, k]:.6g} off the substrate, and "
            "so cuts its film short; end the film at walls with walls=True, or check substrate="
        )
    for first, last in cut:
        where = f"{chain.place(first)} to {chain.place(last)}"
        notes.append(
            f"left out the island that the end of the scan cuts, on {where} (walls=True keeps it)"
        )
    bare = ~used & ~above
    if bare.any() and not substrate.noise:
        notes.append(f"took {chain.places(bare)} for bare substrate")
    return islands


def _opened(chain: Chain, notes: list[str]) -> Chain:
    """Start a closed outline on the substrate, so that its base is not taken for surface."""
    points = chain.points
    grounded = points[1] <= 0
    steps = np.diff(points[0])
    if not grounded.any() or (steps >= 0).all() or (steps <= 0).all():
        return chain
    gap = np.hypot(*(points[:, -1] - points[:, 0]))
    repeats_start = gap <= 1e-12 * np.ptp(points, axis=1).max()
    if not repeats_start:
        # With no repeated point, an outline shows by its base, which runs against the surface.
        base = steps[grounded[:-1] & grounded[1:]].sum()
        ring = polyline.area(np.hstack([points, points[:, :1]]))
        closes = gap <= 2 * polyline.lengths(points).max()
        if (grounded[0] and grounded[-1]) or not (closes and base * ring < 0):
            return chain
    count = points.shape[1] - repeats_start
    notes.append("read a closed outline, and left out its base")
    return chain.take((int(np.argmax(grounded)) + np.arange(count + 1)) % count)
