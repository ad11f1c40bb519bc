"""Checks of single arguments, with messages that name the argument."""

import difflib
import math
import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

MIN_SEGMENTS = 3
MAX_SEGMENTS = 5_000_000
MOST_POINTS = 25_000_000  # of a map; reading them takes about 2 GB
FARTHEST = 1e30  # times go as the fourth power of lengths, and their squares must not overflow


def finite(name: str, value: object) -> float:
    """Return `value` as a float, if it is a finite number."""
    if isinstance(value, Integral) and abs(int(value)) > sys.float_info.max:
        raise ValueError(f"{name} is too large a number")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if finite(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    """A finite number that is 0 or more."""
    if (number := finite(name, value)) < 0:
        raise ValueError(f"{name} must be 0 or more, not {value!r}")
    return number


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise ValueError(f"{name} is past the limit of {most:,}; use a smaller one")
    return int(value)


def true_or_false(name: str, value: object) -> bool:
    """Return `value` as a bool, if it is one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def steps_of(spacing: Any) -> tuple[float, float]:
    """The steps along x and y, from one number or two."""
    is_pair = isinstance(spacing, list | tuple | np.ndarray) and np.shape(spacing) == (2,)
    along_x, along_y = spacing if is_pair else (spacing, spacing)
    return positive("spacing", along_x), positive("spacing", along_y)


def checked_limits(name: str, given: Any) -> tuple[float, float] | None:
    """Return a pair of finite numbers that rise, or None for none."""
    if given is None:
        return None
    if np.shape(given) != (2,) or not finite(name, given[0]) < finite(name, given[1]):
        raise ValueError(f"{name} must be a lower and a higher limit, not {given!r}")
    return float(given[0]), float(given[1])


def segment_count(n: object, least: int = MIN_SEGMENTS) -> int:
    """Return `n` as an int, if a curve can have that many segments."""
    return whole("n, the number of segments,", n, least, MAX_SEGMENTS)


def check_segments(total: int) -> None:
    """Refuse a film that has too many segments."""
    if total > MAX_SEGMENTS:
        raise ValueError(f"the film is past the limit of {MAX_SEGMENTS:,} segments; use fewer")


def suggestion(word: object, known: Iterable[str]) -> str:
    """Name the known word that `word` may stand for, or else all of them."""
    known = list(known)
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def one_of(name: str, value: object, known: Iterable[str]) -> str:
    """Return `value`, if it is among the `known` names."""
    known = list(known)
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(known)}")
    return value
