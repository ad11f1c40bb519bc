"""A figure that a notebook shows once."""

from typing import Any

from matplotlib import get_backend, pyplot
from matplotlib.figure import Figure


class ShownOnce(Figure):
    """A notebook shows the value of a cell, and then every figure that pyplot still holds."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        if "inline" in get_backend():
            pyplot.close(self)
        return {}  # the picture comes from the notebook's own formatter for figures
