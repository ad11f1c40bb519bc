"""The physics and the mesh of a run, as stepping sees them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from ..fem.balance import Terms
from ..fem.frozen import FrozenFilm
from ..fem.terms import Term
from ..numeric.kernels import Array
from ..physics.material import Material
from . import schemes
from .film import Event
from .island import Island
from .shape import S, Shape


class ModelOptions(NamedTuple):
    """What a kind of film needs to know of a run, to make its `Model`."""

    material: Material
    scheme: str
    tol: float
    remesh: bool
    terms: tuple[Term, ...] = ()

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


_Given = TypeVar("_Given", bound=Shape, contravariant=True)

#: The results of a chain of predictors: in a list, or along the first axis of an array
Members = list[Array] | Array
#: From a shape, a guess at its step, dt and the order, which is 1 or 2, to a better guess
PreservingMap = Callable[[_Given, Array, float, int], Array]


class Solve(Protocol[_Given]):
    """S(F, X̂, δ), the one linear solve, with the count of a run's work."""

    conservative: bool  # whether the equations keep the volume and lower the energy
    overshoots_at_rest: bool  # whether an island at rest does so in a long step, as in a hollow
    damped_steps: int  # those of first order that PC starts with, if its stiff modes would grow
    solves: int
    rejected: int
    terms: Terms | None

    @property
    def gains(self) -> Sequence[float] | None:
        """The volume that `terms` added in the last few solves, if nothing else changes it."""

    def on(self, shape: _Given) -> schemes.Solve:
        """S for an island's mesh: the X with the velocity (X − X̂)/δ on the geometry of F."""

    @property
    def preserving(self) -> PreservingMap[_Given] | None:
        """The step that keeps the volume and lowers the energy on any mesh, if there is one."""

    def chain(
        self,
        shape: _Given,
        levels: Sequence[Array],
        gaps: tuple[float, ...],
        dt: float,
        order: int,
        t: float,
    ) -> tuple[Members, Sequence[float]]:
        """`schemes.bdf_chain`, and the `motion` from each of its members to the next.

        It has the tangential correction: as `dt` vanishes, so does the motion of every node.
        """


class Model(Protocol[S]):
    """The physics and the mesh of one run."""

    new_mesh_needs_step: bool  # whether a new mesh needs a step before it is fit to be shown
    mesh_sets_error: bool  # whether the steps add next to nothing to the mesh's error

    @property
    def solve(self) -> Solve[S]:
        """The linear solve."""

    def moved(self, shape: S, points: Array, volume: float | None = None) -> S:
        """Measure a mesh on other nodes, first moved in place to the `volume` if there is one."""

    def frozen(self, shape: S, t: float) -> FrozenFilm:
        """A shape as terms see it."""

    def time_scales(self, shape: S) -> TimeScales:
        """How long the features of a shape take to relax."""

    def remeshed(self, island: Island[S], max_energy: float, is_shown: bool = False) -> Island[S]:
        """Give the island new nodes if it needs them and its energy stays under `max_energy`.

        That may wait for a step, if this very shape `is_shown` to the user.
        """

    def refined(self, island: Island[S], t: float) -> Island[S]:
        """Give the island the nodes that the terms need in a step to the time `t`."""

    def repaired(self, t: float, islands: list[Island[S]]) -> tuple[list[Island[S]], list[Event]]:
        """Cut and join neighbours that are in contact. The others come back as the same objects."""
