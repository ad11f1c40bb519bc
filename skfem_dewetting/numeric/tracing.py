"""Plain Python on small tuples, unrolled into the kernels that call it.

A `traced` function runs once, at compile time, on stand-ins that write out each operation. So it
can loop over tuples of any length and ask whether an argument is None, at no cost in the kernel.
The literal 0 is known to be zero, and drops out of sums and products.

Its numbers are `Pair`s: two values in one vector register, on which arithmetic costs what it does
on one. Numba vectorises only loops with independent passes, which an elimination is not.
"""

import inspect
from collections.abc import Callable, Iterable
from functools import partialmethod
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.extending import intrinsic, models, register_model

from .kernels import INTERPRETED

Pair = Any  # an array of two numbers, when Python runs the function
_Function = TypeVar("_Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), 2)
_LANES = [ir.Constant(ir.IntType(32), lane) for lane in range(2)]


class _PairType(types.Type):
    def __init__(self) -> None:
        super().__init__("skfem_dewetting.Pair")


@register_model(_PairType)
class _PairModel(models.PrimitiveModel):
    def __init__(self, manager: object, front_type: types.Type) -> None:
        super().__init__(manager, front_type, _VECTOR)


def pair(first: Any, second: Any) -> Pair:
    """The first value of one pair with the second of another. A plain number is both its values."""
    for number in (first, second):
        if isinstance(number, _Number):
            lanes = ir.Constant(ir.VectorType(ir.IntType(32), 2), [0, 3])
            return number.emit("shuffle_vector", number.vector(first), number.vector(second), lanes)
    return np.array([np.ravel(first)[0], np.ravel(second)[-1]], float)


def swapped(both: Pair) -> Pair:
    """A pair with its values exchanged."""
    return pair(both[1], both[0])


def multiply_add(a: Pair, b: Pair, c: Pair) -> Pair:
    """a b + c, in one instruction if the processor has it."""
    if not all(isinstance(number, _Number) for number in (a, b, c)):
        return a * b + c
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fused = cgutils.get_or_insert_function(a.builder.module, signature, "llvm.fmuladd.v2f64")
    return a.emit("call", fused, [a.value, b.value, c.value])


def traced(function: _Function) -> _Function:
    """Let kernels call a function of arrays, indices, numbers, None and tuples of those.

    It may return None, or nested tuples of pairs.
    """
    if INTERPRETED:
        return function

    def typed(_context: object, *kinds: types.Type) -> Any:
        def emit(context: BaseContext, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
            def stand_in(kind: types.Type, value: ir.Value) -> Any:
                if isinstance(kind, types.BaseTuple):
                    return _tuple_of(
                        kind, map(stand_in, kind, cgutils.unpack_tuple(builder, value))
                    )
                if isinstance(kind, types.Array):
                    return _Array(context, builder, kind, value)
                if isinstance(kind, types.Integer):
                    return _Index(builder, context.cast(builder, value, kind, types.intp))
                return None if kind == types.none else _Number(builder, value)

            def packed(kind: types.Type, result: Any) -> Any:
                if isinstance(kind, types.BaseTuple):
                    return context.make_tuple(builder, kind, list(map(packed, kind, result)))
                if kind == types.none:
                    return context.get_dummy_value()
                return result.value if isinstance(result, _Number) else _constant(result)

            return packed(signature.return_type, function(*map(stand_in, kinds, values)))

        with np.errstate(all="ignore"):
            return _numba_type(function(*map(_example, kinds)))(*kinds), emit

    return intrinsic_for(function, typed)


def intrinsic_for(function: _Function, typed: Callable[..., Any]) -> _Function:
    """Numba's `intrinsic` with the parameters of a function, from one that takes any number."""
    context = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    typed.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [context, *inspect.signature(function).parameters.values()]
    )
    return intrinsic(typed)


def _example(kind: types.Type) -> Any:
    """A Python value of a Numba type, with which to see what a function returns."""
    if isinstance(kind, types.BaseTuple):
        return _tuple_of(kind, map(_example, kind))
    if isinstance(kind, types.Array):
        return np.ones((100,) * kind.ndim)  # room for the indices that follow from 1
    return None if kind == types.none else 1 if isinstance(kind, types.Integer) else np.ones(2)


def _tuple_of(kind: types.Type, items: Iterable[object]) -> tuple[object, ...]:
    """A plain tuple, or the named one that a Numba type stands for."""
    return kind.instance_class(*items) if isinstance(kind, types.BaseNamedTuple) else tuple(items)


def _numba_type(result: object) -> types.Type:
    if isinstance(result, tuple):
        return types.Tuple(list(map(_numba_type, result)))
    return types.none if result is None else _PairType()


def _constant(number: float) -> ir.Value:
    return ir.Constant(_VECTOR, [float(number)] * 2)


def _is_zero(number: object) -> bool:
    return isinstance(number, int) and number == 0


class _Number:
    """A pair in the code that is being written."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        if value.type != _VECTOR:
            both = ir.Constant(_VECTOR, ir.Undefined)
            for lane in _LANES:
                both = builder.insert_element(both, value, lane)
            value = both
        self.builder, self.value = builder, value

    def emit(self, instruction: str, *operands: object) -> "_Number":
        return _Number(self.builder, getattr(self.builder, instruction)(*operands))

    def vector(self, other: Any) -> ir.Value:
        if isinstance(other, _Index):
            return self.emit("sitofp", other.value, ir.DoubleType()).value
        return other.value if isinstance(other, _Number) else _constant(other)

    def _operate(self, instruction: str, reflected: bool, other: object) -> Any:
        if _is_zero(other):
            negated = instruction == "fsub" and reflected
            return 0 if instruction in ("fmul", "fdiv") else -self if negated else self
        operands = self.value, self.vector(other)
        return self.emit(instruction, *operands[:: -1 if reflected else 1])

    __add__ = __radd__ = partialmethod(_operate, "fadd", False)
    __mul__ = __rmul__ = partialmethod(_operate, "fmul", False)
    __sub__ = partialmethod(_operate, "fsub", False)
    __rsub__ = partialmethod(_operate, "fsub", True)
    __truediv__ = partialmethod(_operate, "fdiv", False)
    __rtruediv__ = partialmethod(_operate, "fdiv", True)

    def __neg__(self) -> "_Number":
        return self.emit("fneg", self.value)

    def __getitem__(self, lane: int) -> "_Number":
        return self.emit("extract_element", self.value, _LANES[lane])


class _Index:
    """A whole number in the code that is being written."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def _operate(self, instruction: str, other: object) -> Any:
        if isinstance(other, _Number):
            return NotImplemented
        operand = other.value if isinstance(other, _Index) else self.value.type(other)
        return _Index(self.builder, getattr(self.builder, instruction)(self.value, operand))

    __add__, __sub__ = partialmethod(_operate, "add"), partialmethod(_operate, "sub")
    __mul__ = partialmethod(_operate, "mul")


class _Array:
    """An array in the code that is being written. No index is checked, or may be negative."""

    def __init__(
        self, context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value
    ) -> None:
        self._place = context, builder, kind, context.make_array(kind)(context, builder, value)
        self._builder = builder

    def _pointer(self, key: object) -> ir.Value:
        keys = key if isinstance(key, tuple) else (key,)
        indices = [k.value if isinstance(k, _Index) else cgutils.intp_t(k) for k in keys]
        return cgutils.get_item_pointer(*self._place, indices)

    def __getitem__(self, key: object) -> _Number:
        return _Number(self._builder, self._builder.load(self._pointer(key)))

    def __setitem__(self, key: object, number: _Number) -> None:
        first = self._builder.extract_element(number.value, _LANES[0])
        self._builder.store(first, self._pointer(key))
