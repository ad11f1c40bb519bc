"""The innermost loops of the factorisation, in vector instructions.

A block is a 4×4 matrix, stored column after column, and is one vector of 16 numbers. A strip is a
row of blocks. All places count numbers from the start of a `Room`. Numba cannot keep a dozen
vectors in registers across a loop, so this is written in LLVM. Each function has a branch for
either precision, so that the kernels which call it are compiled only once. Their bodies in Python
serve where the compiler is switched off.
"""

import platform
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...numeric.kernels import INTERPRETED
from ...numeric.tracing import intrinsic_for

TILE_BYTES = 384  # of the blocks that are summed at once: 12 of the 16 registers of AVX2
_INDICES = np.arange(16).reshape(4, 4)
_FLUSH_TO_ZERO = 0x8040  # in the control register of x86


class Room(NamedTuple):
    """Memory for numbers in single or double precision."""

    memory: np.ndarray  # of bytes
    itemsize: int  # 4 or 8

    @property
    def numbers(self) -> np.ndarray:
        """For Python."""
        return self.memory.view(f"f{self.itemsize}")

    def block(self, at: int) -> np.ndarray:
        """For Python."""
        return self.numbers[at : at + 16].reshape(4, 4).T

    def vector(self, at: int) -> np.ndarray:
        """For Python."""
        return self.numbers[at : at + 4]


class _Blocks:
    """A `Room` in the code that is being written, for one precision."""

    def __init__(self, builder: Any, memory: Any, itemsize: int) -> None:
        self.number, self.itemsize = ir.FloatType() if itemsize == 4 else ir.DoubleType(), itemsize
        self._builder, self._data = builder, builder.bitcast(memory, self.number.as_pointer())
        self.zero = ir.Constant(ir.VectorType(self.number, 16), None)

    def pointer(self, at: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._data, [at]), kind.as_pointer())

    def load(self, at: Any, count: int = 16) -> Any:
        kind = ir.VectorType(self.number, count)
        return self._builder.load(self.pointer(at, kind), align=self.itemsize)

    def store(self, at: Any, value: Any) -> None:
        self._builder.store(value, self.pointer(at, value.type), align=self.itemsize)

    def shuffled(self, vector: Any, indices: np.ndarray) -> Any:
        mask = ir.Constant(ir.VectorType(cgutils.int32_t, indices.size), indices.ravel().tolist())
        return self._builder.shuffle_vector(vector, vector, mask)

    def fused(self, a: Any, b: Any, c: Any) -> Any:
        """a b + c, entry by entry."""
        kind, name = ir.FunctionType(a.type, [a.type] * 3), f"llvm.fmuladd.v16f{8 * self.itemsize}"
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, [a, b, c])

    def summed(self, block: Any, parts: np.ndarray) -> Any:
        """The sum of four vectors, each of which is a row of indices into a block."""
        add = self._builder.fadd
        pairs = add(self.shuffled(block, parts[:2]), self.shuffled(block, parts[2:]))
        return add(self.shuffled(pairs, _INDICES[0]), self.shuffled(pairs, _INDICES[1]))

    def plus_products(self, totals: list[Any], places: list[Any], other: Any) -> list[Any]:
        """Each total plus A B, for the block A at its place and one `other` block B."""
        builder = self._builder
        for p in range(4):
            row = self.shuffled(other, _INDICES[:, p].repeat(4))
            columns = (self.load(builder.add(at, at.type(4 * p)), 4) for at in places)
            totals = [
                self.fused(self.shuffled(column, _INDICES % 4), row, total)
                for column, total in zip(columns, totals, strict=True)
            ]
        return totals


def _written_by(emit: Callable[..., Any]) -> Callable[[Any], Callable[..., Any]]:
    """Have kernels use the code that `emit` writes for a function, whose first room decides."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def stand_in(kind: Any, value: Any, itemsize: int) -> Any:
            if isinstance(kind, types.BaseNamedTuple):
                memory = stand_in(kind[0], builder.extract_value(value, 0), itemsize)
                return _Blocks(builder, memory, itemsize)
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            is_whole = isinstance(kind, types.Integer)
            return context.cast(builder, value, kind, types.intp) if is_whole else value

        result = cgutils.alloca_once_value(builder, ir.DoubleType()(0))
        itemsize = builder.extract_value(values[0], 1)
        with builder.if_else(builder.icmp_signed("==", itemsize, itemsize.type(4))) as branches:
            for size, branch in zip((4, 8), branches, strict=True):
                with branch:
                    pairs = zip(signature.args, values, strict=True)
                    if number := emit(builder, *(stand_in(*pair, size) for pair in pairs)):
                        builder.store(number, result)
        return builder.load(result)

    def typed(_context: Any, *kinds: Any) -> Any:
        return types.float64(*kinds), generate

    return lambda function: function if INTERPRETED else intrinsic_for(function, typed)


def _emit_get(builder: Any, a: _Blocks, i: Any) -> Any:
    return builder.fpext(builder.load(a.pointer(i, a.number)), ir.DoubleType())


@_written_by(_emit_get)
def get(a: Room, i: int) -> float:
    """One number."""
    return float(a.numbers[i])


@_written_by(lambda builder, a, i, number: a.store(i, builder.fptrunc(number, a.number)))
def put(a: Room, i: int, number: float) -> None:
    """Set one number."""
    a.numbers[i] = number


@_written_by(lambda _builder, a, i: a.store(i, a.zero))
def clear(a: Room, i: int) -> None:
    """A = 0."""
    a.block(i)[:] = 0


def _emit_scaled(builder: Any, a: _Blocks, i: Any, j: Any, b: _Blocks, k: Any) -> None:
    b.store(k, *a.plus_products([a.zero], [i], a.shuffled(a.load(j), _INDICES.T)))


@_written_by(_emit_scaled)
def set_scaled(a: Room, i: int, j: int, b: Room, k: int) -> None:
    """Bₖ = Aᵢ Aⱼᵀ."""
    b.block(k)[:] = a.block(i) @ a.block(j).T


@_written_by(lambda builder, a, i, k: a.store(k, builder.fadd(a.load(k, 4), a.load(i, 4))))
def add_vector(a: Room, i: int, k: int) -> None:
    """vₖ += vᵢ, for vectors of four numbers."""
    a.vector(k)[:] += a.vector(i)


def _emit_strip_product(builder: Any, a: _Blocks, strip: Any, depth: Any, at: Any, k: Any) -> None:
    total, whole = cgutils.alloca_once_value(builder, a.zero), cgutils.intp_t
    with cgutils.for_range(builder, depth) as loop:
        block = a.load(builder.add(strip, builder.mul(loop.index, whole(16))))
        vector = a.load(builder.add(at, builder.mul(loop.index, whole(4))), 4)
        builder.store(a.fused(block, a.shuffled(vector, _INDICES // 4), builder.load(total)), total)
    a.store(k, a.summed(builder.load(total), _INDICES))


@_written_by(_emit_strip_product)
def set_strip_product(a: Room, strip: int, depth: int, at: int, k: int) -> None:
    """vₖ = Σ Aⱼ vⱼ, for `depth` blocks of a strip and as many vectors in a row."""
    terms = (a.block(strip + 16 * j) @ a.vector(at + 4 * j) for j in range(depth))
    a.vector(k)[:] = sum(terms)


def _emit_column_product(
    builder: Any,
    a: _Blocks,
    lowest: Any,
    stride: Any,
    rows: Any,
    start: Any,
    stop: Any,
    at: Any,
    k: Any,
) -> None:
    total, whole = cgutils.alloca_once_value(builder, a.zero), cgutils.intp_t
    with cgutils.for_range(builder, builder.sub(stop, start)) as loop:
        block = a.load(builder.sub(lowest, builder.mul(loop.index, stride)))
        row = builder.load(builder.gep(rows, [builder.add(stop, builder.not_(loop.index))]))
        vector = a.load(builder.add(at, builder.mul(row, whole(4))), 4)
        builder.store(a.fused(block, a.shuffled(vector, _INDICES % 4), builder.load(total)), total)
    a.store(k, a.summed(builder.load(total), _INDICES.T))


@_written_by(_emit_column_product)
def set_column_product(
    a: Room, lowest: int, stride: int, rows: np.ndarray, start: int, stop: int, at: int, k: int
) -> None:
    """vₖ = Σ Aⱼᵀ vⱼ, for a column of blocks from the `lowest` up, and the vectors of its rows."""
    upwards = enumerate(rows[start:stop][::-1])
    a.vector(k)[:] = sum(a.vector(at + 4 * r) @ a.block(lowest - stride * j) for j, r in upwards)


def _emit_products(
    builder: Any,
    a: _Blocks,
    first: Any,
    stride: Any,
    count: Any,
    depth: Any,
    b: _Blocks,
    at: Any,
    targets: Any,
    shift: Any,
) -> None:
    done, whole = builder.append_basic_block(), cgutils.intp_t
    switch = builder.switch(count, done)
    for size in range(1, TILE_BYTES // (16 * a.itemsize) + 1):
        switch.add_case(whole(size), case := builder.append_basic_block())
        builder.position_at_end(case)
        strips = [builder.add(first, builder.mul(stride, whole(k))) for k in range(size)]
        sums = [cgutils.alloca_once_value(builder, a.zero) for _ in strips]
        with cgutils.for_range(builder, depth) as loop:
            offset = builder.mul(loop.index, whole(16))
            places = [builder.add(strip, offset) for strip in strips]
            other = b.load(builder.add(at, offset))
            totals = a.plus_products(list(map(builder.load, sums)), places, other)
            for total, place in zip(totals, sums, strict=True):
                builder.store(total, place)
        for k, total in enumerate(sums):
            place = builder.add(builder.load(builder.gep(targets, [whole(k)])), shift)
            a.store(place, builder.fadd(a.load(place), builder.load(total)))
        builder.branch(done)
    builder.position_at_end(done)


@_written_by(_emit_products)
def add_products(
    a: Room,
    first: int,
    stride: int,
    count: int,
    depth: int,
    b: Room,
    at: int,
    targets: np.ndarray,
    shift: int,
) -> None:
    """For each of a tile's `count` strips, add Σ Aₖ Bₖ to the block at its target plus `shift`."""
    for i, k in np.ndindex(count, depth):
        product = a.block(first + stride * i + 16 * k) @ b.block(at + 16 * k)
        a.block(targets[i] + shift)[:] += product


def _emit_flushing(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return values[0]
    word = cgutils.int32_t
    register = cgutils.alloca_once(builder, word)

    def call(name: str) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}")
        builder.call(function, [builder.bitcast(register, cgutils.voidptr_t)])

    call("stmxcsr")
    before, bits = builder.load(register), word(_FLUSH_TO_ZERO)
    flags = builder.and_(builder.trunc(values[0], word), bits)
    builder.store(builder.or_(builder.and_(before, builder.not_(bits)), flags), register)
    call("ldmxcsr")
    return builder.zext(before, values[0].type)


def flush_to_zero(wanted: int) -> int:
    """With −1, take numbers below the normal range for 0. With the result, go back to as it was.

    The entries of the factors fade with distance, and x86 is a hundred times slower on such ones.
    """
    return wanted


if not INTERPRETED:
    flush_to_zero = intrinsic_for(
        flush_to_zero, lambda *_: (types.int64(types.int64), _emit_flushing)
    )
