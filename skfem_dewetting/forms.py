"""The public name of `skfem_dewetting.curves.fem.forms`."""

from .curves.fem.forms import *  # noqa: F403
from .curves.fem.forms import __all__, __doc__  # noqa: F401
