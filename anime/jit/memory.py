"""Two ways for kernels to reach memory directly, where numba has no quick way of its own."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from anime.jit.compiling import IS_DISABLED, direct, has_option, inlined, kernel

PACKED_BYTES = 2048


def packing(example: tuple[Any, ...]) -> tuple[Callable[[Any], Any], Any]:
    """Return the functions `pack` and `unpack`, for tuples with the same types as `example`.

    A call from Python to a kernel costs a little for each array that it passes, which adds up over
    a solver's millions of calls. `pack(values)`, in Python, writes the arrays' addresses into one
    small array. `unpack(packed)`, in a kernel, gives the values back. The caller must keep the
    values alive for as long as it uses the packed array.
    """
    if IS_DISABLED or not has_option("_nrt"):
        # Kernels that count references cannot borrow arrays, so they get the tuple itself.
        return _unchanged, inlined(_unchanged)
    tuple_type = numba.typeof(example)

    def address(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
        stored_type = context.get_data_type(tuple_type)
        assert context.get_abi_sizeof(stored_type) <= PACKED_BYTES
        start = context.make_array(array_type)(context, builder, array).data
        return builder.bitcast(start, stored_type.as_pointer())

    @intrinsic
    def store(_: Any, values_type: Any, array_type: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = address(context, builder, array_type, arguments[1])
            context.pack_value(builder, tuple_type, arguments[0], place)

        return numba.void(tuple_type, array_type), generate

    @intrinsic
    def unpack(_: Any, array_type: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = address(context, builder, array_type, arguments[0])
            return context.unpack_value(builder, tuple_type, place)

        return tuple_type(array_type), generate

    @kernel
    def write(values: tuple[Any, ...], packed: np.ndarray) -> None:
        store(values, packed)  # type: ignore[call-arg]

    def pack(values: tuple[Any, ...]) -> np.ndarray:
        packed = np.empty(PACKED_BYTES, np.uint8)
        direct(write, values, packed)(values, packed)
        return packed

    return pack, unpack


def _unchanged(values: Any) -> Any:
    return values


def _put_float_in_python(table: np.ndarray, row: int, column: int, value: float) -> None:
    """Write `value` into a table of records, as if each record were a row of floats."""
    table[row : row + 1].view(np.uint8)[8 * column : 8 * column + 8].view(np.float64)[0] = value


def _put_float_compiled(_: Any, table_type: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, row, column, value = arguments
        records = context.make_array(table_type)(context, builder, table).data
        floats = builder.bitcast(builder.gep(records, [row]), ir.DoubleType().as_pointer())
        builder.store(value, builder.gep(floats, [column]))

    return numba.void(table_type, numba.intp, numba.intp, numba.float64), generate


put_float: Any = _put_float_in_python if IS_DISABLED else intrinsic(_put_float_compiled)
