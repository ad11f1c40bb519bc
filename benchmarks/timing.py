"""What the benchmarks share."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import skfem_dewetting as sd

PAPER = sd.Material(young_angle=5 * np.pi / 6, mobility=100)
OUTPUT = Path("out/benchmarks")


def best_of(
    repeats: int, function: Callable[..., Any], *args: Any, **kwargs: Any
) -> tuple[float, Any]:
    """The shortest wall time of several calls, and what the last one returned."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = function(*args, **kwargs)
        times.append(time.perf_counter() - began)
    return min(times), value


def side_by_side(
    repeats: int, calls: Mapping[Any, Callable[[], Any]]
) -> dict[Any, tuple[float, Any]]:
    """`best_of` for several calls, taken in turn so that all meet the same drift of the machine."""
    rounds = [{name: best_of(1, call) for name, call in calls.items()} for _ in range(repeats)]
    return {name: min((r[name] for r in rounds), key=lambda timed: timed[0]) for name in calls}
