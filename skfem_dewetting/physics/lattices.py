"""Planes and directions of a crystal from their Miller indices, and their equals by symmetry."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.kernels import Array
from .energies import checked_numbers

SYMMETRIES = ("cubic", "hexagonal", "none")
_IN_PLANE = 1e-3  # a direction this close to a plane was only written with few digits


@dataclass(frozen=True)
class Lattice:
    """A crystal's own frame: its first axis is along x, and a hexagonal one's c axis along z."""

    symmetry: str
    c_over_a: float | None

    def normal(self, indices: object, name: str) -> Array:
        """The unit normal of the plane (hkl), or (hkil)."""
        numbers = self._checked(indices, name)
        return _unit(numbers[[0, 1, -1]] @ np.linalg.inv(self._axes))

    def direction(self, indices: object, name: str) -> Array:
        """The unit vector along [uvw], or [uvtw]."""
        numbers = self._checked(indices, name)
        if numbers.size == 4:
            numbers = np.append(numbers[:2] - numbers[2], numbers[3])
        return _unit(self._axes @ numbers)

    def family(self, indices: object, name: str) -> Array:
        """The normals of a plane and of all its equals, shaped (3, M)."""
        images = _point_group(self.symmetry) @ self.normal(indices, name)
        return images[np.unique(images.round(9), axis=0, return_index=True)[1]].T

    def rotation(self, normal: ArrayLike, direction: object) -> Array:
        """The matrix that turns a plane's normal to z, and a direction in that plane to x."""
        z = self.normal(normal, "normal")
        if direction is None:  # the first axis as seen from above, or else the crystal's y
            x = np.eye(3)[int(abs(z[0]) > 1 - 1e-12)]
        elif abs((x := self.direction(direction, "direction")) @ z) > _IN_PLANE:
            raise ValueError(
                f"the direction [{label(direction)}] is {math.degrees(math.asin(abs(x @ z))):.3g}° "
                f"out of the substrate's plane ({label(normal)}); give [uvw] with hu + kv + lw = 0"
            )
        x = _unit(x - (x @ z) * z)
        return np.array([x, np.cross(z, x), z])

    @property
    def _axes(self) -> Array:
        if self.c_over_a is None:
            return np.eye(3)
        return np.array([[1, -0.5, 0], [0, math.sqrt(0.75), 0], [0, 0, self.c_over_a]])

    def _checked(self, indices: object, name: str) -> Array:
        numbers, is_hexagonal = checked_numbers(name, indices), self.symmetry == "hexagonal"
        if numbers.shape not in ((3,), (3 + is_hexagonal,)):
            hint = " or four" if is_hexagonal else '; four need symmetry="hexagonal"'
            raise ValueError(f"{name} is {indices!r}, but must have three indices{hint}")
        if not numbers.any():
            raise ValueError(f"{name} has only zero indices, which name no plane or direction")
        if numbers.size == 4 and abs(numbers[:3].sum()) > 1e-9 * np.abs(numbers).max():
            raise ValueError(
                f"{name} is ({label(indices)}), but the first three of four indices must add up "
                f"to 0; the third would be {-numbers[:2].sum():g}"
            )
        return numbers


def label(indices: Any) -> str:
    """Indices as they are written: 111, or with spaces where those are needed."""
    words = [f"{float(index):.4g}" for index in indices]
    return ("" if all(len(word) == 1 for word in words) else " ").join(words)


def _unit(vector: Array) -> Array:
    vector = vector / np.abs(vector).max()
    return vector / np.linalg.norm(vector)


@cache
def _point_group(symmetry: str) -> Array:
    """The matrices of m3̄m, of 6/mmm, or of the identity alone."""
    if symmetry == "none":
        return np.eye(3)[None]
    mirrors = [np.diag(signs) for signs in product((1.0, -1.0), repeat=3)]
    if symmetry == "cubic":
        turns = [np.eye(3)[list(order)] for order in permutations(range(3))]
    else:
        thirds = ((math.cos(k * math.tau / 3), math.sin(k * math.tau / 3)) for k in range(3))
        turns = [np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]) for c, s in thirds]
    return np.array([turn @ mirror for turn in turns for mirror in mirrors])
