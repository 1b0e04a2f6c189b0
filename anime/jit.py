"""The one policy for compiled code: how kernels are compiled, cached and announced."""

import ctypes
import hashlib
import inspect
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from anime.files import replacing
from anime.machine import user_cache

PACKAGE = Path(__file__).parent
Function = TypeVar("Function", bound=Callable[..., Any])
PARCEL = 2048  # bytes
_entries: dict[Any, Callable[..., Any]] = {}


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, and keep the result on disk.

    A kernel allocates nothing: it fills its caller's arrays and returns at most a number, or one
    of those arrays. That lets it run without reference counts, which otherwise dominate small
    functions over named tuples, and lets Ctrl-C arrive cleanly between calls. It calls only
    kernels of its own package.
    """
    home = Path(inspect.getfile(function)).parent
    folder = _cache_folder(next((p for p in home.parents if p.parent == PACKAGE), home))
    return _compiled(function, folder, **options)


def brief(function: Function) -> Function:
    """A kernel that is over too soon for letting other threads run to be worth its cost."""
    return kernel(function, nogil=False)


def inlined(function: Function, **options: Any) -> Function:
    """A piece of a kernel, which is compiled into its callers and cannot be called from Python.

    It takes every whole number as an int64, or it would be compiled anew for each mix of them.
    """
    piece: Any = _compiled(function, None, forceinline=True, no_cpython_wrapper=True, **options)
    if template := getattr(piece, "get_call_template", None):
        piece.get_call_template = lambda kinds, named: template(
            tuple(numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in kinds),
            named,
        )
    return piece


def fused(function: Function) -> Function:
    """Like `inlined`, but a product and a sum may be one instruction, which rounds only once."""
    return inlined(function, fastmath={"contract"})


def direct(function: Any, *arguments: Any) -> Callable[..., Any]:
    """A kernel compiled for arguments like these, with no costly check of types at each call.

    Every call, here and of the result, must give it the same types.
    """
    if function not in _entries:
        types = tuple(map(numba.typeof, arguments))
        _entries[function] = function.compile(types) if hasattr(function, "compile") else function
    return _entries[function]


def packing(example: tuple[Any, ...]) -> tuple[Any, Any]:
    """Two functions for kernels, `pack(values, parcel)` and `unpack(parcel)`, for such tuples.

    A call from Python costs a little for each array, which adds up in a solver's millions of calls.
    A parcel of `PARCEL` bytes passes them all as one. Keep the values alive while it is in use.
    """
    kind = numba.typeof(example)

    def inside(context: Any, builder: Any, parcel_kind: Any, parcel: Any) -> Any:
        stored = context.get_data_type(kind)
        assert context.get_abi_sizeof(stored) <= PARCEL
        start = context.make_array(parcel_kind)(context, builder, parcel).data
        return builder.bitcast(start, stored.as_pointer())

    @intrinsic
    def pack(_: Any, values: Any, parcel: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = inside(context, builder, parcel, arguments[1])
            context.pack_value(builder, kind, arguments[0], place)

        return numba.void(kind, parcel), generate

    @intrinsic
    def unpack(_: Any, parcel: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return context.unpack_value(builder, kind, inside(context, builder, parcel, *arguments))

        return kind(parcel), generate

    return pack, unpack


def _compiled(function: Function, folder: Path | None, **options: Any) -> Function:
    options = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True} | options
    compiled = numba.jit(function, nopython=True, error_model="numpy", **options)
    if folder is not None and hasattr(compiled, "_cache"):  # It has none with the JIT disabled.
        compiled._cache = _Cache(folder, function)  # noqa: SLF001 - numba has no other way in
    return cast(Function, compiled)


class _Cache(NullCache):
    """One file with a short name and a checksum for each compiled kernel.

    Whatever goes wrong with a file, or with writing it, costs a compilation and nothing more.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self.folder, self.name = folder, f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        with suppress(Exception):
            rtsys.initialize(target_context)  # Loading needs none of what compiling imports.
            content = self._path(sig, target_context).read_bytes()
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return CompileResult._rebuild(target_context, *pickle.loads(content[32:]))  # noqa: SLF001
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception), replacing(self._path(sig, cres.target_context)) as draft:
            content = serialize.dumps(cres._reduce())  # noqa: SLF001 - likewise
            draft.write_bytes(hashlib.sha256(content).digest() + content)

    def _path(self, signature: Any, context: Any) -> Path:
        """The name depends on the processor too, since a cluster's nodes share their folders."""
        versions = sys.version, numba.__version__, np.__version__
        key = repr((self.name, signature, context.codegen().magic_tuple(), versions))
        return self.folder / hashlib.sha256(key.encode()).hexdigest()[:16]


@cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the package's kernel sources, or None.

    numba notices only changes to a kernel's own file, and not to those of the kernels it calls.
    """
    sources = [path.read_bytes() for path in (Path(__file__), *sorted(package.rglob("*.py")))]
    digest = hashlib.sha256(b"".join(text for text in sources if b"anime.jit" in text))
    for base in (os.environ.get("NUMBA_CACHE_DIR"), package / "__pycache__", user_cache()):
        if base:
            folder = Path(base, f"anime-{digest.hexdigest()[:12]}")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


_inside = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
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
        """The caller must keep `rng` alive for as long as it uses the stream."""
        address = _inside(rng.bit_generator.capsule, b"BitGenerator")
        state, _, _, next_double = (ctypes.c_size_t * 4).from_address(address)  # numpy's bitgen_t
        return cls(next_double, state)


@intrinsic
def _call(context: Any, function: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [arguments[1].type])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.float64(function, state), generate


def _put_float(context: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """Write into a table of records, taken as a matrix of floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = context.make_array(table)(context, builder, arguments[0]).data
        floats = builder.bitcast(builder.gep(rows, arguments[1:2]), ir.DoubleType().as_pointer())
        builder.store(arguments[3], builder.gep(floats, arguments[2:3]))

    return numba.void(table, numba.intp, numba.intp, numba.float64), generate


put_float: Any = intrinsic(_put_float)


@inlined
def uniform(stream: Stream) -> float:
    """The number from 0 up to 1 that the generator's `random()` would give."""
    return _call(stream.next_double, stream.state)  # type: ignore[call-arg]


@inlined
def exponential(stream: Stream) -> float:
    """An exponential number of mean 1."""
    return -np.log(1.0 - uniform(stream))


class _Announcer(event.Listener):
    """Says, once in a process, why the first run is slow."""

    announced = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("anime.") and not self.announced:
            self.announced = True
            logging.getLogger("anime.jit").warning(
                "Compiling kernels for this machine. It takes some seconds, and is done once."
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
