"""The public name of `skfem_dewetting.geometry.shapes`."""

from .geometry.shapes import *  # noqa: F403
from .geometry.shapes import __all__, __doc__  # noqa: F401
