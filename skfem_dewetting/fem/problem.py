"""The one linear problem of the method, and what a backend must do with it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..numeric.kernels import Array
from ..physics.material import Material
from ..physics.walls import Wall
from .rows import ANGLE, DIFFUSION, FLUX_X, FLUX_Y, GXX, NX, NY

#: What a problem may hold beyond a planar film with two contact points.
FEATURES = frozenset({"walls", "axisymmetric", "willmore", "substrate", "surfaces", "terms"})


@dataclass(slots=True)
class Problem:
    """One linear solve: find X and μ with (X − start)/step as the velocity.

    The arrays belong to the run and are reused. Do not change them, and copy what you keep.
    A film in d dimensions has N nodes and M elements. J is an element's size over its size in the
    basis: |∂ᵨX| on a curve, and 1 on a surface.

    Attributes
    ----------
    frozen : ndarray, shape (d, N)
        The film that supplies all geometry. A curve lies on M equal parts of [0, 1].
    start : ndarray, shape (d, N)
        X̂. Its boundary lies on the substrate, or on its walls.
    step : float
        δ.
    material : Material
    slopes : (float, float), or ndarray of shape (2, N)
        Of the substrate under a curve's ends, or along x and y under each node of a surface, where
        it is empty if that is flat. Contacts slide along that tangent. All points are in space.
    coefficients : ndarray, shape (7, M)
        Of a curve: `normal`, `diffusion` and `tension` in one block.
    left, right : Wall or None
        Of a curve: the wall at each end, which is otherwise a contact point.
    axisymmetric : bool
    bending : ndarray or None
        With a Willmore term: a block that holds `angle` and `flux`.
    terms : ndarray or None
        With ``simulate(terms=...)``: a block that holds `loads` and `matrices`.
    triangles : ndarray, shape (3, M)
        Only a surface has this and the next three.
    walls : Box or None
    free : ndarray, shape (3, N)
        1 for each coordinate that may change, and 0 for one that the substrate or a wall fixes.
    force : ndarray of shape (3, N), or float
        A known load on the force balances. It keeps the nodes from sliding along the surface.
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
    slopes: tuple[float, float] | Array = (0.0, 0.0)
    terms: Array | None = None

    @property
    def normal(self) -> Array:
        """The scaled normal J n on each element, shape (d, M)."""
        return self.coefficients[NX : NY + 1]

    @property
    def diffusion(self) -> Array:
        """The weight D/J on each element, shape (M,)."""
        return self.coefficients[DIFFUSION]

    @property
    def tension(self) -> Array:
        """The surface-energy matrix G/J on each element, shape (d, d, M)."""
        return self.coefficients[GXX:].reshape(2, 2, -1)

    @property
    def radius(self) -> Array:
        """The weight of the mass balance on each element: its mean x if axisymmetric, else 1."""
        x = self.frozen[0]
        return (x[1:] + x[:-1]) / 2 if self.axisymmetric else np.ones(x.size - 1)

    @property
    def angle(self) -> Array | None:
        """With a Willmore term, the tangent's angle on each segment, with no jumps of 2π."""
        return None if self.bending is None else self.bending[ANGLE]

    @property
    def flux(self) -> Array | None:
        """With a Willmore term, the explicit tension on each segment, shape (2, n)."""
        return None if self.bending is None else self.bending[FLUX_X : FLUX_Y + 1]

    @property
    def loads(self) -> Array | None:
        """With terms, Σ ℓ(φᵢ) for corner i of each element, shape (d, M). It has the `radius`."""
        return None if self.terms is None else self.terms[: len(self.frozen)]

    @property
    def matrices(self) -> Array | None:
        """With terms, Σ a(φⱼ, φᵢ) for corners i and j of each element, shape (d, d, M)."""
        d = len(self.frozen)
        return None if self.terms is None else self.terms[d:].reshape(d, d, -1)


class Backend(Protocol):
    """Anything with a `solve` method can be given to ``simulate(backend=...)``.

    Set the attribute ``conservative = True`` if your equations keep the volume and lower the
    material's energy. Only then does the adaptive scheme enforce the two.

    Set the attribute ``features`` to those of ``"surfaces"``, ``"walls"``, ``"axisymmetric"``,
    ``"willmore"``, ``"substrate"`` and ``"terms"`` that you solve for. A run that needs any other
    is refused.
    """

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return new arrays X, shape (d, N), and μ, shape (N,)."""
        ...
