"""The readable backend: scikit-fem assembles the forms at every solve."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import bmat, diags
from scipy.sparse.linalg import MatrixRankWarning
from skfem import Basis, condense, solve

from ..._numeric import Array
from ..geometry.curve import reference_basis
from . import forms
from .problem import Problem


class FormsBackend:
    """The backend ``"forms"``. To add a term, subclass it and extend `assemble`.

    Parameters
    ----------
    quadrature : tuple of ndarray
        Points and weights on the reference element, as scikit-fem takes them. The default
        lumps the mass, as the method requires.
    """

    def __init__(self, quadrature: tuple[Array, Array] = forms.LUMPED) -> None:
        self.quadrature = quadrature
        self._bases: dict[int, tuple[Basis, Any]] = {}

    @property
    def conservative(self) -> bool:
        """Whether the equations keep area and lower energy: assumed only if they are unchanged."""
        return (
            type(self).assemble is FormsBackend.assemble and type(self).solve is FormsBackend.solve
        )

    def bases(self, problem: Problem) -> tuple[Basis, Any]:
        """Return the basis on [0, 1] that suits the problem, and that on its two ends."""
        n = problem.start.shape[1] - 1
        if n not in self._bases:
            if len(self._bases) > 32:  # remeshing passes through many sizes
                self._bases.clear()
            basis = reference_basis(n, self.quadrature)
            self._bases[n] = basis, basis.boundary()
        return self._bases[n]

    def assemble(self, problem: Problem) -> tuple[Any, Array]:
        """Return the sparse matrix and the right-hand side, before the boundary condition.

        The unknowns are x − x̂, y − ŷ and μ, one field after the other. The rows are the force
        balances along x and y, then the mass balance multiplied by the step.
        """
        basis, ends = self.bases(problem)
        material, step = problem.material, problem.step
        x, y = problem.start

        # A coefficient shaped (n, 1) is constant on each element.
        nx, ny = (forms.normal_coupling.assemble(basis, normal=c[:, None]) for c in problem.normal)
        (gxx, gxy), (gyx, gyy) = (
            [forms.stiffness.assemble(basis, weight=c[:, None]) for c in row]
            for row in problem.tension
        )
        diffusion = forms.stiffness.assemble(basis, weight=problem.diffusion[:, None])
        drag = forms.contact_drag.assemble(ends, mobility=material.mobility)
        pull = forms.wetting.assemble(ends, sigma=material.sigma)

        matrix = bmat(
            [[gxx + drag / step, gxy, -nx], [gyx, gyy, -ny], [nx, ny, step * diffusion]], "csr"
        )
        x = x - x[0]  # stiffness ignores a shift, but its rounding does not
        return matrix, np.concatenate([pull - gxx @ x - gxy @ y, -gyx @ x - gyy @ y, basis.zeros()])

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return X and μ."""
        matrix, load = self.assemble(problem)
        nodes = problem.start.shape[1]
        # Pivoting compares lengths with curvatures, so both are first made dimensionless.
        size = np.hypot(*problem.normal).mean()
        scale = diags(np.repeat([size**0.5, size**0.5, size**-1.5], nodes))
        contact_heights = np.array([nodes, 2 * nodes - 1])
        system = condense((scale @ matrix @ scale).tocsr(), scale @ load, D=contact_heights)
        with warnings.catch_warnings():  # the caller reports the NaNs of a singular system
            warnings.simplefilter("ignore", MatrixRankWarning)
            fields = (scale @ solve(*system)).reshape(3, nodes)
        return problem.start + fields[:2], fields[2]
