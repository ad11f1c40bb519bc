"""The innermost loop of the factorisation, in vector instructions.

A strip is four rows of a matrix, stored column after column, so that each column is one vector.
Numba cannot keep a dozen such vectors in registers across a loop, so this is written in LLVM.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...numeric.kernels import INTERPRETED, Array

_COLUMN = ir.VectorType(ir.DoubleType(), 4)


def _in_python(a: Array, strips: Any, b: Array, at: int, depth: int, c: Array, blocks: Any) -> None:
    """Add A Bᵀ to a 4×4 block of `c`, for each of some strips A of `a` and one strip B of `b`.

    All places are offsets into flat arrays, and the strips have `depth` columns.
    """
    other = b[at : at + 4 * depth].reshape(depth, 4)
    for strip, block in zip(strips, blocks, strict=True):
        c[block : block + 16] += (other.T @ a[strip : strip + 4 * depth].reshape(depth, 4)).ravel()


def _in_llvm(
    _context: Any, a: Any, strips: Any, b: Any, at: Any, depth: Any, c: Any, blocks: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pointers(array: int, offsets: list[Any], kind: Any) -> list[Any]:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return [builder.bitcast(builder.gep(data, [k]), kind.as_pointer()) for k in offsets]

        sources = pointers(0, cgutils.unpack_tuple(builder, values[1]), _COLUMN)
        (factors,) = pointers(2, [values[3]], ir.ArrayType(ir.DoubleType(), 4))
        targets = pointers(5, cgutils.unpack_tuple(builder, values[6]), _COLUMN)
        zero = ir.Constant(_COLUMN, [0.0] * 4)
        sums = [[cgutils.alloca_once_value(builder, zero) for _ in range(4)] for _ in sources]
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_COLUMN, [_COLUMN] * 3), "llvm.fmuladd.v4f64"
        )
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), 4), [0] * 4)
        with cgutils.for_range(builder, values[4]) as loop:
            columns = [builder.load(builder.gep(s, [loop.index]), align=8) for s in sources]
            for j in range(4):
                factor = builder.load(builder.gep(factors, [loop.index, cgutils.int32_t(j)]))
                spread = builder.insert_element(zero, factor, cgutils.int32_t(0))
                spread = builder.shuffle_vector(spread, zero, first_lane)
                for column, block in zip(columns, sums, strict=True):
                    total = builder.call(fused, [column, spread, builder.load(block[j])])
                    builder.store(total, block[j])
        for target, block in zip(targets, sums, strict=True):
            for j in range(4):
                place = builder.gep(target, [cgutils.intp_t(j)])
                total = builder.fadd(builder.load(place, align=8), builder.load(block[j]))
                builder.store(total, place, align=8)
        return context.get_dummy_value()

    return types.none(a, strips, b, types.intp, types.intp, c, blocks), emit


add_products: Callable[..., None] = _in_python if INTERPRETED else intrinsic(_in_llvm)
