"""Finding the substrate under a map: the plainest background that leaves its levels sharp."""

from collections.abc import Iterator

import numpy as np

from ..numeric.kernels import Array
from . import guesses
from .background import BOW, LINES, NO_ROWS, OFFSETS, PLANE, WAVES, Model, Sample, of_offsets
from .controls import Controls
from .doubts import Doubt, doubt_about
from .reading import on_commonest_level, settled
from .verdicts import Verdict, better, with_waves

_SMOOTH = [Model(PLANE, NO_ROWS), Model(BOW, NO_ROWS)]
_IN_ROWS = [Model(degree, terms) for terms in (OFFSETS, LINES) for degree in (PLANE, BOW)]
_WAVY = [Model(WAVES, terms) for terms in (NO_ROWS, OFFSETS, LINES)]


def found_substrate(sample: Sample, how: Controls, noise: float) -> Verdict:
    """The best reading of a map with that noise from point to point.

    A richer background could as well take the film's own shape away, so the map must call for it.
    """
    is_marked = how.bare is not None
    best = _best_of(_SMOOTH, None, sample, how, noise)
    if not (best and best.is_sure(noise)) or guesses.has_offsets(sample, noise):
        best = _best_of(_IN_ROWS, best, sample, how, noise)
    if best is None or best.doubt:
        best = _best_of(_WAVY, best, sample, how, noise)
    elif not (best.has_clean_floor(noise) or best.reading.has_smoother_top):
        models = _WAVY if best.reading.top else [best.reading.model._replace(degree=WAVES)]
        if wavy := _best_of(models, None, sample, how, noise):
            best = with_waves(best, wavy, is_marked, noise)
    if best is None:
        raise ValueError((Doubt.NO_TILT if is_marked else Doubt.NO_FLOOR).value)
    if is_marked and best.doubt is Doubt.PITS:  # the user has said what is substrate
        return Verdict(best.reading, None)
    return best


def _best_of(
    models: list[Model], best: Verdict | None, sample: Sample, how: Controls, noise: float
) -> Verdict | None:
    """Try each model from each of its starts, until one leaves nothing to gain."""
    for model in (model for model in models if _removes_only(model, how.faults)):
        for start in _starts(sample, model, how, noise):
            if verdict := _verdict(sample, model, start, how, noise):
                best = better(best, verdict, noise)
            if verdict and best is verdict and verdict.is_perfect(noise):
                return best
    return best


def _removes_only(model: Model, faults: frozenset[str] | None) -> bool:
    if faults is None:
        return True
    return (model.degree > PLANE, model.row_terms > NO_ROWS) == ("bow" in faults, "rows" in faults)


def _starts(sample: Sample, model: Model, how: Controls, noise: float) -> Iterator[Array]:
    """First backgrounds: with any rows joined to each other, and then set on their floors."""
    surface = guesses.by_slopes(sample, model, noise)
    if model.row_terms == NO_ROWS:
        yield surface
        return
    rows = guesses.joining(sample, sample.above(surface), model.row_terms, noise)
    above = sample.above(surface + rows)
    if how.has_walls and (stripes := guesses.stripes_in(rows[:, 0], above, noise)).any():
        yield surface + rows - stripes
        return
    yield surface + rows
    if how.bare is None:
        yield surface + rows + guesses.floors(above)


def _verdict(
    sample: Sample, model: Model, start: Array, how: Controls, noise: float
) -> Verdict | None:
    given = None if how.bare is None else how.bare[:, sample.columns]
    if given is None:
        start = on_commonest_level(sample, model, start, noise)
    elif given.any():
        start = start + of_offsets(np.median(sample.above(start)[given]))
    reading = settled(sample, model, start, noise, given)
    return Verdict(reading, doubt_about(reading, how, noise)) if reading else None
