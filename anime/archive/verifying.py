"""Making sure that an extended archive holds all that the old one held, before it replaces it."""

import zlib
from collections.abc import Collection

import numpy as np

from anime.archive import layout
from anime.archive.storage import Storage
from anime.errors import AnimeError, InputError

ROWS_AT_ONCE = 64 * layout.CHUNK


class Inventory:
    """What an archive holds, as HDF5 itself reads it.

    Taking the inventory reads every value, so it raises `InputError` if the archive is damaged.
    """

    def __init__(self, archive: Storage) -> None:
        self._path = archive.path
        self._by_run = _columns_by_run(archive)
        self._lengths = {name: archive.length(name) for name in archive.long_columns}
        self._checksums = {
            name: _checksum(archive, name, length) for name, length in self._lengths.items()
        }
        for name, length in self._lengths.items():
            table = name.partition("/")[0]
            ends = self._by_run[f"index/{table}/start"] + self._by_run[f"index/{table}/count"]
            if ends.max() > length:
                raise archive.damaged(f"{name} is shorter than its index says")

    def check_is_kept_in(self, new: Storage, redone_runs: Collection[int]) -> None:
        """Raise `AnimeError` unless all of `new` can be read, and it begins with the old values."""
        try:
            by_run = _columns_by_run(new)
            is_whole = all(
                name in by_run and _begins_with(by_run[name], values, redone_runs)
                for name, values in self._by_run.items()
            ) and all(
                _checksum(new, name, length) == self._checksums[name]
                for name, length in self._lengths.items()
            )
            for name in new.long_columns:
                _checksum(new, name, new.length(name), first=self._lengths.get(name, 0))
        except InputError:
            is_whole = False
        if not is_whole:
            raise AnimeError(
                f"The extended archive did not read back as it was written, so {self._path} is "
                "left as it is. Check the disk."
            )


def _columns_by_run(archive: Storage) -> dict[str, np.ndarray]:
    """Return every column that has a value for each run, with texts in place of their numbers."""
    columns = {}
    for name, kind in archive.kinds.items():
        values = archive.column(name)
        columns[name] = np.array(archive.labels(name), object)[values] if kind == "text" else values
    for table in archive.tables:
        for name in (f"index/{table}/start", f"index/{table}/count"):
            columns[name] = archive.read(name)
    return columns


def _begins_with(new: np.ndarray, old: np.ndarray, redone_runs: Collection[int]) -> bool:
    new, old = (np.delete(values[: len(old)], list(redone_runs)) for values in (new, old))
    return np.array_equal(new, old, equal_nan=old.dtype.kind == "f")


def _checksum(archive: Storage, name: str, stop: int, first: int = 0) -> int:
    checksum = 0
    for start in range(first, stop, ROWS_AT_ONCE):
        values = archive.read(name, slice(start, min(start + ROWS_AT_ONCE, stop)))
        checksum = zlib.crc32(values.data, checksum)
    return checksum
