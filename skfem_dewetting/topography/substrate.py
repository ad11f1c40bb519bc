"""Finding the substrate under a map: readings from ever richer guesses, until one explains it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numeric.kernels import Array
from . import doubts, guesses
from .background import BOW, LINES, NO_ROWS, OFFSETS, PLANE, WAVES, Model, Sample, of_offsets
from .baseline import BARE, ISLAND
from .controls import Controls
from .reading import Reading, scatter_of, settled
from .segments import local_mean

_MODELS = [
    Model(degree, row_terms)
    for degrees in ((PLANE, BOW), (WAVES,))
    for row_terms in (NO_ROWS, OFFSETS, LINES)
    for degree in degrees
]
_LOWEST = {True: 0.003, False: 0.025}  # the share under the first floor, with walls and without
_EVEN, _HARMLESS = 0.25, 0.004  # an unevenness that ends the search: of the noise, or of the film
_FEW = 5e-4  # of the bare points: so many blemishes end it too
_MOST_TAKEN = 0.05  # of the film of a sound reading: no richer one may add or take away more
_MARKED_LEEWAY = 0.01  # a surface through few marked points may dive far from them
_LEAD = 1.02  # in bare points, for a richer reading to be preferred
# A richer model must leave under this share of the mean square misfit: of bare points, or of a top.
_GAIN, _TOP_GAIN = 0.65, 0.25


class Verdict(NamedTuple):
    """A reading, any doubt about it, and its blemishes as a share of its bare points."""

    reading: Reading
    doubt: str | None
    blemishes: float

    @property
    def rank(self) -> int:
        """0 in no doubt; 1 if it explains the map, but the user must choose; and else 2."""
        return 0 if not self.doubt else 1 if self.doubt in doubts.CHOICES else 2


def found_substrate(sample: Sample, how: Controls, noise: float) -> Verdict:
    """The best reading of a map with that noise from point to point."""
    models = [model for model in _MODELS if _removes_only(model, how.faults)]
    has_offsets = models[-1].row_terms > NO_ROWS and guesses.has_offsets(sample, noise)
    best, tried = None, []
    # If the rows seem offset, doing without is a last resort: long edges may have looked so.
    for model in sorted(models, key=lambda m: (m.degree == WAVES, has_offsets and not m.row_terms)):
        if has_offsets and model.row_terms == NO_ROWS and best and best.rank == 0:
            continue
        for start in _starts(sample, model, how, noise):
            if (verdict := _verdict(sample, model, start, how, noise)) is None:
                continue
            if has_offsets and not model.row_terms and _GAIN * verdict.reading.noise**2 > noise**2:
                continue  # it has taken the offsets for noise
            if best and _are_rivals(verdict, best):
                return best._replace(doubt=doubts.TWO_READINGS)
            if best and _may_be_waves(best, verdict):
                return best._replace(doubt=doubts.WAVES_OR_FILM)
            tried.append(verdict)
            best = verdict if best is None or _beats(verdict, best) else best
            if _is_enough(verdict, noise):
                break
        if best and _is_final(best, model, how, noise):
            break
    if best is None:
        raise ValueError(doubts.NO_FLOOR if how.bare is None else doubts.NO_TILT)
    doubt = None if best.doubt == doubts.BELOW_MARKS else best.doubt
    if not doubt and (better := next((v for v in tried if _contests(v, best)), None)):
        if how.bare is not None:  # then the user has no more to tell
            return better
        doubt = doubts.TWO_MODELS
    return best._replace(reading=_simplest(best, models, noise), doubt=doubt)


def _removes_only(model: Model, faults: frozenset[str] | None) -> bool:
    if faults is None:
        return True
    return (model.degree > PLANE, model.row_terms > NO_ROWS) == ("bow" in faults, "rows" in faults)


def _starts(sample: Sample, model: Model, how: Controls, noise: float) -> Iterator[Array]:
    """First backgrounds: with any rows joined to each other, and then set on their floors."""
    surface = guesses.by_slopes(sample, model, noise)
    if model.row_terms == NO_ROWS:
        yield surface
        if model.degree == BOW:  # its slopes may be those of an island that fills the map
            yield guesses.by_slopes(sample, Model(PLANE, NO_ROWS), noise)
        return
    rows = guesses.joining(sample, sample.above(surface), model.row_terms, noise)
    above = sample.above(surface + rows)
    # Between walls a stripe from end to end is film if it has two edges, or is all that there is.
    jumps = guesses.jumps_in(rows[:, 0], noise, np.diff(above, axis=0))
    is_empty = np.ptp(local_mean(above)) < 2 * BARE * scatter_of(above - np.median(above), noise)
    if how.has_walls and (is_empty or np.ptp(jumps) > 2 * abs(jumps[-1])):
        yield surface + rows - guesses.stripes_in(rows[:, 0], noise)
    yield surface + rows
    if how.bare is None:
        yield surface + rows + guesses.floors(above)


def _verdict(
    sample: Sample, model: Model, start: Array, how: Controls, noise: float
) -> Verdict | None:
    above, given = sample.above(start), None if how.bare is None else how.bare[:, sample.columns]
    if given is None:
        level = float(np.quantile(local_mean(above), _LOWEST[how.has_walls]))
    else:
        level = float(np.median(above[given])) if given.any() else 0.0
    if (reading := settled(sample, model, start + of_offsets(level), noise, given)) is None:
        return None
    if given is not None:
        doubt = doubts.BELOW_MARKS if doubts.is_sunken(reading, _MARKED_LEEWAY) else None
        return Verdict(reading, doubt if doubts.is_fixed(reading, PLANE) else doubts.NO_TILT, 0.0)
    return Verdict(reading, doubts.doubt_about(reading, how, noise), doubts.blemishes(reading))


def _is_enough(verdict: Verdict, noise: float) -> bool:
    """Whether no other start of its model could do better: it is clean, or misfits in every row."""
    reading = verdict.reading
    is_misfit = reading.noise > ISLAND * noise and reading.film.any()
    if is_misfit and reading.model.row_terms and reading.pinned.all():
        return True
    if verdict.doubt:
        return False
    return verdict.blemishes < _FEW and bool(reading.has_smooth_top or reading.pinned.all())


def _are_rivals(one: Verdict, other: Verdict) -> bool:
    """Whether both hold with one model, though the film's top in one is substrate in the other."""
    a, b = one.reading, other.reading
    if one.doubt or other.doubt or a.model != b.model:
        return False
    return _changes_the_film(a, b) or _changes_the_film(b, a)


def _contests(other: Verdict, chosen: Verdict) -> bool:
    """Whether it fits better and shows another film: with other outlines, or another volume."""
    new, old = other.reading, chosen.reading
    if other.doubt not in (None, doubts.UNTOLD_WAVES) or other.blemishes > chosen.blemishes + _FEW:
        return False
    if not other.doubt and _changes_the_film(new, old):
        return new.noise**2 < _GAIN * old.noise**2 or _fits_better(other, chosen)
    if not new.top or new.noise > _LEAD * old.noise:
        return False
    if new.model.degree == WAVES and new.noise**2 > _GAIN * old.noise**2:
        return False  # they would be the top's own
    is_leveller = not old.top or new.top.scatter**2 < _GAIN * old.top.scatter**2
    return is_leveller and abs(new.volume - old.volume) > _MOST_TAKEN * old.volume


def _may_be_waves(best: Verdict, other: Verdict) -> bool:
    """Whether waves take away much of a sound reading's film, and leave a far smoother floor."""
    new, old = other.reading, best.reading
    if best.doubt or old.top or new.model.degree != WAVES or old.model.degree == WAVES:
        return False
    is_wider = np.count_nonzero(new.bare) * _GAIN > np.count_nonzero(old.bare)
    return bool(is_wider and new.noise**2 < _GAIN * old.noise**2 and _changes_the_film(new, old))


def _beats(verdict: Verdict, other: Verdict) -> bool:
    """By being in no doubt, or else by explaining what the other leaves as misfit."""
    if verdict.rank != other.rank:
        return verdict.rank < other.rank
    is_allowed = other.doubt or not _changes_the_film(verdict.reading, other.reading)
    return bool(is_allowed and _fits_better(verdict, other))


def _fits_better(verdict: Verdict, other: Verdict) -> bool:
    """By a smoother floor; with one as smooth, by a leveller top or by more bare points."""
    new, old = verdict.reading, other.reading
    counts = float(np.count_nonzero(new.bare) / np.count_nonzero(old.bare))
    is_leveller = new.top and old.top and new.top.scatter**2 < _TOP_GAIN * old.top.scatter**2
    has_waves = new.model.degree == WAVES and old.top and not other.doubt
    if has_waves and not (is_leveller and (other.blemishes > _FEW or _floor_is_wavy(new))):
        return False  # unless the bare parts show waves, they would be the top's own
    if new.noise**2 < _GAIN * old.noise**2:
        return counts > _GAIN**0.5 or BARE * new.noise < old.noise
    if _GAIN * new.noise**2 > old.noise**2:  # the bare points overrule the top
        return False
    if is_leveller or verdict.blemishes < _FEW < other.blemishes:
        return counts > 1 / _LEAD
    return counts > (1 if new.model == old.model else _LEAD)


def _floor_is_wavy(reading: Reading) -> bool:
    """Whether a bow through its bare points alone misses them by clearly more than its waves."""
    bowed = replace(reading, top=None).refitted(reading.model._replace(degree=BOW))
    return bool(reading.misfits()[0] < _GAIN * bowed.misfits()[0])


def _changes_the_film(new: Reading, old: Reading) -> bool:
    """Whether it takes a level top for substrate; or with another model, takes or adds any film."""
    most, is_bare = _MOST_TAKEN * old.volume, new.bare > 0
    if old.top and old.above[old.top.points & is_bare].sum() > most / 10:
        return True
    added = new.above[(old.bare > 0) & (new.above > 2 * ISLAND * old.noise)].sum()
    return bool(new.model != old.model and old.above[old.film & is_bare].sum() + added > most)


def _is_final(best: Verdict, last: Model, how: Controls, noise: float) -> bool:
    """Whether the models after the last one have nothing to offer."""
    reading = best.reading
    if best.doubt:
        return last.row_terms > NO_ROWS and best.doubt == doubts.TWO_LEVELS[how.has_walls]
    if best.blemishes > _FEW or (reading.top and _GAIN * reading.top.scatter**2 > noise**2):
        return False
    if last == Model(BOW, LINES) and how.bare is None:  # waves could take a low, gentle island
        return _GAIN * reading.noise**2 < noise**2
    least = max(_EVEN * noise, _HARMLESS * reading.above[reading.film].mean())
    return doubts.unevenness(reading) < least and reading.noise < BARE * noise


def _simplest(best: Verdict, models: list[Model], noise: float) -> Reading:
    """With the plainest model that fits the same points about as well, and in every row."""
    reading = best.reading
    least, is_bare = reading.misfits() + (0.1 * noise) ** 2, reading.bare > 0
    for model in models[: models.index(reading.model)]:
        if np.greater(model, reading.model).any():
            continue
        other = reading.refitted(model)
        shifts = np.sum((other.above - reading.above) ** 2 * is_bare, axis=1)
        if (
            (shifts < reading.noise**2 * (is_bare.sum(axis=1) + 5)).all()
            and ([_GAIN, _TOP_GAIN][: least.size] * other.misfits() < least).all()
            and doubts.unexplained(other) <= best.blemishes + _FEW
        ):
            return replace(other, noise=scatter_of(other.above[is_bare], reading.noise))
    return reading
