"""The readable backend: scikit-fem assembles the forms at every solve."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.sparse import bmat, csr_matrix, diags
from scipy.sparse.linalg import MatrixRankWarning
from skfem import Basis, FacetBasis, solve

from ...fem.forms import normal_coupling, stiffness
from ...fem.scattering import with_terms
from ...numeric.kernels import Array
from ...physics.material import mobility_of
from ...substrates.spline import upwards
from ..geometry.box import INTERFACE, SUBSTRATE, planes_of, wall_tensions
from ..geometry.mapping import boundary_basis, surface_basis
from ..sparse.matrices import solved_by_blocks
from ..sparse.plan import Storage
from .forms import facet_stiffness, line_drag, line_wetting
from .problem import SurfaceProblem

_GENERAL = (
    "this matrix goes to SciPy's general solver, which is many times slower; the fast one takes "
    "terms that are symmetric and positive, and that join X to μ only at the same node"
)


class AssembledSurfaces:
    """`FormsBackend` for surfaces."""

    def __init__(self) -> None:
        self._storage, self._has_warned = Storage(), False
        self._latest: tuple[Basis, FacetBasis] | None = None

    def bases(self, problem: SurfaceProblem) -> tuple[Basis, FacetBasis]:
        """Return the basis on the frozen triangles, and that on their boundary."""
        mesh = self._latest[0].mesh if self._latest else None
        if not (
            self._latest
            and mesh
            and np.array_equal(mesh.p, problem.frozen)
            and np.array_equal(mesh.t, problem.triangles)
        ):
            basis = surface_basis(problem.frozen, problem.mesh.triangles, mesh)
            self._latest = basis, boundary_basis(basis)
        return self._latest

    def assemble(
        self, problem: SurfaceProblem, basis: Basis, lines: FacetBasis
    ) -> tuple[csr_matrix, Array]:
        """Return the matrix and the right-hand side, as `FormsBackend.assemble` lays them out."""
        step, normal = problem.step, problem.normal
        nu, mobility, sigma = _along_boundary(problem, normal, lines)

        # A coefficient shaped (M, 1) is constant on each triangle.
        coupling = bmat(
            [[normal_coupling.assemble(basis, normal=n[:, None]) for n in normal]], "csr"
        )
        if problem.slopes.size:
            coupling += bmat([[diags(row) for row in np.asarray(problem.chord_normals)]])
        stiffness_of = _once_each(lambda c: stiffness.assemble(basis, weight=c[:, None]), basis.N)
        drag_of = _once_each(
            lambda c: line_drag.assemble(lines, nu_i=c, nu_j=1.0, mobility=mobility), basis.N
        )
        tension = bmat([[stiffness_of(g) for g in row] for row in problem.tension], "csr")
        if (turning := problem.turning) is not None:
            facets_of = _once_each(
                lambda c: facet_stiffness.assemble(basis, weight=(c * turning)[..., None]), basis.N
            )
            tension += bmat([[facets_of(i * j) for j in normal] for i in normal], "csr")
        drag = bmat([[drag_of(i * j) for j in nu] for i in nu], "csr")
        balance, source = with_terms(problem, problem.triangles, stiffness_of(problem.diffusion))
        matrix = bmat([[tension + drag / step, -coupling.T.tocsr()], [coupling, balance]], "csr")

        start = problem.start - problem.start[:, :1]  # a shift changes nothing but the rounding
        pull = np.array([line_wetting.assemble(lines, nu_i=i, sigma=sigma) for i in nu])
        forces = (pull + problem.force).ravel() - tension @ start.ravel()
        return matrix, np.append(forces, source)

    def solve(
        self, problem: SurfaceProblem, matrix: csr_matrix, load: Array
    ) -> tuple[Array, Array]:
        """Apply the boundary condition, and return X and μ."""
        mesh = problem.mesh
        if matrix.shape != (4 * mesh.nodes, 4 * mesh.nodes):
            raise ValueError("a system with further unknowns needs a solve method of your own")
        known = np.zeros((4, mesh.nodes))
        known[3, mesh.interface] = problem.interface_potential
        to_fields, matrix, load = constrained(problem, matrix, load - matrix @ known.ravel())
        unknowns = solved_by_blocks(matrix, load, mesh.edges, mesh.plan, self._storage)
        if unknowns is None:
            unknowns = solved_by_scipy(matrix, load)
            if np.isfinite(unknowns).all() and not self._has_warned:
                self._has_warned = True
                warnings.warn(_GENERAL, stacklevel=3)
        fields = known + (to_fields @ unknowns).reshape(4, -1)
        return problem.start + fields[:3], fields[3]


def constrained(
    problem: SurfaceProblem, matrix: csr_matrix, load: Array
) -> tuple[csr_matrix, csr_matrix, Array]:
    """The map from dimensionless unknowns to the fields, and the symmetric system for them.

    The unknown of a fixed coordinate is left in, with the equation that it is 0.
    """
    mesh, size = problem.mesh, np.ptp(problem.frozen, axis=1).max()
    is_inner = mesh.fixed < INTERFACE
    to_fields = diags(np.append(mesh.free, is_inner * size**-2), format="csr")
    for k, slope in enumerate(problem.slopes if problem.slopes.size else ()):
        rise = np.pad(slope * mesh.on_contact_line * mesh.free[k], (k * mesh.nodes, mesh.nodes))
        to_fields += diags(rise, (k - 2) * mesh.nodes, to_fields.shape)  # z follows the tangent
    rows = diags(np.repeat([1.0, 1.0, 1.0, -1.0], mesh.nodes)) @ to_fields.T
    fixed = diags(np.append(1 - mesh.free, is_inner - 1.0))
    return to_fields, (rows @ matrix @ to_fields + fixed).tocsr(), rows @ load


def solved_by_scipy(matrix: csr_matrix, load: Array) -> Array:
    """The solution of any system; NaNs if it is singular, which the caller reports."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MatrixRankWarning)
        return solve(matrix, load)


def _once_each(assemble: Callable[[Array], csr_matrix], size: int) -> Callable[[Array], csr_matrix]:
    """Spare a form the coefficients that are zero or that it has had, as most of an isotropic G."""
    known: dict[bytes, csr_matrix] = {}

    def matrix_of(coefficient: Array) -> csr_matrix:
        key = coefficient.tobytes()
        if key not in known:
            known[key] = assemble(coefficient) if coefficient.any() else csr_matrix((size, size))
        return known[key]

    return matrix_of


def _along_boundary(
    problem: SurfaceProblem, normal: Array, lines: FacetBasis
) -> tuple[Array, Array, Array]:
    """ν, η and σ on each edge of the boundary."""
    material, walls, ends = problem.material, problem.walls, lines.mesh.facets[:, lines.find]
    tangent = np.cross(normal[:, lines.tind, None], lines.normals, axis=0)
    planes = np.bitwise_and.reduce(problem.mesh.fixed[ends])[:, None]
    inward = sum(plane.inward[:, None, None] * (planes == plane.bit) for plane in planes_of(walls))
    is_contact = planes == SUBSTRATE
    if problem.slopes.size:
        up = upwards(problem.slopes)
        inward = np.where(is_contact, [lines.interpolate(row) for row in up], inward)
    # A wall is a substrate with no drag, which a grain boundary makes hard to wet.
    mobility = np.where(is_contact, mobility_of(material), np.inf)
    sigma = np.full(planes.shape, material.sigma)
    for bit, tension in wall_tensions(walls, material).items() if walls else ():
        sigma[planes == bit] = -tension
    return np.cross(tangent, inward, axis=0), mobility, sigma
