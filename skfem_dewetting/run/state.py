"""The film at one time, as users see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..messages.checks import checked_limits, finite, non_negative, steps_of
from ..messages.display import Pictured, drawing
from ..messages.text import aligned
from ..numeric.kernels import Array
from ..stepping.film import Film
from ..stepping.shape import Shape
from . import imaging, measuring
from .kinds import film_kind, is_planar

_SHOWN = 5  # states at each end of a long list


class Origin(NamedTuple):
    """What a state needs to know of its run."""

    field: Array  # the limits of the box, or of the first film where there is no wall
    field_area: float
    walls: Array
    is_faceted: bool


@dataclass(frozen=True)
class State(Pictured):
    """The film at one time.

    Attributes
    ----------
    t : float
        The time.
    islands : tuple of Curve or of Surface
        The islands in order along x; none once terms have taken them all away.
    energy : float
        ∫ γ ds − σ × (covered length of the substrate), over all islands.
    area : float
        The area of all islands; if they are axisymmetric, of their section; and in 3D, of
        their surface.
    """

    t: float
    islands: tuple[Any, ...]
    energy: float
    area: float
    _origin: Origin | None = field(default=None, compare=False)

    @property
    def volume(self) -> float:
        """What surface diffusion conserves. For a planar film it is the area."""
        return self.area if is_planar(self.islands) else sum(i.volume for i in self.islands)

    @property
    def curve(self) -> Any:
        """The only island, of either kind.

        Raises
        ------
        ValueError
            If there are several.
        """
        if len(self.islands) != 1:
            raise ValueError(
                f"the film has {len(self.islands)} islands at t = {self.t:.6g}; use .islands"
            )
        return self.islands[0]

    @property
    def surface(self) -> Any:
        """The only island: another name for `curve`."""
        return self.curve

    @property
    def particles(self) -> dict[str, np.ndarray]:
        """Arrays by name, with one entry for each island, as ``pandas.DataFrame`` takes them.

        ``"volume"``; ``"x"`` and ``"y"`` of the centroid; ``"height"``; ``"footprint"``, the area
        on the substrate, or NaN if it is too small for a run's mesh; ``"diameter"``, of the circle
        with the area seen from above, completed by its mirror images; ``"at_wall"``;
        ``"neighbour"``, the distance to the nearest other centroid, mirror images included, or
        infinity; and ``"share"``, how much of the whole particle lies inside the walls.

        An endless stripe or film has the share 0 and the diameter NaN. For a planar film the areas
        are widths, and a ring's x is its radius.
        """
        return measuring.particles(self.islands, self._origin.walls if self._origin else None)

    @property
    def holes(self) -> dict[str, np.ndarray]:
        """Arrays by name, with one entry for each bare region that film or its images enclose.

        ``"x"`` and ``"y"`` of the centroid; ``"area"`` of bare substrate; ``"radius"``, of the
        circle with that area, completed by its mirror images; and ``"at_wall"``. For a planar film
        they are the gaps, whose area is a width.
        """
        return measuring.holes(self.islands, self._origin.walls if self._origin else None)

    @property
    def coverage(self) -> float:
        """The area seen from above, as a share of the film's box.

        Where there is no wall, the extent of the run's first film stands for it.
        """
        if not self.islands:
            return 0.0
        area = self._origin.field_area if self._origin else measuring.field_area(self.islands)
        return measuring.hidden(self.islands) / area

    def section(self, start: tuple[float, float], end: tuple[float, float]) -> list[Array]:
        """The cut by the upright plane through two points, beyond them too.

        Parameters
        ----------
        start, end : (float, float)
            The x and y of each. A planar film runs along y, and a round one has its axis at (0, 0).

        Returns
        -------
        list of ndarray, shape (2, n)
            Each piece of the surface as the distance from `start` and z, in order along the cut.
        """
        first, last = _place("start", start), _place("end", end)
        if (first == last).all():
            raise ValueError("start and end must be two different points")
        cut = film_kind(self.islands).cut
        pieces = [piece for island in self.islands for piece in cut(island, first, last)]
        return sorted(pieces, key=lambda piece: piece[0].min())

    def grid(
        self,
        spacing: float | tuple[float, float],
        tip_radius: float = 0.0,
        *,
        x: tuple[float, float] | None = None,
        y: tuple[float, float] | None = None,
    ) -> tuple[Array, ...]:
        """The coordinates that go with `heights`, for the same arguments.

        Returns
        -------
        tuple of ndarray
            The x of its columns, and for surfaces the y of its rows.
        """
        if not self.islands:
            raise ValueError(f"all islands have vanished by t = {self.t:.6g}; use an earlier state")
        limits = [checked_limits(name, given) for name, given in (("x", x), ("y", y))]
        radius = non_negative("tip_radius", tip_radius)
        return tuple(imaging.grid_over(self.islands, steps_of(spacing), limits, radius))

    def heights(
        self,
        spacing: float | tuple[float, float],
        tip_radius: float = 0.0,
        *,
        x: tuple[float, float] | None = None,
        y: tuple[float, float] | None = None,
    ) -> Array:
        """The top surface on a grid, as a microscope sees it.

        Parameters
        ----------
        spacing : float or (float, float)
            The steps along x and y.
        tip_radius : float
            That of a spherical tip, which widens the film and misses the bottom of narrow gaps.
        x, y : (float, float), optional
            The first and the last place. By default the grid runs from a wall, or else from a
            multiple of the spacing three steps or more clear of the widened film.

        Returns
        -------
        ndarray
            In rows along x, as `Surface.from_heights` takes it; for curves, one such row.
        """
        axes, film = self.grid(spacing, tip_radius, x=x, y=y), self.islands
        heights = imaging.image(film, axes, film_kind(film).walls(film), float(tip_radius))
        return heights + film[0].substrate(*np.meshgrid(*axes)) if film[0].substrate else heights

    def plot(self, view: str | None = None, ax: Any = None, unit: str | None = None) -> Any:
        """Draw one view of the film.

        Parameters
        ----------
        view : {"top", "side", "3d"}, optional
            By default curves are seen from the side, and surfaces from the top.
        ax : matplotlib.axes.Axes, optional
            Ordinary axes, also for "3d". By default, those of a new figure.
        unit : str, optional
            The name of the unit of length, for the labels. Nothing is converted.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing(self, view, unit, ax)

    def __repr__(self) -> str:
        return (
            f"State(t={self.t:.6g}, islands={len(self.islands)}, energy={self.energy:.6g}, "
            f"area={self.area:.6g})"
        )


def _place(name: str, given: Any) -> Array:
    if not (
        isinstance(given, list | tuple | np.ndarray) and np.iterable(given) and len(given) == 2
    ):
        raise ValueError(f"{name} must be a point (x, y), not {given!r:.60}")
    return np.array([finite(f"each coordinate of {name}", value) for value in given])


def origin_of(state: State) -> Origin | None:
    """None for one that a user has made."""
    return state._origin


def with_origin(state: State, other: State) -> State:
    """As a state of the same run as another."""
    return state if state._origin else replace(state, _origin=other._origin)


def state_of(film: Film[Shape], origin: Origin | None = None) -> State:
    """The public view of a film in a run. It shares the arrays, which never change."""
    shapes = film.shapes
    return State(
        film.t,
        tuple(shape.public() for shape in shapes),
        sum(shape.energy for shape in shapes),
        sum(shape.area for shape in shapes),
        origin,
    )


class States(list[State]):
    """A list of states that shows as a short table."""

    def __repr__(self) -> str:
        return described(self)


def described(states: Sequence[Any]) -> str:
    """A table of the first and last few of some states."""
    names = ("t", "energy", "area")
    rows = [[str(k), *(f"{getattr(s, name):.6g}" for name in names)] for k, s in enumerate(states)]
    if len(rows) > 2 * _SHOWN + 1:
        rows[_SHOWN:-_SHOWN] = [["..."] * 4]
    return f"{len(states)} state{'s' * (len(states) != 1)}\n{aligned([['', *names], *rows])}"
