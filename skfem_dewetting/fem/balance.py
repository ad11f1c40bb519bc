"""What a run's terms add to the mass balance on a frozen film, and what goes wrong with them.

Integrals are lumped, as those of the method are. So a form that takes no gradient needs one call,
with u = v = 1, to give all of its entries. Any other is called for each basis function.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from skfem import BilinearForm, LinearForm

from ..numeric.kernels import Array, summing_kernel
from ..stepping.shape import StepFailure
from .frozen import AtCorners, AtNodes, Field, FrozenFilm, NeedsGradient, basis_functions, ones
from .terms import Diffusivity, PlainTerm, Potential, Term, function_of, name_of, rates_of

CANCELLED = 1e-13  # of the sizes of its summands: a smaller change of the volume is rounding


class TermFailure(Exception):
    """A term has failed. Unlike after a `StepFailure`, no other step would help."""


class Densities(NamedTuple):
    """The sums over all terms, for a unit of area. Those that no term adds to are empty."""

    rates: Array  # a row of `Rates` for each term that is only numbers
    load: Array = np.empty((0, 0))  # (M, d): of ℓ(φ), for the hat function φ of each corner
    lumped: Array = np.empty((0, 0))  # (M, d): of a(φ, φ), for forms with no gradient
    coupling: Array = np.empty((0, 0, 0))  # (d, d, M): of a(φⱼ, φᵢ), for all others
    potential: Array = np.empty(0)  # (N,): V
    factor: Array = np.empty(0)  # (N,): that on D, which is a product


LOAD, LUMPED, COUPLING, POTENTIAL, FACTOR = range(1, 6)


class _Fault(Exception):
    """What is wrong with the values of a term, and the node to blame if there is one."""


class Evaluator:
    """A term that is a Python function, with what that has been seen to read."""

    def __init__(
        self, term: Potential | Diffusivity | LinearForm | BilinearForm, name: str
    ) -> None:
        self.function, self.reads = function_of(term), set[str]()
        self.needs_nodes = False  # whether it has turned out to have no values between them
        #: The number of basis functions that it takes before `w`
        self.fields = isinstance(term, LinearForm) + 2 * isinstance(term, BilinearForm)
        self._name, self._is_factor, self._is_checked = name, isinstance(term, Diffusivity), False

    def __call__(self, frozen: FrozenFilm) -> tuple[int, Array]:
        """Which of the `Densities` it adds to, and what."""
        w = (AtCorners if self.fields else AtNodes)(frozen, self.reads)
        try:
            return self._of_form(frozen, w) if self.fields else self._at_nodes(frozen, w)
        except StepFailure:
            raise
        except _Fault as fault:
            raise self._failure(frozen, *fault.args) from None
        except Exception as error:
            raise self._failure(frozen, f"raised {error!r}") from error

    def _at_nodes(self, frozen: FrozenFilm, w: object) -> tuple[int, Array]:
        values = _checked(self.function(w), np.arange(frozen.points.shape[1]))
        if not self._is_factor:
            return POTENTIAL, values
        if values.min() <= 0:
            raise _Fault(f"gave the factor {values.min():.3g}, not a positive one", values.argmin())
        return FACTOR, values

    def _of_form(self, frozen: FrozenFilm, w: object) -> tuple[int, Array]:
        elements = frozen.elements
        if not self._is_checked:
            self._check_linear(basis_functions(frozen)[0], w, elements)
        if "grad" not in self.reads:
            try:
                found = self.function(*[ones(elements.shape)] * self.fields, w)
                return LOAD if self.fields == 1 else LUMPED, _checked(found, elements)
            except NeedsGradient:
                self.reads.add("grad")

        def density(*fields: Field) -> Array:
            return _checked(self.function(*fields, w), elements) @ np.ones(elements.shape[1])

        hats = basis_functions(frozen)
        if self.fields == 1:
            return LOAD, np.column_stack([density(v) for v in hats])
        return COUPLING, np.array([[density(u, v) for u in hats] for v in hats])

    def _check_linear(self, hat: Field, w: object, elements: np.ndarray) -> None:
        """A summand with no v would else count for each corner."""
        fields, doubled = [hat] * self.fields, Field.of(2 * hat.value, 2 * hat.grad)
        once = _checked(self.function(*fields, w), elements)
        for k, name in enumerate("uv"[-self.fields :]):
            twice = _checked(self.function(*fields[:k], doubled, *fields[k + 1 :], w), elements)
            if not np.allclose(twice, 2 * once, 0, 1e-9 * np.abs(once).max() + 1e-300):
                raise _Fault(f"is not linear in {name}: each of its summands needs one {name}")
        self._is_checked = True

    def _failure(self, frozen: FrozenFilm, what: str, node: int | None = None) -> TermFailure:
        points = frozen.points
        place = points.mean(axis=1) if node is None else points[:, node]
        text = ", ".join(f"{axis} = {x:.6g}" for axis, x in zip("xyz", place, strict=False))
        where = f"on the island round {text}" if node is None else f"near {text}"
        return TermFailure(f"at t = {frozen.t:.6g}, {where}, {self._name} {what}")


def _checked(found: object, nodes: np.ndarray) -> Array:
    """A function's result as a new array, with a value for each of the `nodes`."""
    values = np.array(found, order="C")
    if values.dtype.kind not in "fiub":
        raise _Fault(f"gave {found!r:.40} in place of real numbers")
    if values.shape != nodes.shape:
        if values.ndim:
            each = "node" if nodes.ndim == 1 else "element and quadrature point"
            raise _Fault(f"gave the shape {values.shape}, not {nodes.shape}: one for each {each}")
        values = np.full(nodes.shape, values)
    values = values.astype(float, copy=False)
    if not _is_finite(values.ravel()):
        first = np.isfinite(values).argmin()
        name = "NaN" if np.isnan(values.flat[first]) else "infinity"
        raise _Fault(f"gave {name}", nodes.flat[first])
    return values


@summing_kernel
def _is_finite(values: Array) -> bool:
    total = 0.0
    for k in range(values.size):
        total += abs(values[k])
    return total < math.inf


class Terms:
    """The terms of a run. They are tried on its `first` film, to see what they depend on."""

    def __init__(self, terms: Sequence[Term], first: FrozenFilm) -> None:
        self.plain = Densities(rates_of(terms))[:]  # Numba takes a plain tuple sooner
        self.functions = [
            Evaluator(term, f"terms[{k}] = {name_of(term)}")
            for k, term in enumerate(terms)
            if not isinstance(term, PlainTerm)
        ]
        for function in self.functions:
            with suppress(TermFailure):  # the run reports it
                function(first)

    def read(self, name: str) -> bool:
        """Whether any has so far read that attribute of `w`."""
        return bool(self.functions) and any(name in own.reads for own in self.functions)

    def on(self, frozen: FrozenFilm) -> tuple[Array, ...]:
        """Their `Densities`."""
        sums = list(self.plain)
        for function in self.functions:
            k, values = function(frozen)
            if sums[k].size:
                values = values * sums[k] if k == FACTOR else values + sums[k]
            sums[k] = values
        return tuple(sums)
