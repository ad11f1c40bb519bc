"""Taking a scanner's faults out of a map: offsets between its lines, its bow, and scars."""

import numpy as np

from ..messages.checks import one_of
from ..numeric.kernels import Array
from . import guesses
from .background import BOW, LINES, OFFSETS, PLANE, WAVES, Model, Sample, fitted, on_all_columns
from .scars import without_scars

FAULTS = ("rows", "bow", "scars")


def checked_faults(given: object) -> frozenset[str] | None:
    """The faults to remove, or None to remove those that are found."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return None
    if isinstance(given, bool | np.bool_):
        return frozenset(FAULTS if given else ())
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    words = words if isinstance(words, list | tuple) else [words]
    return frozenset(one_of("flatten", word, (*FAULTS, "none")) for word in words) - {"none"}


def unscarred(heights: Array, noise: float) -> tuple[Array, int]:
    """With its scars bridged, and the number of scan lines that had any."""
    steps = np.median(np.diff(Sample.of(heights).heights, axis=0), axis=1)
    return without_scars(heights, np.append(0, steps.cumsum()), noise)


def removed_by(model: Model) -> list[str]:
    """What its background takes off, beyond a plane."""
    surface = {BOW: "removed the scanner's bow", WAVES: "removed bow and waves"}
    rows = {OFFSETS: "aligned the scan lines", LINES: "aligned the scan lines and their slopes"}
    return list(filter(None, (surface.get(model.degree), rows.get(model.row_terms))))


def background_of_top(sample: Sample, faults: frozenset[str], noise: float) -> tuple[Array, Model]:
    """For a film that shows no substrate: its rows are joined, and the surface fits all of it."""
    model = Model(BOW if "bow" in faults else PLANE, OFFSETS * ("rows" in faults))
    background = np.zeros((len(sample.heights), WAVES + 1))
    if model.row_terms:
        background = guesses.joining(sample, sample.heights, OFFSETS, noise)
    joined = sample._replace(heights=sample.above(background))
    weights, rows = np.full(joined.heights.shape, noise**-2), np.ones(len(background), bool)
    surface = fitted(joined, Model(model.degree, 0), (weights, None), rows, 0 * background)
    return background + surface, model


def without_faults(heights: Array, background: Array) -> Array:
    """The map less a background, but for that background's mean plane."""
    faults = on_all_columns(background, heights.shape[1])
    return heights - faults + mean_plane(faults)


def mean_plane(heights: Array) -> Array:
    """The plane through all of them."""
    y, x = (np.linspace(-1, 1, count) for count in heights.shape)
    down, along = heights.mean(axis=1) @ y / (y @ y), heights.mean(axis=0) @ x / (x @ x)
    return heights.mean() + down * y[:, None] + along * x
