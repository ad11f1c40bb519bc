"""The equations of a surface, and the forms that they add to those of `fem.forms`.

With F's area element dA, normal n and surface gradient ∇, and the outward normal ν of its contact
lines Γ in the substrate, one step finds X and μ such that

    ⟨(X − X̂)/δ, n ψ⟩ + ⟨D ∇μ, ∇ψ⟩ = 0
    ⟨μ n, ω⟩ − ⟨G ∇X, ∇ω⟩ − ⟨(X − X̂)·ν, ω·ν⟩_Γ/(ηδ) + σ ⟨ν, ω⟩_Γ = 0

for all ψ and ω, with z = ω₃ = 0 on Γ. `normal_coupling` and `stiffness` serve as they are, on
``Surface.basis``, with a component of n and with D or an entry of G as their coefficients. G is
the identity unless the energy is that of a crystal; `surfaces/fem/tension.py` gives it then, and
the `facet_stiffness` that is added for `Facets`.

On a curved substrate Γ slides in the frozen tangent planes, and ν lies in those. What the
substrate's bends add to n and to the load is in `surfaces/chords.py`.

On a wall, the component across it is fixed instead. A groove is `line_wetting` on the wall's lines,
with ν in the wall and σ = −sin(groove angle), less what `wall_tension` adds for a tilted crystal.
"""

from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad, mul

from ...fem.forms import Field, Parameters

__all__ = ["line_drag", "line_wetting"]


@BilinearForm
def facet_stiffness(u: Field, v: Field, w: Parameters) -> Field:
    """⟨T ∇u nⱼ, ∇v nᵢ⟩, where ``w.weight`` is nᵢ nⱼ T."""
    return dot(mul(w.weight, grad(u)), grad(v))


@BilinearForm
def line_drag(u: Field, v: Field, w: Parameters) -> Field:
    """⟨u νⱼ, v νᵢ⟩/η on ``Surface.contact_basis``, given ``w.nu_i``, ``w.nu_j``, ``w.mobility``."""
    return u * w.nu_j * v * w.nu_i / w.mobility


@LinearForm
def line_wetting(v: Field, w: Parameters) -> Field:
    """σ ⟨νᵢ, v⟩ on ``Surface.contact_basis``, given ``w.nu_i`` and ``w.sigma``."""
    return w.sigma * w.nu_i * v
