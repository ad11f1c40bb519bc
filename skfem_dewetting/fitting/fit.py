"""`fit`, and what it returns."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..messages.checks import non_negative, one_of, positive
from ..physics.material import Material, changed
from ..plotting.fits import fit_figure
from ..result import Result
from ..run.kinds import Islands, check_laid_alike, film_kind, is_planar, islands_of
from ..run.loop import initial_film
from ..run.settings import Settings
from ..simulation import simulate
from ..stepping.shape import StepFailure
from .angles import best_angle
from .matching import Match, Matcher, covariance, noise, variance
from .outlines import OutlineScan, is_mask
from .scan import Scan, noise_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAMES = ("diffusivity", "young_angle")
COMPARED = ("heights", "outlines")
_Z = 1.96  # standard deviations, for 95%
_OTHER_UNIT = 6.0  # a ratio of lengths; the nearest units differ by ten
_FAR = 3.0  # times the noise and the error of the run: a larger misfit is the model's
# Times tol: the errors of a run's times as a share, and of its angles in radians.
_TIME_ERROR, _ANGLE_ERROR = 60.0, 50.0


class Fit:
    """The outcome of `fit`.

    Attributes
    ----------
    material : Material
        With the fitted values, and its mobility scaled like its diffusivity. If the data give only
        a bound, it has that bound.
    intervals : dict
        The 95% interval (low, high) of each value that was varied. An open end is 0 or infinite.
        For a diffusivity that depends on direction, it is that of the factor on it.
    misfit, noise : float
        The root mean square of the heights that are left, and their scatter from point to point.
        For outlines they are those of the distance between the two.
    shift : tuple of float
        How far the second scan lies from the first, along each axis.
    caveats : tuple of str
        Why the values are not to be taken as they stand, if that is so. Each is also a warning.
    """

    def __init__(self, settings: Settings, scan: Scan, match: Match, **found: Any) -> None:
        self._settings, self._scan, self._match = settings, scan, match
        self.material: Material = settings.material
        self.intervals: dict[str, tuple[float, float]] = found["intervals"]
        self.caveats: tuple[str, ...] = found["caveats"]
        self.misfit, self.noise = match.misfit, noise(match)
        self.shift = tuple((0 - match.shift).tolist())

    @cached_property
    def result(self) -> Result:
        """The run of the fitted material over the anneal. It is made when first asked for."""
        run = self._settings
        return simulate(run.film, run.material, t_end=run.t_end, tol=run.tol)

    def plot(self) -> Figure:
        """Draw the data, the fit and what is left.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return figure_of(self, managed=True)

    def __repr__(self) -> str:
        lines = [*described(self), f"misfit {self.misfit:.3g}, noise {self.noise:.3g}"]
        return "\n".join([*lines, *self.caveats])


def figure_of(found: Fit, managed: bool) -> Figure:
    """The picture of `Fit.plot`, on a figure that pyplot may or may not manage."""
    scan, match = found._scan, found._match
    title = "; ".join(described(found)) + "\n(with caveats: see the warning)" * bool(found.caveats)
    return fit_figure(
        scan.axes, scan.heights, match.model, match.seen, scan.quantity, title, managed
    )


def described(found: Fit) -> list[str]:
    """A phrase for each value."""
    lines = []
    for name, (low, high) in found.intervals.items():
        value = getattr(found.material, name)
        if name == "young_angle":
            low, high, value = map(math.degrees, (low, high, value))
            lines.append(f"Young's angle {value:.1f}° ({low:.1f}° to {high:.1f}°)")
            continue
        name, value = (
            ("factor on the diffusivity", math.sqrt(low * high))
            if callable(value)
            else (name, value)
        )
        if low and high < math.inf:
            lines.append(f"{name} {value:.4g} ({low:.4g} to {high:.4g})")
        else:
            bound = f"at least {low:.3g}" if low else f"at most {high:.3g}"
            lines.append(f"{name} {bound if low or high < math.inf else 'unknown'}")
    return lines


def fit(
    before: Islands,
    after: object,
    material: Material,
    *,
    t: float,
    vary: Iterable[str] | str = ("diffusivity",),
    tol: float | None = None,
    tip_radius: float = 0.0,
    compare: str | None = None,
) -> Fit:
    """Find the diffusivity, and Young's angle if asked, that turn one film into another.

    The top surfaces are compared, with a small shift between them, and between walls a tilt.

    Parameters
    ----------
    before, after : Curve, Surface, or a sequence of either
        The film before and after the anneal, in one unit of length. `after` may be a `State`.
    material : Material
        The first guess, and all that is not varied. Its diffusivity may be off by any factor, but
        the ratio of its mobility to that is kept.
    t : float
        The time of the anneal.
    vary : sequence of {"diffusivity", "young_angle"}
        The diffusivity takes one run, and the angle about five.
    tol : float, optional
        That of the runs, as in `simulate`.
    tip_radius : float
        That of the tip that scanned `after`. The run is then seen as that tip would see it, and
        `before` is taken to be the true shape.
    compare : {"heights", "outlines"}, optional
        What is known of `after`: its heights, or only its outline as seen from above. The default
        is outlines if it is a flat slab, as a film is that was read from a mask.

    Returns
    -------
    Fit

    Warns
    -----
    UserWarning
        If the data give only a bound, or the model does not describe them.
    """
    names = {one_of("vary", name, NAMES) for name in ([vary] if isinstance(vary, str) else vary)}
    if not names:
        raise ValueError(f"vary must name one or both of {', '.join(NAMES)}")
    settings, t = Settings.checked(before, material, tol=tol), positive("t", t)
    data = islands_of(getattr(after, "islands", after), "after")
    if film_kind(data) is not settings.kind:
        raise ValueError("before and after must both be curves, or both surfaces")
    check_laid_alike(data, settings.film)
    _check_units(settings.film, data)
    settings.warn()
    material = settings.material  # which has its mobility
    scan = _scan_of(settings.film, data, compare, non_negative("tip_radius", tip_radius))
    fixed = None if "diffusivity" in names else t

    def matched(angle: float | None) -> tuple[Match, float]:
        own = settings if angle is None else settings.changed(material=changed(material, 1, angle))
        matcher = Matcher(own, initial_film(own), scan)
        try:
            return matcher.best(fixed), matcher.error
        except StepFailure as failure:
            raise ValueError(f"the film cannot be fitted, since its run fails: {failure}") from None

    angle, spread, drift = None, 0.0, 0.0
    if "young_angle" in names and settings.kind.has_contacts(settings.film + data):
        angle, spread, drift, (match, error) = best_angle(matched, material.young_angle)
    else:
        match, error = matched(None)
    # The first scan's noise goes into the run, and counts about as much again as the second's.
    doubled = 1 + min((noise_of(scan.start, scan.start > 0) / (noise(match) or math.inf)) ** 2, 1)
    intervals, caveats, factor = {}, list[str](), 1.0
    if "diffusivity" in names:
        scatter = covariance(match.slopes, match.weights)[0, 0] * variance(match)
        half = math.hypot(
            _Z * math.sqrt(doubled * (scatter + (drift * spread) ** 2)), _TIME_ERROR * settings.tol
        )
        factor, low, high = _factors(match, half, t, caveats)
        unit = 1.0 if callable(material.diffusivity) else material.diffusivity
        intervals["diffusivity"] = unit * low, unit * high
    if "young_angle" in names:
        half = math.hypot(_Z * math.sqrt(doubled) * spread, _ANGLE_ERROR * settings.tol)
        intervals["young_angle"] = (0.0, math.pi)
        if angle is None or half > 1:
            caveats.append("the data do not show Young's angle, since no contact has felt it")
        else:
            intervals["young_angle"] = max(angle - half, 0.0), min(angle + half, math.pi)
    if match.misfit > _FAR * math.hypot(noise(match), error):
        caveats.append(
            f"the model does not describe the data: the misfit is {match.misfit:.3g}, and "
            f"the noise only {noise(match):.3g}; check Young's angle, the anisotropy, the units "
            "and the film before, and do not trust the values"
        )
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=2)
    fitted = settings.changed(material=changed(material, factor, angle), t_end=t)
    return Fit(fitted, scan, match, intervals=intervals, caveats=tuple(caveats))


def _scan_of(
    before: Sequence[Any], after: Sequence[Any], compare: str | None, tip_radius: float
) -> Scan:
    if compare is None:
        compare = "outlines" if is_mask(after) else "heights"
    if one_of("compare", compare, COMPARED) == "heights":
        return Scan(before, after, tip_radius)
    if tip_radius:
        raise ValueError('a tip measures heights; leave out tip_radius, or give compare="heights"')
    return OutlineScan(before, after)


def _check_units(before: Sequence[Any], after: Sequence[Any]) -> None:
    """Surface diffusion keeps the volume, so films of very different sizes are in other units."""
    volumes = [sum(island.volume for island in film) for film in (before, after)]
    ratio = (volumes[1] / volumes[0]) ** (1 / 2 if is_planar(before) else 1 / 3)
    if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        raise ValueError(
            f"the film after is {ratio:.3g} times the size of the film before, so they seem to be "
            "in different units; read it in the unit of the first, with unit= or --unit"
        )


def _factors(match: Match, half: float, t: float, caveats: list[str]) -> tuple[float, float, float]:
    """The factor on the diffusivity, and its interval."""
    low, high = (limit / t for limit in match.limits)
    if not low and high == math.inf:
        caveats.append(
            "the film was at rest before the anneal, so it says nothing of the diffusivity"
        )
        return 1.0, low, high
    if high == math.inf:
        caveats.append(
            "the film has come to rest, so the data give only a lower bound on the diffusivity; "
            "anneal for a shorter time"
        )
        return low, low, high
    if not low:
        caveats.append(
            "the film has not moved by more than the noise, so the data give only an upper bound "
            "on the diffusivity; anneal for longer"
        )
        return high, low, high
    factor, width = match.t / t, math.exp(min(half, 10))
    return factor, factor / width, factor * width
