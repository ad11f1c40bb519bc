"""Initial films, centred on x = 0. Everywhere, n counts segments."""

import numpy as np

from ..._checks import finite, positive, segment_count, whole
from .curve import Curve

__all__ = ["flower", "perturbed_film", "rectangle", "semi_ellipse"]


def semi_ellipse(a: float = 2.0, b: float = 1.0, n: int = 128) -> Curve:
    """Half an ellipse, (a cos t, b sin t) at equal steps of t.

    Parameters
    ----------
    a, b : float
        Half the width, and the height.
    n : int
        The number of segments.
    """
    t = np.linspace(np.pi, 0, segment_count(n) + 1)
    return Curve([positive("a", a) * np.cos(t), positive("b", b) * np.sin(t)])


def flower(n: int = 500) -> Curve:
    """Curve I of Gan, Teng and Wang: r = 2 + cos 6φ, at equal steps of φ.

    Parameters
    ----------
    n : int
        The number of segments.
    """
    phi = np.linspace(np.pi, 0, segment_count(n) + 1)
    return Curve((2 + np.cos(6 * phi)) * np.array([np.cos(phi), np.sin(phi)]))


def rectangle(width: float = 6.0, height: float = 1.0, n: int = 128) -> Curve:
    """A rectangle whose corners are nodes.

    Parameters
    ----------
    width, height : float
        The sides.
    n : int
        The number of segments, shared among the three free sides by length.
    """
    width, height, n = positive("width", width), positive("height", height), segment_count(n)
    side = int(np.clip(round(n * height / (width + 2 * height)), 1, (n - 1) // 2))
    wall = np.linspace(0, height, side + 1)[:-1]
    top = np.linspace(-width / 2, width / 2, n - 2 * side + 1)
    x = np.concatenate([np.full(side, top[0]), top, np.full(side, top[-1])])
    return Curve([x, np.concatenate([wall, np.full(top.size, height), wall[::-1]])])


def perturbed_film(
    width: float = 60.0,
    height: float = 1.0,
    n: int = 512,
    *,
    amplitude: float = 0.1,
    wavelength: float | None = None,
    seed: int = 0,
) -> Curve:
    """A rectangle with a wavy or a rough top.

    Parameters
    ----------
    width, height : float
        The sides of the rectangle.
    n : int
        The number of segments.
    amplitude : float
        The largest change of height, as a length; less than `height`.
    wavelength : float, optional
        The period of a cosine with a crest at x = 0. Without it, each node of the top gets its
        own uniform random change.
    seed : int
        The seed of the random changes.
    """
    x, y = rectangle(width, height, n).points
    if not 0 <= finite("amplitude", amplitude) < height:
        raise ValueError(f"amplitude must be from 0 to below the height {height}, not {amplitude}")
    if wavelength is None:
        wave = np.random.default_rng(whole("seed", seed, 0)).uniform(-1, 1, x.size)
        top = np.flatnonzero(y == height)
        wave[: top[0]], wave[top[-1] :] = wave[top[0]], wave[top[-1]]  # walls follow their corner
    else:
        wave = np.cos(2 * np.pi * x / positive("wavelength", wavelength))
    return Curve([x, y * (1 + amplitude / height * wave)])
