"""The scikit-fem forms that serve curves and surfaces alike.

Each is scalar: it states one component, and takes the frozen geometry as a coefficient on each
element. With J the element's size over its size in the basis, J = |∂ᵨX| on a curve, whose basis is
on [0, 1], and J = 1 on a surface, whose basis is on its own triangles.
"""

import numpy as np
from skfem import BilinearForm
from skfem.assembly.form.form import FormExtraParams as Parameters
from skfem.element import DiscreteField as Field
from skfem.helpers import dot, grad

__all__ = ["LUMPED", "mass", "normal_coupling", "stiffness"]

#: The trapezoidal rule on the reference element. Integrating with it is mass lumping.
LUMPED = (np.array([[0.0, 1.0]]), np.array([0.5, 0.5]))


@BilinearForm
def normal_coupling(u: Field, v: Field, w: Parameters) -> Field:
    """⟨u nᵢ, v⟩, where ``w.normal`` is component i of J n."""
    return w.normal * u * v


@BilinearForm
def stiffness(u: Field, v: Field, w: Parameters) -> Field:
    """⟨c ∇u, ∇v⟩ along the film, where ``w.weight`` is c/J, and c is D or an entry of G."""
    return w.weight * dot(grad(u), grad(v))


@BilinearForm
def mass(u: Field, v: Field, w: Parameters) -> Field:
    """⟨u, v⟩, where ``w.speed`` is J."""
    return w.speed * u * v
