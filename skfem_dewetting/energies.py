"""The public name of `skfem_dewetting.physics.energies`."""

from .physics.energies import *  # noqa: F403
from .physics.energies import __all__, __doc__  # noqa: F401
