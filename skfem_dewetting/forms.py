"""The scikit-fem forms. `curves/fem/forms.py` and `surfaces/fem/forms.py` state the equations."""

from .curves.fem import forms as _curves
from .curves.fem.forms import *  # noqa: F403
from .surfaces.fem import forms as _surfaces
from .surfaces.fem.forms import *  # noqa: F403

__all__ = [*_curves.__all__, *_surfaces.__all__]
__doc__ = f"{_curves.__doc__}\n{_surfaces.__doc__}"
