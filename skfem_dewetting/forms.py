"""The public name of `skfem_dewetting.fem.forms`."""

from .fem.forms import *  # noqa: F403
from .fem.forms import __all__, __doc__  # noqa: F401
