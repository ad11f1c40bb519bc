"""The scikit-fem forms. The `forms.py` of `fem`, `curves/fem` and `surfaces/fem` state them."""

from .curves.fem import forms as _curves
from .curves.fem.forms import *  # noqa: F403
from .fem import forms as _shared
from .fem.forms import *  # noqa: F403
from .surfaces.fem import forms as _surfaces
from .surfaces.fem.forms import *  # noqa: F403

__all__ = [*_shared.__all__, *_curves.__all__, *_surfaces.__all__]
__doc__ = f"{_shared.__doc__}\n{_curves.__doc__}\n{_surfaces.__doc__}"
