"""The fast backend: the forms are integrated once, and a Numba kernel does the rest."""

import numpy as np

from ...fem.forms import LUMPED, normal_coupling, stiffness
from ...fem.problem import Problem
from ...fem.rows import RADIAL
from ...numeric.kernels import Array
from ...physics.material import Material, mobility_of
from ..geometry.curve import reference_basis
from ..geometry.ends import Ends
from ..shearing import tilt_ends
from ..wall_energy import wall_tensions
from . import forms
from .coefficients import fill_radial
from .elimination import eliminate, end_constants, work_size


class CompiledCurves:
    """`CompiledBackend` for curves. Kernels may also call its kernel directly."""

    conservative = True

    def __init__(self, quadrature: tuple[Array, Array] = LUMPED) -> None:
        self.elements = _unit_elements(quadrature)
        self._work, self._radial = np.empty(0), np.empty((RADIAL, 0))

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return X and μ."""
        start, material = problem.start, problem.material
        nodes = start.shape[1]
        points, mu = np.empty((2, nodes)), np.empty(nodes)
        coefficients, radial = problem.coefficients, None
        if problem.axisymmetric:
            if self._radial.shape[1] < nodes:
                self._radial = np.empty((RADIAL, nodes))
            radial = self._radial
            fill_radial(problem.frozen, coefficients, radial)
        ends = ends_for(Ends(problem.left, problem.right, problem.axisymmetric), material)
        left, right = problem.slopes
        if left or right:
            ends = ends.copy()
            tilt_ends(left, right, ends)
        arguments = coefficients, radial, problem.bending, problem.terms, start, problem.step, ends
        eliminate(self.elements, *arguments, self.scratch(nodes, material), points, mu)
        return points, mu

    def scratch(self, nodes: int, material: Material) -> Array:
        """Room for the kernel."""
        size = work_size(nodes, material.willmore_length > 0)
        if len(self._work) < size:
            self._work = np.empty(size)
        return self._work


def ends_for(ends: Ends, material: Material) -> Array:
    """The kernel's constants for two ends."""
    return end_constants(
        (ends.left, ends.right),
        wall_tensions(ends, material),
        mobility_of(material),
        material.sigma,
        material.willmore_length,
    )


def _unit_elements(quadrature: tuple[Array, Array]) -> Array:
    """The forms on one element of unit length with unit coefficients, shape (5, 2, 2)."""
    basis = reference_basis(1, quadrature)
    ends = basis.boundary()
    return np.array(
        [
            normal_coupling.elemental(basis, normal=1.0).tolocal()[0],
            stiffness.elemental(basis, weight=1.0).tolocal()[0],
            forms.contact_drag.assemble(ends, mobility=1.0).toarray(),
            np.diag(forms.wetting.assemble(ends, sigma=1.0)),
            np.diag(forms.groove.assemble(ends, angle=np.pi / 2)),
        ]
    )
