"""Initial films, as curves and as surfaces."""

from .curves.geometry import shapes as _curves
from .curves.geometry.shapes import *  # noqa: F403
from .surfaces.geometry import shapes as _surfaces
from .surfaces.geometry.shapes import *  # noqa: F403

__all__ = [*_curves.__all__, *_surfaces.__all__]
