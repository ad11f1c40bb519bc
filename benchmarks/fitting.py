"""Fits to data that the solver did not make, and their cost. The tests call these too."""

import sys
import warnings
from functools import cache, partial

import numpy as np
from timing import side_by_side

import skfem_dewetting as sd

TRUE, GUESS = 2.5, sd.Material(sigma=0)  # the diffusivity of the data, and one to start from


def noisy(heights: np.ndarray, relief: float, seed: int, share: float = 0.01) -> np.ndarray:
    """With noise of a share of the relief."""
    return heights + np.random.default_rng(seed).normal(0, share * relief, heights.shape)


def between_walls(x: np.ndarray, y: np.ndarray, groove: float = 0) -> sd.Curve:
    """A continuous profile."""
    return sd.Curve([x, y], left=sd.Wall(groove), right=sd.Wall())


@cache
def mullins_profile() -> tuple[np.ndarray, np.ndarray]:
    """Mullins' groove of slope 0.05 at t = 1, as its Fourier integral (J. Appl. Phys. 28, 333)."""
    x, k = np.linspace(0, 16, 641), (np.arange(4000) + 0.5) / 1000
    smooth = (np.expm1(-TRUE * k**4) + k**2 / (1 + k**2)) / k**2  # its tail is taken exactly
    tail = np.cos(np.outer(x, far := 4 + k * 20)) @ (-1 / (far**2 * (1 + far**2))) / 50
    return x, 0.05 * (2 / np.pi * (np.cos(np.outer(x, k)) @ smooth / 1000 + tail) - np.exp(-x))


def groove(seed: int) -> sd.Fit:
    """From a flat film."""
    x, depth = mullins_profile()
    before = between_walls(x[[0, -1]], [3, 3], np.arctan(0.05))
    return sd.fit(before, between_walls(x, noisy(3 + depth, np.ptp(depth), seed)), GUESS, t=1)


def ripple(seed: int, dimension: int = 2) -> sd.Fit:
    """Both scans are noisy, and the ripple decays by e."""
    x = np.linspace(0, 2 * np.pi, 401 if dimension == 2 else 49)
    wave, rate = (np.cos(x), 1) if dimension == 2 else (np.outer(np.cos(x / 2), np.cos(x)), 1.25**2)
    first, second = (noisy(1 + 0.02 * wave / np.e**k, 0.04, 2 * seed + k) for k in (0, 1))
    make = partial(between_walls, x)
    if dimension == 3:
        make = partial(sd.Surface.from_heights, spacing=x[1], substrate=0, walls=True)
    return sd.fit(make(first), make(second), GUESS, t=1 / (TRUE * rate))


@cache
def _annealed(name: str) -> tuple[object, sd.State, float]:
    film, t, tol = {
        "edge": (sd.shapes.edge(40, 1), 20, 1e-6),
        "patch": (sd.shapes.cuboid(7, 4, 1), 0.3, 5e-5),
    }[name]
    material = sd.Material(young_angle=np.radians(115), diffusivity=TRUE, mobility=100 * TRUE)
    return film, sd.simulate(film, material, t_end=t, tol=tol, save_at=[]).final, t


@cache
def _scanned(name: str, seed: int) -> object:
    """As a noisy scan in a frame of its own."""
    film, state, _ = _annealed(name)
    heights = state.heights(0.08)
    scan = noisy(heights, heights.max(), seed)
    if name == "edge":
        is_film = np.convolve(heights > 0, [1, 1, 1], "same") > 0
        x = 0.08 * np.arange(heights.size)
        after = sd.Curve(
            [x[is_film], (scan * (heights > 0))[is_film]], left=film.left, right=film.right
        )
    else:
        with warnings.catch_warnings(action="ignore"):  # of its levelling
            after = sd.Surface.from_heights(scan, 0.08)
    return after


def retraction(name: str, seed: int, vary: tuple = ("diffusivity", "young_angle")) -> sd.Fit:
    """An edge or a patch at 115°, from a much finer run."""
    (film, _, t), after = _annealed(name), _scanned(name, seed)
    guess = sd.Material(young_angle=np.radians(95 if len(vary) > 1 else 115))
    return sd.fit(film, after, guess, t=t, vary=vary)


def accuracy() -> None:
    """Each case over some seeds."""
    cases = {"Groove": (groove, 100), "Ripple": (ripple, 100)}
    for name, (case, count) in (
        cases | {"Ripple in 3D": (partial(ripple, dimension=3), 10)}
    ).items():
        fits = [case(seed) for seed in range(count)]
        errors = np.array([found.material.diffusivity / TRUE - 1 for found in fits])
        low, high = np.array([found.intervals["diffusivity"] for found in fits]).T
        print(
            f"{name}: off by {errors.mean():+.2%} ± {errors.std():.2%}, at most "
            f"{np.abs(errors).max():.2%}; ±{np.mean(high - low) / 2 / TRUE:.2%} holds the truth "
            f"{np.sum((low < TRUE) & (high > TRUE))} of {count} times",
            flush=True,
        )
    for name in ("edge", "patch"):
        print(f"The {name}, with a diffusivity of {TRUE} and 115°:\n{retraction(name, 0)}")


def cost() -> None:
    """A fit against a run, and the measures of 300 particles against a step."""
    for name in ("edge", "patch"):
        found, (film, _, t) = retraction(name, 0, ("diffusivity",)), _annealed(name)
        run = partial(sd.simulate, film, found.material, t_end=t)
        timed = side_by_side(3, {"run": run, "fit": partial(retraction, name, 0, ("diffusivity",))})
        print(f"The {name}: a fit takes {timed['fit'][0] / timed['run'][0]:.1f} runs")
    cap = sd.equilibrium_shape(GUESS, 1, 400, dimension=3)
    places = (np.array([[3 * (k % 20)], [3 * (k // 20)], [0]]) for k in range(300))
    film = [sd.Surface(cap.points + place, cap.triangles) for place in places]
    step, state = (
        partial(sd.simulate, film, GUESS, dt=1e-3, t_end=1e-3),
        sd.State(0, tuple(film), 0, 0),
    )
    timed = side_by_side(3, {"step": step, "measures": lambda: state.particles})
    print(f"300 particles are measured in {timed['measures'][0] / timed['step'][0]:.3f} steps")


if __name__ == "__main__":
    for part in (accuracy, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
