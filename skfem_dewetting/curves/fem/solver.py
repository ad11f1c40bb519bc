"""S(G, X̂, δ): the only thing that a scheme knows of physics and assembly."""

import numpy as np

from ..._numeric import Array
from ...physics.material import Material, table_of
from ...physics.table import fill_coefficients
from ..geometry import polyline
from .problem import Backend, Problem


class StepFailure(Exception):
    """A step cannot be taken. The message says why, and what may help."""


class Solver:
    """Poses linear problems to a backend, and counts the work of a run."""

    def __init__(self, material: Material, backend: Backend) -> None:
        self.material = material
        self.backend = backend
        self.conservative = bool(getattr(backend, "conservative", False))
        self.solves = 0
        self.rejected = 0
        self._storage = np.empty(0)
        self._coefficients = np.empty((7, 0))

    def __call__(
        self, frozen: Array, start: Array, step: float, normal: Array | None = None
    ) -> Array:
        """Return the X whose velocity is (X − start)/step on the geometry of `frozen`.

        If the curve `normal` is given, the normals come from it instead.
        """
        n = frozen.shape[1] - 1
        if self._coefficients.shape[1] != n:
            if self._storage.size < 7 * n:
                self._storage = np.empty(7 * n)
            self._coefficients = self._storage[: 7 * n].reshape(7, n)
        coefficients = self._coefficients
        fill_coefficients(table_of(self.material), frozen, coefficients)
        if normal is not None:
            coefficients[:2] = n * polyline.perpendicular(polyline.segments(normal))
        self.solves += 1
        # The paper's first condition for a unique solution. A collapsed segment, its second,
        # shows as NaN.
        if coefficients[0, 0] == 0 and coefficients[0, -1] == 0:
            return np.full_like(start, np.nan)
        return self.backend.solve(Problem(frozen, start, step, self.material, coefficients))[0]
