"""The readable backend: scikit-fem assembles the forms at every solve."""

import warnings

import numpy as np
from scipy.sparse import bmat, csr_matrix, diags
from scipy.sparse.linalg import MatrixRankWarning
from skfem import Basis, FacetBasis, condense, solve

from ...fem.forms import mass, normal_coupling, stiffness
from ...fem.problem import Problem
from ...fem.rows import ANGLE, FLUX_X, FLUX_Y
from ...fem.scattering import with_terms
from ...numeric.kernels import Array
from ...physics.material import mobility_of
from ..geometry.curve import reference_basis
from ..geometry.ends import Ends
from ..wall_energy import wall_tensions
from . import forms


class AssembledCurves:
    """`FormsBackend` for curves."""

    def __init__(self) -> None:
        self._bases: dict[int, tuple[Basis, FacetBasis]] = {}

    def bases(self, problem: Problem, quadrature: tuple[Array, Array]) -> tuple[Basis, FacetBasis]:
        """Return the basis on [0, 1] that suits the problem, and that on its two ends."""
        n = problem.start.shape[1] - 1
        if n not in self._bases:
            if len(self._bases) > 32:  # remeshing passes through many sizes
                self._bases.clear()
            basis = reference_basis(n, quadrature)
            self._bases[n] = basis, basis.boundary()
        return self._bases[n]

    def assemble(
        self, problem: Problem, basis: Basis, ends: FacetBasis
    ) -> tuple[csr_matrix, Array]:
        """Return the matrix and the right-hand side, as `FormsBackend.assemble` lays them out."""
        material, step = problem.material, problem.step
        x, y = problem.start
        radius = problem.radius

        # A coefficient shaped (n, 1) is constant on each element.
        nx, ny, flow_x, flow_y = (
            normal_coupling.assemble(basis, normal=c[:, None])
            for c in (*problem.normal, *(radius * problem.normal))
        )
        tension = [
            [stiffness.assemble(basis, weight=c[:, None]) for c in row] for row in problem.tension
        ]
        if problem.axisymmetric:
            for i, j in np.ndindex(2, 2):
                tension[i][j] += _hoop(problem, i, j)
        (gxx, gxy), (gyx, gyy) = tension
        diffusion = stiffness.assemble(basis, weight=(radius * problem.diffusion)[:, None])
        balance, source = with_terms(problem, basis.element_dofs, diffusion)
        drag = forms.contact_drag.assemble(ends, mobility=mobility_of(material))
        pull = forms.wetting.assemble(ends, sigma=material.sigma)
        angles = [[wall.groove_angle if wall else 0.0] for wall in (problem.left, problem.right)]
        # A wall pulls as an upright groove would, times its tension.
        tensions = wall_tensions(Ends(problem.left, problem.right, problem.axisymmetric), material)
        groove = forms.groove.assemble(ends, angle=np.pi / 2)
        groove[[0, -1]] *= tensions

        # The drag and the pull act along the substrate's tangent.
        tilt = np.arctan(_at_ends(problem))
        tx, ty, drag = diags(np.cos(tilt)), diags(np.sin(tilt)), drag / step

        blocks = [
            [gxx + tx @ drag @ tx, gxy + tx @ drag @ ty, -nx],
            [gyx + ty @ drag @ tx, gyy + ty @ drag @ ty, -ny],
            [flow_x, flow_y, balance],
        ]
        x, y = x - x[0], y - y[0]  # stiffness ignores a shift, but its rounding does not
        loads = [
            tx @ pull - gxx @ x - gxy @ y,
            groove + ty @ pull - gyx @ x - gyy @ y,
            source,
        ]
        if problem.bending is not None:
            square, speed = material.willmore_length**2, np.hypot(*problem.normal)[:, None]
            bx, by = (
                square * stiffness.assemble(basis, weight=c[:, None] / speed**2)
                for c in problem.normal
            )
            fx, fy, turn = (
                forms.flux.assemble(basis, flux=c[:, None])
                for c in problem.bending[[FLUX_X, FLUX_Y, ANGLE]]
            )
            turn[[0, -1]] += np.ravel(angles)
            blocks = [[*row, b] for row, b in zip(blocks, (bx, by, None), strict=True)]
            blocks.append([-bx, -by, None, square * mass.assemble(basis, speed=speed)])
            loads = [loads[0] - fx, loads[1] - fy, loads[2], square * turn + bx @ x + by @ y]
        return bmat(blocks, "csr"), np.concatenate(loads)

    def solve(self, problem: Problem, matrix: csr_matrix, load: Array) -> tuple[Array, Array]:
        """Apply the boundary condition, and return X and μ."""
        nodes = problem.start.shape[1]
        # Pivoting compares lengths with curvatures, so both are first made dimensionless.
        size = np.hypot(*problem.normal).mean()
        units = [size**0.5, size**0.5, size**-1.5]
        # An end keeps its x at a wall, and else its y, and any κ.
        fixed = [0 if problem.left else nodes, (1 if problem.right else 2) * nodes - 1]
        if problem.bending is not None:
            units.append(size**-0.5 / problem.material.willmore_length)
            fixed += [3 * nodes] * (not problem.left) + [4 * nodes - 1] * (not problem.right)
        scale = diags(np.repeat(units, nodes))
        rows = scale @ diags(np.repeat([1, 1, 1 / problem.radius.max(), 1][: len(units)], nodes))
        if any(problem.slopes):  # the unknown y of a contact point becomes its height above that
            rises = np.pad(_at_ends(problem), (0, (len(units) - 2) * nodes))
            sliding = diags([np.ones(load.size), rises], [0, -nodes])
            scale, rows = sliding @ scale, rows @ sliding.T
        system = condense((rows @ matrix @ scale).tocsr(), rows @ load, D=np.array(fixed))
        with warnings.catch_warnings():  # the caller reports the NaNs of a singular system
            warnings.simplefilter("ignore", MatrixRankWarning)
            fields = (scale @ solve(*system)).reshape(-1, nodes)
        return problem.start + fields[:2], fields[2]


def _at_ends(problem: Problem) -> Array:
    """The substrate's slope at each node: 0 but at a contact point."""
    return np.insert(problem.slopes, 1, np.zeros(problem.start.shape[1] - 2))


def _hoop(problem: Problem, i: int, j: int) -> csr_matrix:
    """The force along axis i that the curvature around the axis draws from coordinate j."""
    normal = problem.normal[i]
    at_nodes = (np.append(normal[0], normal) + np.append(normal, normal[-1])) / 2
    basis = reference_basis(normal.size)
    per_segment = {"tension": problem.tension[1, j, :, None], "radius": problem.radius[:, None]}
    return forms.hoop.assemble(basis, normal=basis.interpolate(at_nodes), **per_segment)
