"""Working memory in rows of fixed length, which the compiler can see are apart and vectorise."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...core.numeric import Array

LANES = 64
DONE, NOT_A_NUMBER, RUNAWAY = range(3)
Rows = Any  # an array of rows, or a pointer into one
_ROW = types.CPointer(types.float64)
SIGNATURE = types.void(*[_ROW] * 4, types.CPointer(types.int64))  # of a model's function


class Ending(NamedTuple):
    """How a random kernel ended, and when. `negative` has the events whose rate fell below zero."""

    fault: int
    time: float
    negative: set[int]
    created: float  # the people that the rule at zero made, in all paths

    @classmethod
    def of(cls, returned: tuple[int, float], scratch: Array, created: float = 0) -> "Ending":
        return cls(*returned, {int(number) - 1 for number in scratch[0] if number}, created)


def empty_rows(count: int) -> Array:
    """Return rows of zeros that start on a cache line."""
    memory = np.zeros(count * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * LANES].reshape(count, LANES)


def in_blocks(items: Array) -> Array:
    """Turn each item into a column, in blocks of LANES. The last item fills any spare lanes."""
    blocks, rows = -(-len(items) // LANES), items.shape[1]
    padded = items[np.minimum(np.arange(blocks * LANES), len(items) - 1)]
    memory = empty_rows(blocks * rows).reshape(blocks, rows, LANES)
    memory[:] = padded.reshape(blocks, LANES, rows).transpose(0, 2, 1)
    return memory


def _primitive(function: Callable[..., Any]) -> Any:
    return intrinsic(function)


@_primitive
def row(_: Any, rows: Any, j: Any) -> Any:
    """Return a pointer to row j."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        start = (
            context.make_array(rows)(context, builder, given[0]).data if rows != _ROW else given[0]
        )
        return builder.gep(start, [builder.mul(given[1], given[1].type(LANES))], inbounds=True)

    return _ROW(rows, types.intp), code


@_primitive
def evaluate(_: Any, table: Any, t: Any, x: Any, p: Any, out: Any) -> Any:
    """Call a model's function on all lanes. Its own address is the first entry of the table."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> None:
        arguments = [*given[1:], builder.inttoptr(given[0], ir.IntType(64).as_pointer())]
        kind = ir.FunctionType(ir.VoidType(), [one.type for one in arguments])
        builder.call(builder.inttoptr(builder.load(arguments[-1]), kind.as_pointer()), arguments)

    return types.void(types.intp, _ROW, _ROW, _ROW, _ROW), code


@_primitive
def pointer(_: Any, address: Any) -> Any:
    """Return the rows that start at an address."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.inttoptr(given[0], ir.DoubleType().as_pointer())

    return _ROW(types.int64), code


@_primitive
def address_of(_: Any, rows: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.ptrtoint(given[0], ir.IntType(64))

    return types.int64(_ROW), code


@_primitive
def multiply_add(_: Any, target: Any, base: Any, a: Any, b: Any) -> Any:
    """Set a row to base + a*b as one vector, so that a running sum stays in registers."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> None:
        kind = ir.VectorType(ir.DoubleType(), LANES).as_pointer()
        target, *rows = (builder.bitcast(one, kind) for one in given)
        base, a, b = (builder.load(one, align=8) for one in rows)
        builder.store(builder.fadd(base, builder.fmul(a, b)), target, align=8)

    return types.void(_ROW, _ROW, _ROW, _ROW), code


@_primitive
def recast(_: Any, value: Any) -> Any:
    """Read the bits of a float as an unsigned integer, or the other way round."""
    kinds = (
        (types.uint64, types.float64) if value == types.float64 else (types.float64, types.uint64)
    )

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.bitcast(given[0], context.get_value_type(kinds[0]))

    return kinds[0](kinds[1]), code


@_primitive
def pick(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, without the branch that would spoil a vector loop."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(*given)

    return types.float64(types.boolean, types.float64, types.float64), code


@_primitive
def local_row(_: Any) -> Any:
    """Return a row on the stack, where the compiler can hold a running sum in registers."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        whole = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), LANES))
        whole.align = 64
        return builder.bitcast(whole, ir.DoubleType().as_pointer())

    return _ROW(), code


@_primitive
def store(_: Any, out: Any, place: Any, value: Any) -> Any:
    """Write `out.flat[place]`, and fetch what lies just ahead, where this path will write next."""

    def code(context: Any, builder: Any, signature: Any, given: Any) -> None:
        target = builder.gep(context.make_array(out)(context, builder, given[0]).data, [given[1]])
        builder.store(given[2], target)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [target.type, word, word, word])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [builder.gep(target, [word(8)]), word(1), word(3), word(1)])

    return types.void(out, types.intp, types.float64), code
