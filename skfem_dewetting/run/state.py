"""The film at one time, as users see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..messages.checks import checked_limits, steps_of
from ..messages.display import Pictured
from ..messages.text import aligned
from ..numeric.kernels import Array
from ..stepping.film import Film
from ..stepping.shape import Shape
from . import measuring
from .kinds import film_kind, is_planar

_SHOWN = 5  # states at each end of a long list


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
        on the substrate; ``"diameter"``, of the circle with the area seen from above; and
        ``"at_wall"``. For a planar film those areas are widths, and a ring's x is its radius.
        """
        return measuring.particles(self.islands)

    def heights(
        self,
        spacing: float | tuple[float, float],
        *,
        x: tuple[float, float] | None = None,
        y: tuple[float, float] | None = None,
    ) -> Array:
        """The top surface on a grid, as a microscope sees it.

        Parameters
        ----------
        spacing : float or (float, float)
            The steps along x and y.
        x, y : (float, float), optional
            The first and the last place. By default the grid runs from a wall, or else from a
            multiple of the spacing three steps or more clear of the film.

        Returns
        -------
        ndarray
            In rows along x, as `Surface.from_heights` takes it; for curves, one such row.
        """
        if not self.islands:
            raise ValueError(f"all islands have vanished by t = {self.t:.6g}; use an earlier state")
        limits = [checked_limits(name, given) for name, given in (("x", x), ("y", y))]
        axes = measuring.grid_over(self.islands, steps_of(spacing), limits)
        heights = measuring.image(self.islands, axes, film_kind(self.islands).walls(self.islands))
        substrate = self.islands[0].substrate
        return heights + substrate(*np.meshgrid(*axes)) if substrate else heights

    def __repr__(self) -> str:
        return (
            f"State(t={self.t:.6g}, islands={len(self.islands)}, energy={self.energy:.6g}, "
            f"area={self.area:.6g})"
        )


def state_of(film: Film[Shape]) -> State:
    """The public view of a film in a run. It shares the arrays, which never change."""
    shapes = film.shapes
    return State(
        film.t,
        tuple(shape.public() for shape in shapes),
        sum(shape.energy for shape in shapes),
        sum(shape.area for shape in shapes),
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
