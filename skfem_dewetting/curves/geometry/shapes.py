"""Initial films. Those with two contact points are centred on x = 0. n counts segments."""

import numpy as np

from ...messages.checks import finite, positive, segment_count, whole
from ...physics.walls import Wall
from .curve import Curve

__all__ = ["disc", "edge", "flower", "hole", "perturbed_film", "rectangle", "ring", "semi_ellipse"]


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
    half = positive("width", width) / 2
    return _slab(-half, half, height, n, (False, False), False)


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


def edge(width: float = 100.0, height: float = 1.0, n: int = 128) -> Curve:
    """The edge of a wide film: a step at x = 0, and a wall at x = `width`.

    Parameters
    ----------
    width, height : float
        The sides.
    n : int
        The number of segments.
    """
    return _slab(0.0, positive("width", width), height, n, (False, True), False)


def disc(radius: float = 10.0, height: float = 1.0, n: int = 128) -> Curve:
    """An axisymmetric disc.

    Parameters
    ----------
    radius, height : float
        Its size.
    n : int
        The number of segments.
    """
    return _slab(0.0, positive("radius", radius), height, n, (True, False), True)


def ring(inner: float = 5.0, outer: float = 10.0, height: float = 1.0, n: int = 128) -> Curve:
    """An axisymmetric ring.

    Parameters
    ----------
    inner, outer : float
        Its radii.
    height : float
    n : int
        The number of segments.
    """
    return _slab(
        positive("inner", inner), positive("outer", outer), height, n, (False, False), True
    )


def hole(radius: float = 2.0, outer: float = 50.0, height: float = 1.0, n: int = 128) -> Curve:
    """A round hole in a continuous film, which ends at a wall.

    Parameters
    ----------
    radius, outer : float
        The radii of the hole and of the wall.
    height : float
    n : int
        The number of segments.
    """
    return _slab(
        positive("radius", radius), positive("outer", outer), height, n, (False, True), True
    )


def _slab(
    west: float, east: float, height: float, n: int, walls: tuple[bool, bool], axisymmetric: bool
) -> Curve:
    """A rectangle, without the sides that lie along walls."""
    height, n = positive("height", height), segment_count(n)
    if west >= east:
        raise ValueError(f"the outer radius, {east:g}, must be greater than the inner, {west:g}")
    sides = 2 - sum(walls)
    side = int(np.clip(round(n * height / (east - west + sides * height)), 1, (n - 1) // sides))
    rising, falling = (np.linspace(0, height, side + 1)[: 0 if wall else -1] for wall in walls)
    top = np.linspace(west, east, n - sides * side + 1)
    x = np.concatenate([np.full_like(rising, west), top, np.full_like(falling, east)])
    y = np.concatenate([rising, np.full(top.size, height), falling[::-1]])
    left, right = (Wall() if wall else None for wall in walls)
    return Curve([x, y], left=left, right=right, axisymmetric=axisymmetric)
