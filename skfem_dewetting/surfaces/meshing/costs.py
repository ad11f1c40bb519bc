"""What a triangle costs a crystal, by which an edit of its mesh is judged.

On a facet γ has a cusp. So an edit that tilts a facet, or cuts the edge between two, costs energy
in proportion to how far it moves them, however little that is.
"""

import math
from typing import NamedTuple

import numpy as np

from ...numeric.kernels import Array, inlined, uncounted
from ...physics.facets import Facets, rounded_of
from ...physics.material import Material, samples_of
from ...physics.polyhedra import Rounded, gamma_of
from ...physics.sphere import tabulated_at
from ..geometry.measures import Vector
from .halfedges import SLOPE_X, SLOPE_Y

_NO_TABLE = np.empty((0, 0, 0))
_NO_FACETS = Rounded(np.empty((3, 0)), np.empty(0, np.int64), 0, 0.0)


class Costs(NamedTuple):
    """A crystal for kernels. It has either a table of γ or facets."""

    table: Array
    facets: Rounded
    sigma: float

    @classmethod
    def of(cls, material: Material) -> "Costs":
        """For a material with a `crystal_of`."""
        if isinstance(material.surface_energy, Facets):
            return cls(_NO_TABLE, rounded_of(material.surface_energy), float(material.sigma))
        return cls(samples_of(material)["table"], _NO_FACETS, float(material.sigma))


@uncounted(inlined)
def cost(costs: Costs, nodes: Array, near: int, normal: Vector) -> float:
    """Twice the energy of a triangle with this `triangle` normal, and of the substrate under it."""
    own = (
        tabulated_at(costs.table, normal)[0] if costs.table.size else gamma_of(costs.facets, normal)
    )
    slope_x, slope_y = nodes[SLOPE_X, near], nodes[SLOPE_Y, near]
    shadow = normal[2] - slope_x * normal[0] - slope_y * normal[1]
    return own - costs.sigma * shadow / math.sqrt(1 + slope_x**2 + slope_y**2)
