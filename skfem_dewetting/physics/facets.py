"""A crystal from the energies of its facets."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..messages.checks import one_of, positive
from ..numeric.kernels import Array
from .crystals import CrystalEnergy
from .directions import named
from .energies import checked_numbers, store
from .lattices import SYMMETRIES, Lattice, label
from .polyhedra import SMOOTHING, Polyhedron, Rounded, checked_smoothing

__all__ = ["Facets"]
_NEAR = np.radians(4)  # a triangle this close to a facet's orientation is shown as on it
_MOST_FACETS = 5000
_LARGEST = 1e4  # times the least γ; a Wulff shape that reaches further is as good as open


@dataclass(frozen=True, init=False)
class Facets(CrystalEnergy):
    """A crystal whose Wulff shape is the polyhedron of its facets, slightly rounded.

    γ is convex, and is divided by the least of the given energies; σ must be divided by it too.

    Parameters
    ----------
    energies : mapping, or sequence of pairs
        ``{(h, k, l): γ}`` with one plane of each family, in any unit.
    normal : sequence of numbers
        The plane of the crystal that lies on the substrate.
    direction : sequence of numbers, optional
        The direction [uvw] in that plane that runs along x. By default it is the crystal's first
        axis as seen from above, or on a plane across that axis, its second.
    symmetry : {"cubic", "hexagonal", "none"}
        A hexagonal crystal takes three or four indices. With "none", or None, all indices are
        plain components, and every facet must be listed.
    c_over_a : float
        For a hexagonal crystal.
    smoothing : float
        From 0.005 to 0.2: the radius of the edges, over the distance of the nearest facet from the
        middle of the crystal.

    Attributes
    ----------
    fractions : dict
        The share of the polyhedron's area that each family has.
    absent : tuple
        The families that do not appear on it. A warning names them too.
    """

    energies: tuple[tuple[tuple[float, ...], float], ...]
    normal: tuple[float, ...]
    direction: tuple[float, ...] | None
    symmetry: str
    c_over_a: float | None
    smoothing: float
    _faces: list[tuple[int, Array, Array]] = field(init=False, repr=False, compare=False)
    _rounded: Rounded = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        energies: object,
        *,
        normal: ArrayLike = (0, 0, 1),
        direction: object = None,
        symmetry: str | None = "cubic",
        c_over_a: float | None = None,
        smoothing: float = SMOOTHING,
    ) -> None:
        symmetry = one_of("symmetry", "none" if symmetry is None else symmetry, SYMMETRIES)
        if (symmetry == "hexagonal") == (c_over_a is None):
            raise ValueError('give c_over_a, such as 1.633, if and only if symmetry is "hexagonal"')
        store(
            self,
            energies=checked_pairs("energies", energies),
            normal=_indices("normal", normal),
            direction=None if direction is None else _indices("direction", direction),
            symmetry=symmetry,
            c_over_a=None if c_over_a is None else positive("c_over_a", c_over_a),
            smoothing=checked_smoothing(smoothing),
        )
        normals, values, families = facet_planes(self, self.energies)
        values /= values.min()
        _check_enclosed(normals, values)
        exact = Polyhedron.within(normals, values)
        faces = [exact.face(k, normal) for k, normal in enumerate(normals.T)]
        shown = [k for k, face in enumerate(faces) if face.shape[1] > 2]
        store(self, _faces=[(families[k], normals[:, k], faces[k]) for k in shown])
        store(self, _rounded=Rounded.through(normals[:, shown], values[shown], self.smoothing))
        if self.absent:
            warnings.warn(
                f"{', '.join(f'{{{label(indices)}}}' for indices in self.absent[:12])}"
                f"{', …' * (len(self.absent) > 12)}: absent from the Wulff shape, since a mix of "
                "other facets costs less; they play no part, and may be left out",
                stacklevel=2,
            )

    def __call__(self, normal: ArrayLike) -> Array:
        return self._rounded.gamma(normal)

    @property
    def fractions(self) -> dict[tuple[float, ...], float]:
        """The share of the polyhedron's area that each family has."""
        areas = np.zeros(len(self.energies))
        for family, normal, corners in self._faces:
            areas[family] += normal @ np.cross(corners, np.roll(corners, -1, 1), axis=0).sum(axis=1)
        shares = (areas / areas.sum()).tolist()
        return {indices: share for (indices, _), share in zip(self.energies, shares, strict=True)}

    @property
    def absent(self) -> tuple[tuple[float, ...], ...]:
        """The families that do not appear on the polyhedron, and so do not count."""
        return tuple(indices for indices, share in self.fractions.items() if not share)


def faces_of(crystal: Facets) -> list[tuple[int, Array, Array]]:
    """The polyhedron's faces: the number of each one's family, its normal, and its corners."""
    return crystal._faces


def families_of(crystal: Facets, normals: Array) -> np.ndarray:
    """The number of the family that each normal is near, in the given order, or else −1."""
    from scipy.spatial import cKDTree

    families, own, _ = zip(*crystal._faces, strict=True)
    unit = (normals / np.linalg.norm(normals, axis=0)).T
    nearest = cKDTree(own).query(unit, distance_upper_bound=_NEAR)[1]
    return np.array([*families, -1], np.int32)[nearest]


def rounded_of(crystal: Facets) -> Rounded:
    """γ with its derivatives."""
    return crystal._rounded


def facet_planes(crystal: Facets, pairs: Any) -> tuple[Array, Array, np.ndarray]:
    """All planes of some families with values: their normals in space, values and families."""
    lattice = Lattice(crystal.symmetry, crystal.c_over_a)
    normals = [lattice.family(indices, "a facet") for indices, _ in pairs]
    families = np.repeat(np.arange(len(pairs)), [family.shape[1] for family in normals])
    if families.size > _MOST_FACETS:
        raise ValueError(f"the crystal is past the limit of {_MOST_FACETS} facets; give fewer")
    planes, values = np.hstack(normals), np.array([value for _, value in pairs])[families]
    _, first, same = np.unique(planes.round(9), True, True, axis=1)
    for k in np.flatnonzero(values != values[first[same.ravel()]])[:1]:
        a, b = (label(pairs[families[plane]][0]) for plane in (first[same.flat[k]], k))
        raise ValueError(f"({a}) and ({b}) are one family, but have different values; drop one")
    first.sort()
    turn = lattice.rotation(crystal.normal, crystal.direction)
    return turn @ planes[:, first], values[first], families[first]


def checked_pairs(name: str, given: Any) -> tuple[tuple[tuple[float, ...], float], ...]:
    """Indices with a positive value for each, from a mapping or from pairs."""
    try:
        pairs = [(a, b) for a, b in (given.items() if isinstance(given, Mapping) else given)]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise ValueError(f"{name} must give a value for each family, as in {{(1, 1, 1): 1.92}}")
    checked = [(_indices("a facet", indices), value) for indices, value in pairs]
    return tuple((key, positive(f"the value for ({label(key)})", value)) for key, value in checked)


def _indices(name: str, given: object) -> tuple[float, ...]:
    """Numbers, also from text such as "111", "10-10" or "1 0 12"."""
    if isinstance(given, str):
        text = given.strip("(){}[]<> ").replace(",", " ")
        given = text.split() if " " in text else " ".join(text).replace("- ", "-").split()
    numbers = checked_numbers(name, given)
    if numbers.ndim != 1:
        raise ValueError(f"{name} must be a sequence of indices, such as (1, 1, 1), not {given!r}")
    return tuple(int(x) if x.is_integer() else x for x in numbers.tolist())


def _check_enclosed(normals: Array, values: Array) -> None:
    """The poles n/γ must surround the origin. A speck there makes their hull solid in any case."""
    from scipy.spatial import ConvexHull

    speck = np.hstack([np.eye(3), -np.eye(3)]) / (2 * _LARGEST)
    sides = ConvexHull(np.hstack([normals / values, speck]).T).equations
    nearest = sides[sides[:, 3].argmax()]
    if nearest[3] > -1 / _LARGEST:
        raise ValueError(
            f"the facets enclose nothing: the crystal is open towards {named(nearest[:3].round(2))}"
            "; add a facet that faces that way"
        )
