"""Solving takes one thread, and one solve runs at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import LibController, ThreadpoolController

# Before SciPy 1.17, a process can hold only one LSODA. The limit on threads is process-wide too.
_SOLVING = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread. More gain little here, and are very slow on a busy machine."""
    with _SOLVING:
        counts = [(library, library.num_threads) for library in _libraries()]
        counts = [(library, count) for library, count in counts if count != 1]
        try:
            for library, _ in counts:
                library.set_num_threads(1)
            yield
        finally:
            for library, count in counts:
                library.set_num_threads(count)


@cache
def _libraries() -> list[LibController]:
    """Find the BLAS libraries. That takes longer than a small simulation, so it is done once."""
    import_module("scipy.linalg")  # Only what is loaded can be limited.
    return ThreadpoolController().select(user_api="blas").lib_controllers
