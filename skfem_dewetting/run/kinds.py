"""The two kinds of film, and all that a run asks of either before its first step."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar

from ..curves import kind as curves
from ..curves.geometry.curve import Curve
from ..curves.shape import Shape as CurveShape
from ..fem.frozen import FrozenFilm
from ..fem.problem import Backend
from ..numeric.kernels import Array
from ..physics.material import Material
from ..stepping.film import Film
from ..stepping.model import Model, ModelOptions
from ..stepping.multirate import MacroStepper
from ..stepping.shape import S
from ..substrates.substrate import Substrate
from ..surfaces import kind as surfaces
from ..surfaces.geometry.surface import Surface
from ..surfaces.shape import Shape as SurfaceShape

Islands = Curve | Surface | Iterable[Curve] | Iterable[Surface]
P = TypeVar("P", Curve, Surface)  # an island as users see it


class FilmKind(Protocol[P, S]):
    """A module that provides these functions. Their films are tuples from `islands`."""

    TOL: float  # the default

    def islands(self, film: P | Iterable[P], name: str = "film") -> tuple[P, ...]:
        """One island or several, in order along x."""

    def laid_on(self, film: Sequence[P], substrate: Substrate) -> tuple[P, ...]:
        """The same islands, node for node, on another substrate."""

    def check(self, film: Sequence[P], options: ModelOptions) -> None:
        """Refuse a run that cannot be made."""

    def features(self, film: Sequence[P], material: Material) -> set[str]:
        """What a backend must solve for."""

    def caveats(self, film: Sequence[P], options: ModelOptions) -> list[str]:
        """Say what may not be meant."""

    def coarseness(self, film: Sequence[P], options: ModelOptions) -> str | None:
        """Say why the film's own mesh cannot resolve it, and what would, if that is so."""

    def mean_height(self, island: P) -> float:
        """The mean height of an island."""

    def radius(self, island: P) -> float:
        """About the size that an island has once it is round."""

    def frozen(self, island: P) -> FrozenFilm:
        """An island as terms see it at t = 0."""

    def least_energy(self, film: Sequence[P], material: Material) -> float:
        """About the energy of the film as one island at rest."""

    def model(self, film: Sequence[P], options: ModelOptions, backend: Backend) -> Model[S]:
        """What the run steps with."""

    def macro_stepper(
        self, film: Sequence[P], options: ModelOptions, backend: Backend, threads: int
    ) -> MacroStepper[S] | None:
        """What takes the macro steps of wide islands, if this kind has any."""

    def start(self, film: Sequence[P], options: ModelOptions) -> Film[S]:
        """The film at t = 0. It shows the user's islands, and will step from the meshes on them."""

    def particle(self, island: P, /) -> tuple[float, ...]:
        """An island's row of `State.particles`, and then the substrate that it hides."""

    def holes(self, film: Sequence[P], walls: Array, /) -> list[tuple[float, ...]]:
        """The rows of `State.holes`."""

    def cut(self, island: P, start: Array, end: Array, /) -> list[Array]:
        """An island's part of `State.section`."""

    def walls(self, film: Sequence[P]) -> Array:
        """The places of the walls on either side, for each axis; infinite where there is none."""

    def has_contacts(self, film: Sequence[P]) -> bool:
        """Whether it meets the substrate anywhere, unlike a continuous film."""

    def top(self, film: Sequence[P], axes: Sequence[Array]) -> Array:
        """The greatest height above the substrate, on a grid with rising axes."""

    def distance(self, a: Sequence[P], b: Sequence[P]) -> float:
        """The volume that exactly one of two films fills."""


# Here each module is checked against the protocol. Above, a run only knows its kind as it runs.
_CURVES: FilmKind[Curve, CurveShape] = curves
_SURFACES: FilmKind[Surface, SurfaceShape] = surfaces


def film_kind(film: Sequence[object]) -> FilmKind[Any, Any]:
    """The kind of a film's first island. Anything else is for the curves to refuse."""
    return _SURFACES if film and isinstance(film[0], Surface) else _CURVES


def is_planar(film: Sequence[Curve | Surface]) -> bool:
    """Whether it is the section of a straight ridge, whose area stands for its volume."""
    return bool(film) and isinstance(film[0], Curve) and not film[0].axisymmetric


def check_laid_alike(a: Sequence[Curve | Surface], b: Sequence[Curve | Surface]) -> None:
    """Refuse to compare a film on a substrate with one on none."""
    if bool(a[0].substrate) != bool(b[0].substrate):
        raise ValueError("only one of the films is on a Substrate; lay the other on it too")


def islands_of(film: object, name: str = "film") -> tuple[Any, ...]:
    """One island or several of either kind, checked and in order."""
    given = tuple(film) if isinstance(film, Iterable) else (film,)
    return film_kind(given).islands(given, name)
