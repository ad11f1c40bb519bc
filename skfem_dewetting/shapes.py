"""The public name of `skfem_dewetting.curves.geometry.shapes`."""

from .curves.geometry.shapes import *  # noqa: F403
from .curves.geometry.shapes import __all__, __doc__  # noqa: F401
