"""All that differs between systems and file systems: consoles, locks, open files and caches."""

import errno
import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Protocol
from weakref import WeakSet

from anime.errors import InputError

IS_WINDOWS = os.name == "nt"
LEASE = 20.0  # seconds without a sign of life, after which a claim's owner counts as dead
PATIENCE = 30.0  # seconds to wait for another program to close a file
_notes = logging.getLogger("anime")


def prepare_console() -> None:
    """Write redirected output as UTF-8, and show an escape for a letter that a console lacks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        if sys.stdout.isatty():
            sys.stdout.reconfigure(errors="backslashreplace")
        else:
            sys.stdout.reconfigure(encoding="utf-8", newline="")


def printable(text: str) -> str:
    """Return `text` with an escape for each letter that `print` cannot write here."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def is_closed_pipe(error: OSError) -> bool:
    """Return whether the program that reads our output, such as `head`, has stopped reading."""
    return error.errno == errno.EPIPE or (
        IS_WINDOWS and error.errno == errno.EINVAL and not error.filename
    )


def user_cache() -> str:
    usual = os.environ.get("LOCALAPPDATA") if IS_WINDOWS else None
    return os.environ.get("XDG_CACHE_HOME") or usual or os.path.expanduser("~/.cache")  # noqa: PTH111


class Reader(Protocol):
    """An object that keeps a file open, and can close it until it is next needed."""

    def release(self) -> None: ...


READERS: WeakSet[Reader] = WeakSet()


def replace(draft: Path, path: Path) -> None:
    """Move `draft` onto `path`. Windows refuses that while anyone has either of them open."""
    deadline, attempts = time.monotonic() + PATIENCE, 0
    while True:
        try:
            draft.replace(path)
        except PermissionError:
            if attempts and (time.monotonic() > deadline or not IS_WINDOWS):
                raise
        else:
            return
        for reader in list(READERS):
            reader.release()
        if attempts == 8:
            _notes.warning(f"Waiting for {path}, which is open in another program. Close it there.")
        if attempts:  # The first retry is at once, since our own readers have just let go.
            time.sleep(0.25)
        attempts += 1


@contextmanager
def claim(output: Path) -> Iterator[None]:
    """Keep other commands away from `output`, for as long as this process lives.

    Where the file system has no locks, as often on NFS and Lustre, a lease takes their place.
    """
    from filelock import FileLock, Timeout

    path = Path(f"{output.resolve()}.lock")
    with ExitStack() as held:
        try:
            try:
                held.enter_context(FileLock(path, blocking=False, fallback_to_soft=False))
            except Timeout:
                raise
            except (OSError, NotImplementedError):
                held.callback(_leased(output))
        except Timeout:
            remedy = "Wait for it, or choose another output."
            raise InputError(f"{output} is being written by another command. {remedy}") from None
        # The file can be removed while it is locked: another command notices, and tries again.
        held.callback(_remove, path)
        yield
    if IS_WINDOWS:  # There it cannot be removed while anyone holds it.
        _remove(path)


def _leased(output: Path) -> Callable[[], None]:
    """Take a lease that a thread keeps renewing, and return the way to end it."""
    from filelock import SoftFileLease, Timeout

    lease = SoftFileLease(f"{output.resolve()}.lease", lease_duration=LEASE)
    try:
        lease.acquire(timeout=0)
    except Timeout:
        _notes.warning(
            f"Another command has claimed {output}. Waiting {LEASE:g} s to see whether it still "
            "runs; if not, this one goes on."
        )
        lease.acquire(timeout=1.25 * LEASE)
    return lease.release


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
