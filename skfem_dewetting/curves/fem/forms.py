"""The equations of a curve, and the forms that they add to those of `fem.forms`.

A curve is two P1 fields x(ρ), y(ρ) on a mesh of [0, 1], and ds = |∂ᵨX| dρ. Given a frozen curve
that supplies all geometry, a start X̂ and a step δ, one step finds X and μ such that

    ⟨(X − X̂)/δ, n ψ⟩ + ⟨D ∂ₛμ, ∂ₛψ⟩ = 0
    ⟨μ n, ω⟩ − ⟨G ∂ₛX, ∂ₛω⟩ − Σ (x − x̂) ω₁/(ηδ) + σ [ω₁(1) − ω₁(0)] = 0

for all ψ and ω, with y = ω₂ = 0 at both ends and Σ over the two ends. Assemble the forms on a
basis with ``quadrature=LUMPED``, such as ``Curve.basis``.

On a curved substrate a contact point slides along the frozen tangent, and the drag and σ act along
that. At a wall x is fixed instead of y, and `groove` is a load. On an axisymmetric film the first
equation is weighted by the radius, and μ in the second loses the part λ that `hoop` gives.

The Willmore term adds f + ε² n ∂ₛκ to the tension G ∂ₛX, where f is known, and an equation for κ:

    ⟨κ, χ⟩ − ⟨θ + n · ∂ₛX, ∂ₛχ⟩ = Σ (groove angle) χ,   with κ = χ = 0 at a contact point.
"""

import numpy as np
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import grad

from ...fem.forms import Field, Parameters

__all__ = ["area", "contact_drag", "flux", "groove", "hoop", "length", "wetting"]


@LinearForm
def flux(v: Field, w: Parameters) -> Field:
    """⟨f, ∂ₛv⟩, where ``w.flux`` is f: a known tension's component, or the angle θ."""
    return w.flux * grad(v)[0]


@BilinearForm
def contact_drag(u: Field, v: Field, w: Parameters) -> Field:
    """The Robin term Σ u v/η, on ``basis.boundary()``, where ``w.mobility`` is η."""
    return u * v / w.mobility


@LinearForm
def wetting(v: Field, w: Parameters) -> Field:
    """The substrate's pull σ [v(1) − v(0)], on ``basis.boundary()``, given ``w.sigma``."""
    return w.sigma * w.n[0] * v


@LinearForm
def groove(v: Field, w: Parameters) -> Field:
    """A grain boundary's pull −Σ v sin(angle), on ``basis.boundary()``, given ``w.angle``."""
    return -np.sin(w.angle) * v


@BilinearForm
def hoop(u: Field, v: Field, w: Parameters) -> Field:
    """A part of ⟨λ nᵢ, v⟩, where λ = −(G ∂ₛX)₂/r comes from the curvature around the axis.

    ``w.tension`` is an entry of the second row of G/|∂ᵨX|. ``w.normal`` is component i of n|∂ᵨX|
    at the nodes, so that the force has no part along the curve.
    """
    return -w.tension * grad(u)[0] / w.radius * w.normal * v


@Functional
def area(w: Parameters) -> Field:
    """∫ y dx, given the fields ``w.x1`` and ``w.x2`` of the two coordinates."""
    return w.x2 * grad(w.x1)[0]


@Functional
def length(w: Parameters) -> Field:
    """∫ ds, given the fields ``w.x1`` and ``w.x2`` of the two coordinates."""
    return np.hypot(grad(w.x1)[0], grad(w.x2)[0])
