"""The steps that keep the volume and lower the energy exactly, once their iteration converges.

The model states each as a map from a guess at the new nodes to a better one. `docs/preserving.md`
has the two of them, of first and second order, with their proofs.
"""

import numpy as np

from ..numeric.kernels import Array
from .model import Model, Solve
from .schemes import zjb
from .shape import S, StepFailure

_ITERATIONS = 60
_MEMORY = 10  # of Anderson's acceleration
_MOST_FAILURES = 20  # in a row; each makes the step eight times shorter
_MOST_PIECES = 10_000
_REAL_CONTACT = 1e-3  # after a greater motion, as a share of the volume, it may be an overshoot


def converged_step(solve: Solve[S], shape: S, dt: float, order: int = 1) -> Array | None:
    """One step, or None if the iteration does not converge."""
    assert solve.preserving, "the settings refuse these schemes where there is no such step"
    points = shape.points
    size = np.ptp(points[0]) + points[-1].max()
    enough = 1e-12 * size + 1e-14 * abs(points[0, 0])
    guess = points
    results: list[Array] = []
    residuals: list[Array] = []
    for _ in range(_ITERATIONS):
        result = solve.preserving(shape, guess, dt, order)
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


def structure_preserving(
    model: Model[S], shape: S, dt: float, volume: float | None, order: int = 1
) -> Array:
    """Advance by `dt`, in shorter steps wherever the iteration fails or overshoots into a contact.

    If `volume` is given, the rounding errors that would pile up in it are removed. A contact that
    short steps meet too is returned, for the caller to look into.
    """
    after = _in_pieces(model, shape, dt, dt, order)
    if after.contact():
        # A long first piece can overshoot so far that the film then truly touches something.
        after = _in_pieces(model, shape, dt, min(dt, model.time_scales(shape).element), order)
    return after.points if after.contact() else model.moved(shape, after.points, volume).points


def _in_pieces(model: Model[S], shape: S, dt: float, piece: float, order: int) -> S:
    """The shape after `dt`, or at a contact before that. The first piece to try is given."""
    left, failures = dt, 0
    for _ in range(_MOST_PIECES):
        result = converged_step(model.solve, shape, piece, order)
        if result is None or (order > 1 and model.moved(shape, result).contact()):
            model.solve.rejected += 1
            relaxed = _mesh_relaxing_step(model, shape, piece, order)
            result = result if relaxed is None else relaxed
        after = None if result is None else model.moved(shape, result)
        if after and after.contact():
            is_small = shape.motion(shape.points, after.points) < _REAL_CONTACT
            if is_small or failures == _MOST_FAILURES:
                return after
        if after is None or after.contact():
            piece, failures = piece / 8, failures + 1
            if failures > _MOST_FAILURES:
                break
        elif piece == left:
            return after
        else:
            shape, left, failures = after, left - piece, 0
            piece = min(4 * piece, left)
    raise StepFailure(
        "the iteration of the scheme did not converge, even in short steps; even out the mesh "
        'with Curve.resampled, or use scheme="adaptive"'
    )


def _mesh_relaxing_step(model: Model[S], shape: S, dt: float, order: int) -> Array | None:
    """A ZJB step with its volume restored, if it is short and is seen to lower the energy.

    In steps too short to move the surface, it is the sliding of nodes on a rough mesh that keeps
    the iteration from converging. Shorter steps do not help then, but any step evens out the mesh.
    """
    if dt > model.time_scales(shape).element:
        return None
    if order > 1 and (exact := converged_step(model.solve, shape, dt)) is not None:
        return exact
    after = model.moved(shape, zjb(model.solve.on(shape), shape.points, dt), shape.volume)
    return after.points if after.energy <= shape.energy else None
