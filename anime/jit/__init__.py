"""Compiled code: how kernels are compiled and cached, and the low-level helpers that they share.

Set NUMBA_DISABLE_JIT=1 to run every kernel as plain Python, for example in a debugger.
"""

from anime.jit.compiling import direct, fused, inlined, kernel, quick_kernel
from anime.jit.memory import packing, put_float
from anime.jit.streams import Stream, exponential, uniform

__all__ = [
    "Stream",
    "direct",
    "exponential",
    "fused",
    "inlined",
    "kernel",
    "packing",
    "put_float",
    "quick_kernel",
    "uniform",
]
