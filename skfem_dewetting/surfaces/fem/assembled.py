"""The readable backend: scikit-fem assembles the forms at every solve."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import bmat, diags
from scipy.sparse.linalg import MatrixRankWarning
from skfem import condense, solve

from ..._numeric import Array
from ...curves.fem.forms import normal_coupling, stiffness
from ..geometry.mapping import contact_basis, surface_basis
from .forms import line_drag, line_wetting
from .problem import Problem


class AssembledSurfaces:
    """Plain scikit-fem, with SciPy's sparse solver."""

    def solve(self, problem: Problem) -> Array:
        """Return X."""
        matrix, load = assemble(problem)
        mesh = problem.mesh
        # Pivoting compares lengths with curvatures, so both are first made dimensionless.
        size = np.ptp(problem.frozen, axis=1).max()
        scale = diags(np.repeat([1, 1, 1, size**-2], mesh.nodes))
        heights = 2 * mesh.nodes + np.flatnonzero(mesh.on_rim)
        with warnings.catch_warnings():  # the caller reports the NaNs of a singular system
            warnings.simplefilter("ignore", MatrixRankWarning)
            fields = scale @ solve(
                *condense((scale @ matrix @ scale).tocsr(), scale @ load, D=heights)
            )
        return problem.start + fields.reshape(4, -1)[:3]


def assemble(problem: Problem) -> tuple[Any, Array]:
    """The symmetric matrix and the load for X − X̂ and μ, one field after the other."""
    frozen, material, step = problem.frozen, problem.material, problem.step
    basis = surface_basis(frozen, problem.mesh.triangles)
    lines = contact_basis(basis)
    a, b, c = frozen[:, basis.mesh.t].swapaxes(0, 1)
    normal = np.cross(b - a, c - a, axis=0)
    normal /= np.linalg.norm(normal, axis=0)
    tangent = np.cross(normal[:, lines.tind, None], lines.normals, axis=0)
    nu = tangent[1], -tangent[0]

    laplace = stiffness.assemble(basis, weight=1.0)
    nx, ny, nz = (normal_coupling.assemble(basis, normal=n[:, None]) for n in normal)
    (dxx, dxy), (dyx, dyy) = (
        [line_drag.assemble(lines, nu_i=i, nu_j=j, mobility=material.mobility) / step for j in nu]
        for i in nu
    )
    blocks = [
        [laplace + dxx, dxy, None, -nx],
        [dyx, laplace + dyy, None, -ny],
        [None, None, laplace, -nz],
        [-nx, -ny, -nz, -step * problem.diffusivity * laplace],
    ]
    start = (
        problem.start - problem.start[:, :1]
    )  # stiffness ignores a shift, but its rounding does not
    load = np.vstack([-(laplace @ start.T).T, basis.zeros()])
    load[:2] += [line_wetting.assemble(lines, nu_i=i, sigma=material.sigma) for i in nu]
    if problem.held is not None:
        load[:3] -= problem.held
    return bmat(blocks, "csr"), load.ravel()
