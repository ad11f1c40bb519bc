"""Terms of the mass balance, for ``simulate(terms=...)``. Any scikit-fem form is one too."""

from .fem.terms import Deposition, Diffusivity, Electromigration, Evaporation, Potential

__all__ = ["Deposition", "Diffusivity", "Electromigration", "Evaporation", "Potential"]
