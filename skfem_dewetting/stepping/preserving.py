"""Bao and Zhao's structure-preserving step: ZJB with the normals of the midway curve.

The area change of a polygon is exactly its displacement times those normals, so the step keeps
the area once the iteration has converged. ZJB's energy estimate holds for any normals.
"""

import numpy as np

from .._numeric import Array
from .model import Model, Shape, Solve, StepFailure
from .schemes import zjb

_ITERATIONS = 60
_MEMORY = 10  # of Anderson's acceleration
_SUBSTEP_TRIES = 200


def converged_step(solve: Solve, shape: Shape, dt: float) -> Array | None:
    """One step, or None if the iteration does not converge."""
    points = shape.points
    size = np.ptp(points[0]) + points[-1].max()
    enough = 1e-12 * size + 1e-14 * abs(points[0, 0])
    guess = points
    results: list[Array] = []
    residuals: list[Array] = []
    for _ in range(_ITERATIONS):
        result = solve.preserving(shape, guess, dt)
        residual = (result - guess).ravel()
        largest = np.abs(residual).max()
        if not largest < 1e3 * size:
            return None
        # The area defect is the residual times the displacement, so noise in a solve that barely
        # moves the curve cannot keep the iteration going.
        if largest <= enough or (
            largest <= 1e3 * enough and largest * np.abs(result - points).max() <= 1e-15 * size**2
        ):
            return result
        results = [*results[-_MEMORY:], result.ravel()]
        residuals = [*residuals[-_MEMORY:], residual]
        guess = result
        if len(results) > 1:
            mix = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual, rcond=1e-10)[0]
            guess = result - (mix @ np.diff(results, axis=0)).reshape(points.shape)
    return None


def structure_preserving(model: Model, shape: Shape, dt: float, volume: float | None) -> Array:
    """Advance by `dt`, in shorter steps wherever the iteration fails.

    If `volume` is given, the rounding errors that would pile up in it are removed.
    """
    left = piece = dt
    for _ in range(_SUBSTEP_TRIES):
        result = converged_step(model.solve, shape, piece)
        if result is None:
            model.solve.rejected += 1
            result = _mesh_relaxing_step(model, shape, piece)
        if result is None:
            piece /= 8
        elif piece == left:
            return model.moved(shape, result, volume).points
        else:
            shape, left = model.moved(shape, result), left - piece
            piece = min(4 * piece, left)
    raise StepFailure(
        'the iteration of "sp" did not converge, even in short steps; even out the mesh with '
        'Curve.resampled, or use scheme="adaptive"'
    )


def _mesh_relaxing_step(model: Model, shape: Shape, dt: float) -> Array | None:
    """A ZJB step with its volume restored, if it is short and is seen to lower the energy.

    In steps too short to move the surface, it is the sliding of nodes on a rough mesh that keeps
    the iteration from converging. Shorter steps do not help then, but any step evens out the mesh.
    """
    if dt > model.time_scales(shape).element:
        return None
    after = model.moved(shape, zjb(model.solve.on(shape), shape.points, dt), shape.volume)
    return after.points if after.energy <= shape.energy else None
