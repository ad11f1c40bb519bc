"""What lets scikit-fem assemble on triangles in space."""

from copy import copy
from typing import Any

import numpy as np
from skfem import Basis, ElementTriP1, FacetBasis, MeshTri
from skfem.mapping import Mapping

from ...fem.forms import LUMPED
from ...messages.display import Pictured
from ...numeric.kernels import Array

#: The rule on the corners of the reference triangle. Integrating with it is mass lumping.
LUMPED_TRIANGLE = (np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]), np.full(3, 1 / 6))


class MeshInSpace(Pictured, MeshTri):
    """Triangles with three coordinates, which scikit-fem's own picture takes for tetrahedra."""

    def _repr_svg_(self) -> None:
        return None


class SurfaceMapping(Mapping):
    """Affine maps from the reference triangle into space. Gradients are those along the surface.

    The pseudo-inverse of the 3×2 Jacobian stands for its inverse, and the root of its Gram
    determinant for its determinant. On a facet, the normal is the outward conormal.
    """

    def __init__(self, mesh: MeshTri) -> None:
        self.mesh = mesh
        corners = mesh.p[:, mesh.t]
        self._origin, self._jacobian = corners[:, 0], corners[:, 1:] - corners[:, :1]
        gram = np.einsum("ijk,ilk->kjl", self._jacobian, self._jacobian)
        self._size = np.sqrt(np.linalg.det(gram))
        self._inverse = np.einsum("kjl,ilk->jik", np.linalg.inv(gram), self._jacobian)

    def F(self, X: Array, tind: np.ndarray | None = None) -> Array:
        local = "ijk,jl->ikl" if X.ndim == 2 else "ijk,jkl->ikl"
        return (
            np.einsum(local, _some(self._jacobian, tind), X) + _some(self._origin, tind)[..., None]
        )

    def invF(self, x: Array, tind: np.ndarray | None = None) -> Array:
        offsets = x - _some(self._origin, tind)[..., None]
        return np.einsum("jik,ikl->jkl", _some(self._inverse, tind), offsets)

    def DF(self, X: Array, tind: np.ndarray | None = None) -> Array:
        return _at_each(_some(self._jacobian, tind), X)

    def invDF(self, X: Array, tind: np.ndarray | None = None) -> Array:
        return _at_each(_some(self._inverse, tind), X)

    def detDF(self, X: Array, tind: np.ndarray | None = None) -> Array:
        return _at_each(_some(self._size, tind), X)

    def G(self, X: Array, find: np.ndarray | None = None) -> Array:
        start, end = self.mesh.p[:, _some(self.mesh.facets, find)].swapaxes(0, 1)[..., None]
        return start + (end - start) * X[0]

    def detDG(self, X: Array, find: np.ndarray | None = None) -> Array:
        start, end = self.mesh.p[:, _some(self.mesh.facets, find)].swapaxes(0, 1)
        return _at_each(np.linalg.norm(end - start, axis=0), X)

    def normals(
        self, X: Array, tind: np.ndarray | None, find: np.ndarray | None, t2f: Any
    ) -> Array:
        local = np.argmax(t2f[:, tind] == find, axis=0)
        reference = np.array(self.mesh.refdom.normals)[local].T
        conormal = np.einsum("jik,jk->ik", self._inverse[..., tind], reference)
        return _at_each(conormal / np.linalg.norm(conormal, axis=0), X)


def _some(values: Any, which: np.ndarray | None) -> Any:
    return values if which is None else values[..., which]


def _at_each(values: Array, X: Array) -> Array:
    return np.broadcast_to(values[..., None], (*values.shape, X.shape[-1]))


def surface_basis(points: Array, triangles: np.ndarray, like: MeshTri | None = None) -> Basis:
    """The mass-lumped P1 basis on triangles, one in each row.

    If the mesh `like` has the same triangles, it lends its edges, which are slow to find.
    """
    if like is not None and np.array_equal(like.t, triangles.T):
        mesh = copy(like)
        mesh.doflocs = np.array(points)
    else:
        corners = np.ascontiguousarray(triangles.T)
        mesh = MeshInSpace(np.array(points), corners, sort_t=False, validate=False)
    return Basis(mesh, ElementTriP1(), SurfaceMapping(mesh), quadrature=LUMPED_TRIANGLE)


def boundary_basis(basis: Basis, facets: np.ndarray | None = None) -> FacetBasis:
    """The mass-lumped basis on the boundary, or on some of it."""
    return FacetBasis(basis.mesh, basis.elem, basis.mapping, quadrature=LUMPED, facets=facets)
