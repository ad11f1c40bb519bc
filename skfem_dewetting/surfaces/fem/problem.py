"""The one linear problem on a surface."""

from typing import NamedTuple

from ...numeric.kernels import Array
from ...physics.material import Material
from ..geometry.mesh import Mesh


class Problem(NamedTuple):
    """Find X and μ with (X − start)/step as the velocity, on the geometry of `frozen`."""

    mesh: Mesh
    frozen: Array
    start: Array
    step: float
    material: Material
    held: Array | None = None  # a force on each node that is taken off the load
    slopes: Array | None = None  # of a curved substrate, along x and y under each node
