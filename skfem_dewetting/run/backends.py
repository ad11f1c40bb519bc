"""The two backends. Each hands a problem on to its part for curves or for surfaces."""

import numpy as np
from scipy.sparse import csr_matrix
from skfem import Basis, FacetBasis

from ..curves.fem.assembled import AssembledCurves
from ..curves.fem.compiled import CompiledCurves
from ..fem.forms import LUMPED
from ..fem.problem import FEATURES, Backend, Problem
from ..messages.checks import one_of
from ..numeric.kernels import Array
from ..surfaces.fem.assembled import AssembledSurfaces
from ..surfaces.fem.compiled import CompiledSurfaces
from ..surfaces.fem.problem import SurfaceProblem

BACKENDS = ("compiled", "forms")


class FormsBackend:
    """The backend ``"forms"``. To add a term, subclass it and extend `assemble`.

    Parameters
    ----------
    quadrature : tuple of ndarray
        For curves: points and weights on the reference element, as scikit-fem takes them. The
        default lumps the mass, as the method requires.
    """

    def __init__(self, quadrature: tuple[Array, Array] = LUMPED) -> None:
        self.quadrature = quadrature
        self._curves, self._surfaces = AssembledCurves(), AssembledSurfaces()

    @property
    def conservative(self) -> bool:
        """Whether the equations keep volume and lower energy: assumed if they are unchanged."""
        return self._is_unchanged()

    @property
    def features(self) -> frozenset[str]:
        """What it solves for beyond planar islands: all, if its equations are unchanged."""
        return FEATURES if self._is_unchanged() else frozenset()

    def _is_unchanged(self) -> bool:
        kind = type(self)
        return kind.assemble is FormsBackend.assemble and kind.solve is FormsBackend.solve

    def bases(self, problem: Problem) -> tuple[Basis, FacetBasis]:
        """Return the basis that suits the problem, and that on its boundary.

        A curve's is on [0, 1], and a surface's on the frozen triangles.
        """
        if isinstance(problem, SurfaceProblem):
            _check_lumped(self.quadrature)
            return self._surfaces.bases(problem)
        return self._curves.bases(problem, self.quadrature)

    def assemble(self, problem: Problem) -> tuple[csr_matrix, Array]:
        """Return the sparse matrix and the right-hand side, before the boundary condition.

        The unknowns are the components of X − X̂ and then μ, one field after the other. The rows
        are the force balances along each axis, then the mass balance multiplied by the step. With
        a Willmore term, κ and its equation times ε² come last.
        """
        if isinstance(problem, SurfaceProblem):
            return self._surfaces.assemble(problem, *self.bases(problem))
        return self._curves.assemble(problem, *self.bases(problem))

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return X and μ.

        A surface's matrix goes to the library's own factorisation. That suits terms which are
        symmetric, join only the two nodes of an edge, and join X to μ only at one node. Any other
        matrix goes to SciPy's general solver, with a warning.
        """
        if isinstance(problem, SurfaceProblem):
            return self._surfaces.solve(problem, *self.assemble(problem))
        return self._curves.solve(problem, *self.assemble(problem))


class CompiledBackend:
    """The backend ``"compiled"``. One instance serves one run at a time.

    Parameters
    ----------
    quadrature : tuple of ndarray
        For curves: points and weights on the reference element, as scikit-fem takes them. The
        default lumps the mass, as the method requires.
    """

    def __init__(self, quadrature: tuple[Array, Array] = LUMPED) -> None:
        self._quadrature = quadrature
        self._curves, self._surfaces = CompiledCurves(quadrature), CompiledSurfaces()

    @property
    def conservative(self) -> bool:
        """Whether the equations keep volume and lower energy: assumed if they are unchanged."""
        return type(self).solve is CompiledBackend.solve

    @property
    def features(self) -> frozenset[str]:
        """What it solves for beyond planar islands: all, if its equations are unchanged."""
        return FEATURES if _is_compiled(self) else frozenset()

    def solve(self, problem: Problem) -> tuple[Array, Array]:
        """Return X and μ."""
        if isinstance(problem, SurfaceProblem):
            _check_lumped(self._quadrature)
            return self._surfaces.solve(problem)
        return self._curves.solve(problem)


def _is_compiled(backend: CompiledBackend) -> bool:
    return getattr(backend.solve, "__func__", None) is CompiledBackend.solve


def _check_lumped(quadrature: tuple[Array, Array]) -> None:
    if quadrature is not LUMPED and not all(map(np.array_equal, quadrature, LUMPED)):
        raise ValueError("another quadrature is for curves; leave it out for a surface")


def check_backend(backend: object, wanted: set[str]) -> None:
    """Refuse what is no backend, or does not solve for the `wanted` features."""
    if isinstance(backend, str):
        one_of("backend", backend, BACKENDS)
    elif isinstance(backend, type) or not callable(getattr(backend, "solve", None)):
        raise ValueError(
            'backend must be "compiled", "forms" or an object with a method solve(problem), '
            f"not {backend!r}"
        )
    elif not wanted <= set(getattr(backend, "features", ())):
        raise ValueError(
            f"this run needs a backend that solves for {' and '.join(sorted(wanted))}; if yours "
            f"does, say so with the attribute features = {sorted(wanted)}"
        )


def has_library_equations(backend: Backend) -> bool:
    """Whether it is one of the two backends, with no term added."""
    if isinstance(backend, FormsBackend):
        return backend.conservative and backend._is_unchanged()
    return isinstance(backend, CompiledBackend) and backend.conservative and _is_compiled(backend)


def backend_for(choice: str | Backend, dimension: int) -> Backend:
    """What a run solves with. Curves get the kernel itself, unless the user has changed it."""
    if isinstance(choice, str):
        choice = CompiledBackend() if choice == "compiled" else FormsBackend()
    if isinstance(choice, CompiledBackend) and has_library_equations(choice):
        return choice._curves if dimension == 2 else choice
    return choice
