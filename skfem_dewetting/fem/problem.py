"""The one linear problem of the method, and what a backend must do with it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..numeric.kernels import Array
from ..physics.material import Material
from ..physics.walls import Wall

#: What a problem may hold beyond a planar film with two contact points.
FEATURES = frozenset({"walls", "axisymmetric", "willmore", "substrate"})


@dataclass(slots=True)
class Problem:
    """One linear solve: find X and μ with (X − start)/step as the velocity.

    The arrays belong to the run and are reused. Do not change them, and copy what you keep.

    Attributes
    ----------
    frozen : ndarray, shape (2, n + 1)
        The curve that supplies all geometry, on n equal parts of [0, 1].
    start : ndarray, shape (2, n + 1)
        X̂. Its ends lie on the substrate, or at their walls.
    step : float
        δ.
    material : Material
    coefficients : ndarray, shape (7, n)
        `normal`, `diffusion` and `tension` in one block.
    left, right : Wall or None
        The wall at each end, which is otherwise a contact point.
    axisymmetric : bool
    bending : ndarray or None
        With a Willmore term: a block that holds `angle` and `flux`.
    slopes : (float, float)
        Of the substrate under each contact point, which slides along that tangent. All coordinates
        are true ones.
    """

    frozen: Array
    start: Array
    step: float
    material: Material
    coefficients: Array
    left: Wall | None = None
    right: Wall | None = None
    axisymmetric: bool = False
    bending: Array | None = None
    slopes: tuple[float, float] = (0.0, 0.0)

    @property
    def normal(self) -> Array:
        """The scaled normal n|∂ᵨX| on each segment, shape (2, n)."""
        return self.coefficients[:2]

    @property
    def diffusion(self) -> Array:
        """The weight D/|∂ᵨX| on each segment, shape (n,)."""
        return self.coefficients[2]

    @property
    def tension(self) -> Array:
        """The surface-energy matrix G/|∂ᵨX| on each segment, shape (2, 2, n)."""
        return self.coefficients[3:].reshape(2, 2, -1)

    @property
    def radius(self) -> Array:
        """The weight of the mass balance on each segment: its mean x if axisymmetric, else 1."""
        x = self.frozen[0]
        return (x[1:] + x[:-1]) / 2 if self.axisymmetric else np.ones(x.size - 1)

    @property
    def angle(self) -> Array | None:
        """With a Willmore term, the tangent's angle on each segment, with no jumps of 2π."""
        return None if self.bending is None else self.bending[1]

    @property
    def flux(self) -> Array | None:
        """With a Willmore term, the explicit tension on each segment, shape (2, n)."""
        return None if self.bending is None else self.bending[2:4]


class Backend(Protocol):
    """Anything with a `solve` method can be given to ``simulate(backend=...)``.

    Set the attribute ``conservative = True`` if your equations keep the area and lower the
    material's energy. Only then does the adaptive scheme enforce the two.

    Set the attribute ``features`` to those of ``"walls"``, ``"axisymmetric"``, ``"willmore"``
    and ``"substrate"`` that you solve for. A run that needs any other is refused.
    """

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return new arrays X, shape (2, n + 1), and μ, shape (n + 1,)."""
        ...
