"""Compiled kernels on disk.

numba's own cache notices only changes to the file that a kernel is in. This one names each file
after everything that was compiled into the kernel. It relies on private parts of numba. If one of
them is missing, or a file is damaged or cannot be written, the kernel is just compiled again.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from anime import __version__
from anime.files import replacing
from anime.jit.fingerprint import fingerprint
from anime.machine import user_cache

PACKAGE = Path(__file__).parents[1]
CHECKSUM_BYTES = 32


def attach_cache(compiled: Any, also_depends_on: object) -> None:
    """Make a numba function keep its compiled code on disk, if that is possible."""
    folder = cache_folder()
    if folder is not None and hasattr(compiled, "_cache"):
        compiled._cache = KernelCache(folder, compiled, also_depends_on)  # noqa: SLF001


@cache
def cache_folder() -> Path | None:
    """Return the first of the possible folders that can be written to, or None."""
    for base in (os.environ.get("NUMBA_CACHE_DIR"), PACKAGE / "__pycache__", user_cache()):
        if base:
            folder = Path(base, f"anime-{__version__}")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


class KernelCache:
    """The files of one kernel: one for each set of argument types, each with a checksum.

    numba decides the names of the methods and of `cache_path`.
    """

    def __init__(self, folder: Path, *contents: object) -> None:
        self.cache_path, self._contents = folder, contents

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if it must be compiled."""
        with suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            rtsys.initialize(context)  # This is much quicker than preparing numba to compile.
            stored = self._path(signature, context).read_bytes()
            checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                return CompileResult._rebuild(context, *pickle.loads(code))  # noqa: SLF001
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception), replacing(self._path(signature, result.target_context)) as draft:
            from numba.core.serialize import dumps

            code = dumps(result._reduce())  # noqa: SLF001
            draft.write_bytes(hashlib.sha256(code).digest() + code)

    def flush(self) -> None:
        """Do nothing. No file can be out of date, since a changed kernel gets a new name."""

    def _path(self, signature: Any, context: Any) -> Path:
        # The machines of a cluster share their folders, but may have different processors.
        processor = context.codegen().magic_tuple()
        versions = sys.version, numba.__version__, np.__version__
        checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK")
        key = fingerprint((self._contents, signature, processor, versions, checks_bounds))
        return self.cache_path / key[:16]
