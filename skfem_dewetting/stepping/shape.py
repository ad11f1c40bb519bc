"""What stepping knows of one island's nodes. Each kind of film provides it."""

from collections.abc import Sequence
from typing import Any, Protocol, Self, TypeVar

from ..numeric.kernels import Array

#: The least and the greatest x, and then y.
Extent = tuple[float, float, float, float]

# Under a continuous film's relief the film plays no part. So errors are judged by a layer of so
# many times that relief, but of at least this share of the film.
LAYER, THINNEST_LAYER = 10.0, 0.001
LEVEL = 1e-12  # of its width: the most that rounding makes of a level film's relief


class StepFailure(Exception):
    """A step cannot be taken. The message says why, and what may help."""


class Shape(Protocol):
    """The nodes of one island, measured."""

    @property
    def points(self) -> Array:
        """The nodes, one in each column."""

    @property
    def energy(self) -> float:
        """The energy of the surface and of the substrate that it covers."""

    @property
    def energy_ceiling(self) -> float:
        """The highest energy that differs from this one only by rounding."""

    @property
    def volume(self) -> float:
        """What surface diffusion conserves."""

    @property
    def area(self) -> float:
        """The area of a curve's section, or of a surface."""

    @property
    def mean_height(self) -> float:
        """The area of a curve's section over its length, or a surface's volume over its area."""

    @property
    def extent(self) -> Extent:
        """The rectangle of the substrate that it lies over."""

    def finest_place(self) -> Array:
        """The x, or x and y, of the shortest edge, which is where a step most likely fails."""

    def degeneracy(self) -> str | None:
        """Say what makes the shape useless for another step, if anything does."""

    def contact(self) -> str | None:
        """Say how the surface has met itself or the substrate, if it has."""

    def touches(self, later: Self) -> bool:
        """Whether the island is in contact with one that comes later in the film."""

    def motion(self, before: Array, after: Array) -> float:
        """The normal motion between two sets of nodes near these, as a share of the volume."""

    def is_level(self) -> bool:
        """Whether it is a continuous film with no relief but that of rounding."""

    def volume_on(self, points: Array) -> float:
        """The volume that the mesh has on other nodes."""

    def mesh_error(self) -> float:
        """The share of the volume by which the mesh may miss the smooth surface."""

    def public(self) -> Any:
        """The island as users see it. It shares the arrays, which never change."""

    @classmethod
    def summary(cls, shapes: Sequence[Self]) -> tuple[float, ...]:
        """The row of the history for a film of such shapes, but for its time.

        In place of the coverage it has the area that they hide.
        """


def middle_of(shape: Shape) -> tuple[float, float]:
    """The x and y of the middle of its extent."""
    west, east, south, north = shape.extent
    return (west + east) / 2, (south + north) / 2


#: The shape of one kind of film. A model is only ever handed its own.
S = TypeVar("S", bound=Shape)
