"""Two numbers in one vector register, for compiled code: arithmetic on both costs what one does.

Numba vectorises only loops with independent passes, which an elimination is not.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ..._numeric import INTERPRETED

Pair = Any  # exists only inside kernels
_VECTOR = ir.VectorType(ir.DoubleType(), 2)
_LANES = [ir.Constant(ir.IntType(32), lane) for lane in range(2)]


class _PairType(types.Type):
    def __init__(self) -> None:
        super().__init__("skfem_dewetting.Pair")


_PAIR = _PairType()


@register_model(_PairType)
class _PairModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


@intrinsic
def pair(_context: Any, _first: Any, _second: Any) -> Any:
    """Join two floats."""

    def emit(_context: Any, builder: Any, _signature: Any, numbers: Any) -> Any:
        vector = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), numbers[0], _LANES[0])
        return builder.insert_element(vector, numbers[1], _LANES[1])

    return _PAIR(types.float64, types.float64), emit


@intrinsic
def unpair(_context: Any, _pair: Any) -> Any:
    """The two floats of a pair, as a tuple."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = [builder.extract_element(arguments[0], lane) for lane in _LANES]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.UniTuple(types.float64, 2)(_PAIR), emit


@intrinsic
def multiply_add(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
    """a b + c, in one instruction if the processor has it."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, signature, "llvm.fmuladd.v2f64")
        return builder.call(fused, arguments)

    return _PAIR(_PAIR, _PAIR, _PAIR), emit


def _define(operation: Any, instruction: str) -> None:
    """Let a Python operator act on two pairs, as one LLVM instruction."""

    @intrinsic
    def apply(_context: Any, _a: Any, _b: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("nsz",))

        return _PAIR(_PAIR, _PAIR), emit

    @overload(operation)
    def implementation(a, b):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        return (lambda a, b: apply(a, b)) if a == b == _PAIR else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

if INTERPRETED:  # a pair is then an array of two
    pair, unpair = lambda first, second: np.array([first, second]), tuple
    multiply_add = lambda a, b, c: a * b + c  # noqa: E731
