"""The one policy for compiled code: how kernels are compiled, cached and announced."""

import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the result on disk.

    A kernel allocates nothing: it fills its caller's arrays and returns at most a number. That
    lets it run without reference counts, which otherwise dominate small functions over named
    tuples, and lets Ctrl-C arrive cleanly between calls. It calls only kernels of its own package.
    """
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    return _compiled(function, folder)


def inlined(function: Function) -> Function:
    """A piece of a kernel, which is compiled into its callers and cannot be called from Python."""
    return _compiled(function, None, forceinline=True, no_cpython_wrapper=True)


def _compiled(function: Function, folder: Path | None, **options: Any) -> Function:
    options |= {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    compiled = numba.jit(function, nopython=True, error_model="numpy", **options)
    config: Any = numba.config
    if folder is not None and not config.DISABLE_JIT:
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = theirs
    return cast(Function, compiled)


@cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the package's kernel sources, or None.

    numba notices only changes to a kernel's own file, and not to those of the kernels it calls.
    """
    sources = [path.read_bytes() for path in (Path(__file__), *sorted(package.glob("*.py")))]
    digest = hashlib.sha256(b"".join(text for text in sources if b"anime.jit" in text))
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for base in (os.environ.get("NUMBA_CACHE_DIR"), package / "__pycache__", user_cache):
        if base:
            folder = Path(base, f"anime-{digest.hexdigest()[:16]}")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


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
