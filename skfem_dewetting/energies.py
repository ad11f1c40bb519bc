"""Surface energies: γ(θ) for curves, and γ(n) for surfaces."""

from .physics import crystals as _surfaces, energies as _curves, facets as _facets
from .physics.crystals import *  # noqa: F403
from .physics.energies import *  # noqa: F403
from .physics.facets import *  # noqa: F403

__all__ = [*_curves.__all__, *_surfaces.__all__, *_facets.__all__]
__doc__ = f"{_curves.__doc__}\n{_surfaces.__doc__}"
