"""The readable backend: scikit-fem assembles the forms at every solve."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import block_diag, bmat, diags
from scipy.sparse.linalg import MatrixRankWarning
from skfem import condense, solve

from ...fem.forms import normal_coupling, stiffness
from ...numeric.kernels import Array
from ...physics.material import crystal_of, diffusivity_of
from ..geometry.box import SUBSTRATE, planes_of
from ..geometry.mapping import boundary_basis, surface_basis
from ..geometry.measures import upwards
from .forms import line_drag, line_wetting
from .problem import Problem
from .tension import weights_of


class AssembledSurfaces:
    """Plain scikit-fem, with SciPy's sparse solver."""

    def solve(self, problem: Problem) -> Array:
        """Return X."""
        matrix, load = assemble(problem)
        mesh = problem.mesh
        # Pivoting compares lengths with curvatures, so both are first made dimensionless.
        size = np.ptp(problem.frozen, axis=1).max()
        scale = diags(np.repeat([1, 1, 1, size**-2], mesh.nodes))
        held = np.flatnonzero(mesh.free == 0)
        if problem.slopes is not None:  # the unknown z becomes the height above the tangent plane
            rises = [
                np.pad(slope * mesh.on_rim, (k * mesh.nodes, (1 - k) * mesh.nodes))
                for k, slope in enumerate(problem.slopes)
            ]
            offsets = [0, -2 * mesh.nodes, -mesh.nodes]
            scale = (
                diags([np.ones(load.size), rises[0], np.pad(rises[1], (0, mesh.nodes))], offsets)
                @ scale
            )
        with warnings.catch_warnings():  # the caller reports the NaNs of a singular system
            warnings.simplefilter("ignore", MatrixRankWarning)
            fields = scale @ solve(
                *condense((scale.T @ matrix @ scale).tocsr(), scale.T @ load, D=held)
            )
        return problem.start + fields.reshape(4, -1)[:3]


def assemble(problem: Problem) -> tuple[Any, Array]:
    """The symmetric matrix and the load for X − X̂ and μ, one field after the other."""
    frozen, material, step = problem.frozen, problem.material, problem.step
    basis = surface_basis(frozen, problem.mesh.triangles)
    lines = boundary_basis(basis)
    a, b, c = frozen[:, basis.mesh.t].swapaxes(0, 1)
    normal = np.cross(b - a, c - a, axis=0)
    normal /= np.linalg.norm(normal, axis=0)
    tangent = np.cross(normal[:, lines.tind, None], lines.normals, axis=0)
    walls = problem.mesh.walls
    ends = basis.mesh.facets[:, lines.find]
    planes = np.bitwise_and.reduce(problem.mesh.fixed[ends])[:, None]
    inward = sum(plane.inward[:, None, None] * (planes == plane.bit) for plane in planes_of(walls))
    arc, buried = np.ones(planes.shape), np.zeros(planes.shape)
    if problem.slopes is not None:
        up, is_rim = upwards(problem.slopes), planes == SUBSTRATE
        inward = np.where(is_rim, [lines.interpolate(row).value for row in up], inward)
        (first, second), edges = up[:, ends].swapaxes(0, 1), np.diff(frozen[:, ends], axis=1)[:, 0]
        arc = 2 / (1 + np.sum(first * second, axis=0)[:, None])
        buried = is_rim * np.sum(edges * (second - first), axis=0)[:, None] / 12
    nu = np.cross(tangent, inward, axis=0)
    # A wall is a substrate with no drag, which a grain boundary makes hard to wet.
    mobility = np.where(planes == SUBSTRATE, material.mobility, np.inf)
    sigma = np.where(
        planes == SUBSTRATE, arc * material.sigma, -np.sin(walls.groove_angle if walls else 0)
    )

    coupling = bmat([[normal_coupling.assemble(basis, normal=n[:, None]) for n in normal]])
    coupling -= bmat([[normal_coupling.assemble(lines, normal=buried * i) for i in nu]])
    if not crystal_of(material):
        tension = block_diag([stiffness.assemble(basis, weight=1.0)] * 3)
    else:
        g = weights_of(material, np.ascontiguousarray(normal)).T[..., None]
        tension = bmat([[stiffness.assemble(basis, weight=entry) for entry in row] for row in g])
    drag = [[line_drag.assemble(lines, nu_i=i, nu_j=j, mobility=mobility) for j in nu] for i in nu]
    forces = tension + bmat(drag) / step
    law = diffusivity_of(material)
    spreading = stiffness.assemble(
        basis, weight=law(normal)[:, None] if law else material.diffusivity
    )
    blocks = [[forces, -coupling.T], [-coupling, -step * spreading]]
    start = problem.start - problem.start[:, :1]  # a shift changes nothing but the rounding
    load = np.vstack([-(tension @ start.ravel()).reshape(3, -1), basis.zeros()])
    load[:3] += [line_wetting.assemble(lines, nu_i=i, sigma=sigma) for i in nu]
    if problem.held is not None:
        load[:3] -= problem.held
    matrix = bmat(blocks, "csr")
    matrix.eliminate_zeros()
    return matrix, load.ravel()
