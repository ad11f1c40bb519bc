"""The one linear problem, on a surface."""

from typing import NamedTuple

import numpy as np

from ...fem.balance import FACTOR
from ...fem.problem import Problem
from ...fem.rows import COEFFICIENTS
from ...numeric.kernels import Array
from ...physics.material import Material, crystal_of, diffusivity_of
from ...substrates.spline import SubstrateSpline
from ..chords import chord_terms
from ..geometry.box import Box
from ..geometry.measures import triangle_normals
from ..geometry.mesh import Mesh
from .tension import weights_of
from .terms import integrated

_FLAT = np.empty((2, 0))  # the slopes of a flat substrate


class Accuracy(NamedTuple):
    """What the step control asks of a solve, and the island's scales that it is measured by."""

    tol: float
    length_scale: float
    area: float
    mean_potential: float


class SurfaceProblem(Problem):
    """A `Problem` whose coefficients are found only if a backend asks for them."""

    slopes: Array

    def __init__(
        self,
        mesh: Mesh,
        frozen: Array,
        start: Array,
        step: float,
        material: Material,
        force: Array | float = 0.0,
        interface_potential: Array | float = 0.0,
        accuracy: Accuracy | None = None,
    ) -> None:
        super().__init__(frozen, start, step, material, np.empty((COEFFICIENTS, 0)), slopes=_FLAT)
        self.mesh, self.force = mesh, force
        self.interface_potential = interface_potential  # of a region; there X is `start`
        self.accuracy = accuracy  # if it need not be solved to the last digit
        #: If given, this μ and the frozen X solve the problem that came before, which was alike.
        self.guessed_potential: Array | None = None
        self.chord_normals: Array | float = 0.0  # what they add to ⟨n, φ⟩ at each node
        self.factor: Array | None = None  # that of the terms on D, for each triangle
        if spline := mesh.domain.spline:
            self._lay_on(spline)

    def add_terms(self, densities: tuple[Array, ...]) -> None:
        """Take in the `balance.Densities` on the frozen film."""
        triangles = self.mesh.triangles
        if densities[FACTOR].size:
            self.factor = densities[FACTOR][triangles] @ np.full(3, 1 / 3)
        self.terms = integrated(densities, self.frozen, triangles, self.diffusion)

    def _lay_on(self, spline: SubstrateSpline) -> None:
        """Put the frozen contact lines on the substrate, and X̂'s on its tangent planes there."""
        on_line, under = self.mesh.on_contact_line, spline.at(self.frozen)
        self.frozen, self.start, self.slopes = self.frozen.copy(), self.start.copy(), under[1:]
        rises = np.sum(self.slopes * (self.start - self.frozen)[:2], axis=0)
        self.frozen[2, on_line], self.start[2, on_line] = (
            under[0, on_line],
            (under[0] + rises)[on_line],
        )
        chords = chord_terms(spline, self.frozen, self.mesh, self.material)
        self.force, self.chord_normals = self.force + chords.force, chords.normals

    @property
    def triangles(self) -> np.ndarray:
        return self.mesh.triangles.T

    @property
    def walls(self) -> Box | None:
        return self.mesh.walls

    @property
    def free(self) -> Array:
        return self.mesh.free

    @property
    def normal(self) -> Array:
        normals = triangle_normals(self.frozen, self.mesh.triangles)
        return normals / np.linalg.norm(normals, axis=0)

    @property
    def diffusion(self) -> Array:
        law = diffusivity_of(self.material)
        own = law(self.normal) if law else np.full_like(self.radius, self.material.diffusivity)
        return own if self.factor is None else own * self.factor

    @property
    def tension(self) -> Array:
        if crystal_of(self.material):
            return weights_of(self.material, self.normal)[0].T
        return np.eye(3)[..., None] * self.radius

    @property
    def turning(self) -> Array | None:
        """The T of `Facets`, shaped (3, 3, M). A backend that leaves it out takes more steps."""
        turning = weights_of(self.material, self.normal)[1] if crystal_of(self.material) else None
        return None if turning is None else turning.T

    @property
    def radius(self) -> Array:
        return np.ones(len(self.mesh.triangles))
