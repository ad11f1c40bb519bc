"""All that stepping knows of a film. Each kind of film provides it in a package of its own."""

from __future__ import annotations

from collections.abc import Callable, MutableSequence, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar

from ..numeric.kernels import Array
from ..physics.material import Material

if TYPE_CHECKING:
    from .film import Event
    from .island import Island
    from .multirate import MacroStepper

#: The least and the greatest x, and then y.
Extent = tuple[float, float, float, float]

# Under a continuous film's relief the film plays no part. So errors are judged by a layer of so
# many times that relief, but of at least this share of the film.
LAYER, THINNEST_LAYER = 10.0, 0.001


class StepFailure(Exception):
    """A step cannot be taken. The message says why, and what may help."""


class ModelOptions(NamedTuple):
    """What a kind of film needs to know of a run, to make its `Model`."""

    material: Material
    scheme: str
    tol: float
    remesh: bool

    @property
    def chooses_mesh(self) -> bool:
        """Whether the mesh follows `tol` from the start, and so is not the user's."""
        return self.remesh and self.scheme == "adaptive"


class TimeScales(NamedTuple):
    """The times in which surface diffusion smooths features of an island."""

    element: float  # one as long as the coarsest element of the mesh
    mean_height: float  # one as long as the island is thick
    radius: float  # one as long as the radius of a round island of the same volume
    slowest: float  # any at all, even if the contacts drag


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
        """What the motion conserves."""

    @property
    def area(self) -> float:
        """The area of a curve's section, or of a surface."""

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

    def mesh_error(self) -> float:
        """The share of the volume by which the mesh may miss the smooth surface."""

    def public(self) -> Any:
        """The island as users see it. It shares the arrays, which never change."""

    @classmethod
    def summary(cls, shapes: Sequence[Self]) -> tuple[float, ...]:
        """The row of the history for a film of such shapes, but for its time."""


#: The shape of one kind of film. A model is only ever handed its own.
S = TypeVar("S", bound=Shape)
_Given = TypeVar("_Given", bound=Shape, contravariant=True)


class Solve(Protocol[_Given]):
    """S(F, X̂, δ), the one linear solve, with the count of a run's work."""

    conservative: bool  # whether the equations keep the volume and lower the energy
    has_preserving_step: bool  # whether they do so on any mesh too, in the `preserving` step
    overshoots_at_rest: (
        bool  # whether an island at rest overshoots its place in a long step, as in a hollow
    )
    needs_damped_start: bool  # whether stiff modes that flip from step to step would grow
    solves: int
    rejected: int

    def on(self, shape: _Given) -> Callable[[Array, Array, float], Array]:
        """S for an island's mesh: the X with the velocity (X − X̂)/δ on the geometry of F."""

    def preserving(self, shape: _Given, guess: Array, dt: float, order: int) -> Array:
        """Improve a guess at the step of order 1 or 2 that keeps volume and lowers energy."""

    def chain(
        self, shape: _Given, levels: Sequence[Array], gaps: tuple[float, ...], dt: float, order: int
    ) -> tuple[MutableSequence[Array], Sequence[float]]:
        """`schemes.bdf_chain`, and the `motion` from each of its members to the next.

        It has the tangential correction: as `dt` vanishes, so does the motion of every node.
        """


class Model(Protocol[S]):
    """The physics and the mesh of one run."""

    new_mesh_needs_step: bool  # whether a new mesh needs a step before it is fit to be shown
    macro_stepper: (
        MacroStepper[S] | None
    )  # if its wide islands can take short steps in regions alone

    @property
    def solve(self) -> Solve[S]:
        """The linear solve."""

    def moved(self, shape: S, points: Array, volume: float | None = None) -> S:
        """Measure a mesh on other nodes, first moved in place to the `volume` if there is one."""

    def time_scales(self, shape: S) -> TimeScales:
        """How long the features of a shape take to relax."""

    def remeshed(self, island: Island[S], max_energy: float, is_shown: bool = False) -> Island[S]:
        """Give the island new nodes if it needs them and its energy stays under `max_energy`.

        That may wait for a step, if this very shape `is_shown` to the user.
        """

    def repaired(self, t: float, islands: list[Island[S]]) -> tuple[list[Island[S]], list[Event]]:
        """Cut and join neighbours that are in contact. The others come back as the same objects."""
