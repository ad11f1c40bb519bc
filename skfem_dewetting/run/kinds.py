"""The two kinds of film, and all that a run asks of either before its first step."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from ..curves import kind as curves
from ..curves.geometry.curve import Curve
from ..fem.problem import Backend
from ..numeric.kernels import Array
from ..physics.material import Material
from ..stepping.film import Film
from ..stepping.model import Model, Recipe
from ..substrates.substrate import Substrate
from ..surfaces import kind as surfaces
from ..surfaces.geometry.surface import Surface

Islands = Curve | Surface | Iterable[Curve] | Iterable[Surface]


class Kind(Protocol):
    """A module that provides these functions. Their films are tuples from `islands`."""

    TOL: float  # the default

    def islands(self, film: Any, name: str = "film") -> tuple[Any, ...]:
        """One island or several, in order along x."""

    def laid_on(self, film: Sequence[Any], substrate: Substrate) -> tuple[Any, ...]:
        """The same islands, node for node, on another substrate."""

    def check(self, film: Sequence[Any], recipe: Recipe) -> None:
        """Refuse a run that cannot be made."""

    def features(self, film: Sequence[Any], material: Material) -> set[str]:
        """What a backend must solve for."""

    def doubts(self, film: Sequence[Any], recipe: Recipe) -> list[str]:
        """Say what may not be meant."""

    def thickness(self, island: Any) -> float:
        """The mean height of an island."""

    def radius(self, island: Any) -> float:
        """About the size that an island has once it is round."""

    def least_energy(self, film: Sequence[Any], material: Material) -> float:
        """About the energy of the film as one island at rest."""

    def model(self, film: Sequence[Any], recipe: Recipe, backend: Backend) -> Model:
        """What the run steps with."""

    def start(self, film: Sequence[Any], recipe: Recipe) -> Film:
        """The film at t = 0. It shows the user's islands, and will step from the meshes on them."""

    def particle(self, island: Any) -> tuple[float, ...]:
        """An island's row of `State.particles`, and then the substrate that it hides."""

    def walls(self, film: Sequence[Any]) -> Array:
        """The places of the walls on either side, for each axis; infinite where there is none."""

    def has_contacts(self, film: Sequence[Any]) -> bool:
        """Whether it meets the substrate anywhere, unlike a continuous film."""

    def top(self, film: Sequence[Any], axes: Sequence[Array]) -> Array:
        """The greatest height above the substrate, on a grid with rising axes."""

    def distance(self, a: Sequence[Any], b: Sequence[Any]) -> float:
        """The volume that exactly one of two films fills."""


def kind_of(film: Sequence[Any]) -> Kind:
    """The kind of a film's first island. Anything else is for the curves to refuse."""
    return surfaces if film and isinstance(film[0], Surface) else curves


def is_planar(film: Sequence[Curve | Surface]) -> bool:
    """Whether it is the section of a straight ridge, whose area stands for its volume."""
    return isinstance(film[0], Curve) and not film[0].axisymmetric


def islands_of(film: Any, name: str = "film") -> tuple[Any, ...]:
    """One island or several of either kind, checked and in order."""
    given = tuple(film) if isinstance(film, Iterable) else (film,)
    return kind_of(given).islands(given, name)
