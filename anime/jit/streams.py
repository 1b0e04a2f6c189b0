"""Random numbers in kernels, drawn from a numpy generator."""

import ctypes
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from anime.jit.compiling import IS_DISABLED, inlined

_address_in_capsule = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Stream(NamedTuple):
    """A numpy generator as kernels take it: the addresses of its C function and of its state.

    numba can take the generator itself, but crashes if Ctrl-C arrives while it unpacks one.
    """

    next_double: int
    state: int

    @classmethod
    def of(cls, rng: np.random.Generator) -> "Stream":
        """Return the stream of `rng`, which the caller must keep alive while the stream is used."""
        address = _address_in_capsule(rng.bit_generator.capsule, b"BitGenerator")
        state, _, _, next_double = (ctypes.c_size_t * 4).from_address(address)  # numpy's bitgen_t
        return cls(next_double, state)


def _call_in_python(function: int, state: int) -> float:
    """Call the C function at one address, with the other address as its argument."""
    return np.float64(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)(function)(state))


def _call_compiled(_: Any, function_type: Any, state_type: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, state = arguments
        pointer_type = ir.FunctionType(ir.DoubleType(), [state.type]).as_pointer()
        return builder.call(builder.inttoptr(function, pointer_type), [state])

    return numba.float64(function_type, state_type), generate


_call: Any = _call_in_python if IS_DISABLED else intrinsic(_call_compiled)


@inlined
def uniform(stream: Stream) -> float:
    """Return the number from 0 up to 1 that the generator's `random()` would give."""
    return _call(stream.next_double, stream.state)


@inlined
def exponential(stream: Stream) -> float:
    """Return an exponentially distributed number with a mean of 1."""
    return -np.log(1.0 - uniform(stream))
