"""Writing files so that a reader finds all of one or nothing, and nothing is lost unasked."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from anime import machine
from anime.errors import AnimeError, InputError

PathLike = str | os.PathLike[str]
OVERWRITE = "replace it with --overwrite (in Python, overwrite=True)"


def check_output(path: PathLike, overwrite: bool, suffixes: tuple[str, ...] = ()) -> Path:
    """Refuse, before any work, a path that cannot be written or that holds something already."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name should end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it first.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: you may not write in the folder {path.parent}. Choose another.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or {OVERWRITE}.")
    return path


@contextmanager
def replacing(path: Path, workspace: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path, and move what was written there to `path` once it is on disk."""
    ending = "".join(path.suffixes[-2:])[-16:]  # Some writers choose their format by it.
    draft = (workspace or path.parent) / f".draft-{secrets.token_hex(4)}{ending}"
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        machine.replace(draft, path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise AnimeError(f"{path} could not be written: {reason}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Not every system can sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
