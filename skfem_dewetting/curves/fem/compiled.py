"""The fast backend: the forms are integrated once, and a Numba kernel does the rest."""

from typing import Any

import numpy as np

from ..._numeric import Array
from ..geometry.curve import reference_basis
from . import forms
from .coefficients import fill_radial
from .elimination import eliminate, end_constants, work_size
from .problem import FEATURES, Problem


class CompiledBackend:
    """The backend ``"compiled"``. One instance serves one run at a time.

    Parameters
    ----------
    quadrature : tuple of ndarray
        Points and weights on the reference element, as scikit-fem takes them. The default
        lumps the mass, as the method requires.
    """

    def __init__(self, quadrature: tuple[Array, Array] = forms.LUMPED) -> None:
        self._elements = _unit_elements(quadrature)
        self._work = np.empty(work_size(0))

    @property
    def conservative(self) -> bool:
        """Whether the equations keep area and lower energy: assumed only if they are unchanged."""
        return type(self).solve is CompiledBackend.solve

    @property
    def features(self) -> frozenset[str]:
        """What it solves for beyond planar islands: all, if its equations are unchanged."""
        return FEATURES if is_compiled(self) else frozenset()

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return X and μ."""
        start, material = problem.start, problem.material
        nodes = start.shape[1]
        points, mu = np.empty((2, nodes)), np.empty(nodes)
        coefficients, radial = problem.coefficients, None
        if problem.axisymmetric:
            fill_radial(problem.frozen, coefficients, radial := np.empty((4, nodes)))
        ends = end_constants(problem.left, problem.right, material.mobility, material.sigma)
        arguments = coefficients, radial, start, problem.step, ends
        eliminate(self._elements, *arguments, self._scratch(nodes), points, mu)
        return points, mu

    def _scratch(self, nodes: int) -> Array:
        if len(self._work) < work_size(nodes):
            self._work = np.empty(work_size(nodes))
        return self._work


def is_compiled(backend: Any) -> bool:
    """Whether a backend solves with the kernel alone, so that kernels may call that directly."""
    return getattr(backend.solve, "__func__", None) is CompiledBackend.solve


def kernel_arguments(backend: Any, nodes: int) -> tuple[Array, Array]:
    """The element matrices and the scratch array of a backend that `is_compiled`."""
    return backend._elements, backend._scratch(nodes)


def _unit_elements(quadrature: tuple[Array, Array]) -> Array:
    """The forms on one element of unit length with unit coefficients, shape (5, 2, 2)."""
    basis = reference_basis(1, quadrature)
    ends = basis.boundary()
    return np.array(
        [
            forms.normal_coupling.elemental(basis, normal=1.0).tolocal()[0],
            forms.stiffness.elemental(basis, weight=1.0).tolocal()[0],
            forms.contact_drag.assemble(ends, mobility=1.0).toarray(),
            np.diag(forms.wetting.assemble(ends, sigma=1.0)),
            np.diag(forms.groove.assemble(ends, angle=np.pi / 2)),
        ]
    )
