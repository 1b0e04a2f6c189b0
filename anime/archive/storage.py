"""Reading the datasets of an archive, with a clear message if it is foreign, newer or damaged."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import h5py
import numpy as np

from anime import machine
from anime.archive import layout
from anime.archive.chunks import chunks_of, in_native_order
from anime.archive.design import Design, Document
from anime.archive.layout import read_texts
from anime.archive.parts import RETRIED, Part, Versions
from anime.archive.upgrades import codes_of_old_texts, under_first_rules
from anime.errors import InputError
from anime.user_functions import as_records_only
from anime.web import Web

# On Windows an open file cannot be replaced, so an archive is closed after this many seconds.
IDLE = 1.0


def parts_folder(archive: Path) -> Path:
    return Path(f"{archive.resolve() if archive.is_symlink() else archive}.parts")


class Storage:
    """An archive's file. Whatever goes wrong in reading it is raised as `InputError`."""

    def __init__(self, path: Path) -> None:
        self.path, self._place = path, path.absolute()
        if not path.exists():
            unfinished = parts_folder(path).exists()
            remedy = (
                "Its run is unfinished: run it again to resume" if unfinished else "Check the path"
            )
            raise InputError(f"{path} does not exist. {remedy}.")
        foreign = InputError(f"{path} is not an anime archive. Give a file made by anime run.")
        if not path.is_file() or not is_hdf5(path):
            raise foreign
        self.is_closed, self._stamp = False, _stamp(path)
        self._file: h5py.File | None = None
        self._lock, self._timer = threading.RLock(), threading.Timer(IDLE, self.release)
        machine.READERS.add(self)
        self._whole: dict[str, np.ndarray] = {}
        self._codes: dict[str, list[str]] = {}
        self._datasets: dict[str, h5py.Dataset] = {}
        with self._noticing_damage():
            if not np.array_equal(self.file.attrs.get("format"), layout.FORMAT.encode()):
                raise foreign
            self.version = int(self.file.attrs["format_version"])
            if self.version > layout.FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {self.version}, and this release reads up to "
                    f"{layout.FORMAT_VERSION}. Upgrade anime to open it."
                )
            self.written = self.file.attrs["written"].decode()
            self.document: Document = self._settings("settings")
            self.as_given: Document = self._settings("settings_as_given")
            if self.version == 1:
                self.document = under_first_rules(self.document)
                self.as_given = under_first_rules(self.as_given)
            self.provenance: list[Versions] = json.loads(read_texts(self.file["provenance"])[0])
            self.runs = len(self.file["runs/run"])
            self.kinds = {
                unquote(name): self.file["runs"][name].attrs["kind"].decode()
                for name in self.file["runs"]
            }
            tables = [name for name in self.file["index"] if name not in layout.NOT_TABLES]
            self.tables = {name: list(self.file[name]) for name in tables}

    def _settings(self, name: str) -> Document:
        return as_records_only(json.loads(read_texts(self.file[name])[0]))

    @property
    def file(self) -> h5py.File:
        if self._file is None:
            if _stamp(self._place) != self._stamp:
                raise InputError(f"{self.path} has been replaced. Open it again with anime.open.")
            self._file = _opened(self._place)
        return self._file

    def release(self) -> None:
        """Let go of the file until it is next read."""
        with self._lock:
            if self._file is not None:
                self._file.close()
            self._file, self._datasets = None, {}

    def close(self) -> None:
        self.is_closed = True
        self.release()

    def read(self, name: str, rows: Any = slice(None)) -> Any:
        with self._noticing_damage():
            if name not in self._datasets:
                self._datasets[name] = self.file[name]
            values = self._datasets[name][rows]
            return in_native_order(values) if isinstance(values, np.ndarray) else values

    def length(self, name: str) -> int:
        with self._noticing_damage():
            return len(self.file[name])

    @property
    def long_columns(self) -> list[str]:
        """The datasets of the long tables, as "table/column"."""
        return [f"{table}/{name}" for table, names in self.tables.items() for name in names]

    def column(self, name: str, rows: Any = slice(None)) -> Any:
        """Return a column of the runs table as it is stored. A text is the number of its label."""
        return self.read(f"runs/{quote(name, safe='')}", rows)

    def labels(self, name: str) -> list[str]:
        with self._noticing_damage():
            return read_texts(self.file[f"labels/{quote(name, safe='')}"])

    def rows(self, table: str, run: int, *columns: str) -> dict[str, np.ndarray] | None:
        """Return one run's rows of a long table, or None if the archive has no such table."""
        if table not in self.tables:
            return None
        start, count = (self.whole(f"index/{table}/{name}")[run] for name in ("start", "count"))
        rows = slice(start, start + count)
        return {name: self.read(f"{table}/{name}", rows) for name in columns or self.tables[table]}

    def whole(self, name: str) -> np.ndarray:
        """Return a dataset that has a value for each run, and keep it in memory."""
        if name not in self._whole:
            self._whole[name] = self.read(name)
        return self._whole[name]

    @cached_property
    def webs(self) -> dict[str, Web]:
        with self._noticing_damage():
            group = self.file["webs"]
            return dict(layout.read_web(group[str(number)]) for number in range(len(group)))

    @cached_property
    def design(self) -> Design:
        return Design(self.document, self.as_given, self.webs)

    def codes(self, name: str) -> list[str]:
        """For each label of "notes" or "error", the codes of its lines, one on each line."""
        if name not in self._codes:
            if self.version < 3:
                self._codes[name] = codes_of_old_texts(name, self.labels(name))
            else:
                with self._noticing_damage():
                    self._codes[name] = read_texts(self.file[f"codes/{name}"])
        return self._codes[name]

    def count_codes(self, *wanted: str) -> np.ndarray:
        """For each run, how many lines of its notes and errors have one of the `wanted` codes."""
        counts = np.zeros(self.runs, int)
        for name in layout.TEXTS:
            lines = (codes.split("\n") for codes in self.codes(name))
            by_label = [sum(code in wanted for code in codes) for codes in lines]
            counts += np.array(by_label)[self.whole(f"runs/{name}")]
        return counts

    def cases_to_retry(self) -> list[int]:
        """The cases with a failure that may have been the fault of the machine."""
        runs = np.flatnonzero(self.count_codes(*RETRIED))
        return np.unique(runs // len(self.labels("scenario"))).tolist()

    def as_part(self) -> Part:
        """Return the whole archive as the first part of a longer one."""
        design = ("run", "replicate", "scenario", *self.design.varied, *layout.TEXTS)
        kinds = {name: kind for name, kind in self.kinds.items() if name not in design}
        return Part(
            range(self.runs // len(self.labels("scenario"))),
            {name: self.column(name) for name in kinds},
            kinds,
            {n: np.array(self.labels(n), object)[self.column(n)].tolist() for n in layout.TEXTS},
            {n: np.array(self.codes(n), object)[self.column(n)].tolist() for n in layout.TEXTS},
            {
                table: np.column_stack(
                    [self.read(f"index/{table}/{n}") for n in ("start", "count")]
                )
                for table in self.tables
            },
            {name: self.read(name, slice(0)).dtype.str for name in self.long_columns},
            {name: self._chunks(name) for name in self.long_columns},
            self.provenance,
        )

    def _chunks(self, name: str) -> Iterator[bytes]:
        with self._noticing_damage():
            yield from chunks_of(self.file[name])

    def damaged(self, reason: object) -> InputError:
        return InputError(
            f"{self.path} is damaged ({reason}). Restore a copy, or run the experiment again."
        )

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        if self.is_closed:
            raise InputError(f"{self.path} has been closed. Open it again with anime.open.")
        try:
            with self._lock:
                yield
                if machine.IS_WINDOWS and not self._timer.is_alive():
                    self._timer = threading.Timer(IDLE, self.release)
                    self._timer.daemon = True
                    self._timer.start()
        except InputError:
            self.release()
            raise
        except PermissionError:
            raise InputError(f"{self.path} may not be read. Check its permissions.") from None
        except (OSError, KeyError, ValueError, RuntimeError, IndexError, TypeError) as error:
            self.release()
            raise self.damaged(error) from None


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return the size and the time of a file, which show whether another has taken its place."""
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None


def _opened(path: Path) -> h5py.File:
    """Open a file for reading, with whichever kind of locking works.

    Many file systems have no locks. And within one process, HDF5 opens a file a second time only
    with the same kind. The default is tried first, since a user's own `h5py.File` will have that.
    """
    for locking in (None, False, True):
        with suppress(OSError):
            return h5py.File(path, "r", locking=locking)
    return h5py.File(path, "r", locking="best-effort")


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(8) == b"\x89HDF\r\n\x1a\n"
    except (FileNotFoundError, IsADirectoryError):
        return False
