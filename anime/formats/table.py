"""The one way in for tables: text or a workbook becomes a header and rows of tidy text."""

from __future__ import annotations

import csv
import io
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from anime.errors import InputError, at, counted, listing, unknown_name
from anime.files import PathLike
from anime.formats import numerals
from anime.formats.cells import plain, read_cell
from anime.formats.text import decode, read_bytes
from anime.formats.workbook import is_workbook, sheet_rows

MAX_CELLS = 110_000_000
MAX_LINES = 20_000_000
_TOP = 50  # The header is looked for in this many rows.

Rows = Iterable[tuple[int, Sequence[str]]]


@dataclass
class Table:
    """A header and rows of tidy text. Cell (i, j) is `words[codes[i, j]]`; code 0 is empty.

    A column is given by its number from 0, or by its name in any case and punctuation.
    """

    place: str
    header: tuple[str, ...]
    header_line: int
    lines: np.ndarray
    codes: np.ndarray
    words: np.ndarray
    separator: str
    decimal: str | None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def cells(self) -> np.ndarray:
        """The text under the header, by row and column."""
        return self.words[self.codes]

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, if any."""
        keys = [plain(title) for title in self.header]
        for name in names:
            found = [j for j, key in enumerate(keys) if key and key == plain(name)]
            if len(found) > 1:
                found = [j for j in found if self.header[j] == name] or found
            if len(found) > 1:
                raise self.error(None, f'two columns are called "{name}". Rename one.')
            if found:
                return found[0]
        return None

    def index(self, column: int | str) -> int:
        """The number of a column that must be there."""
        found = self.find(column) if isinstance(column, str) else column
        if found is None:
            raise self.error(None, unknown_name(str(column), self.header, "the header"))
        return found

    def column(self, column: int | str) -> list[str]:
        return self.words[self.codes[:, self.index(column)]].tolist()

    def numbers(self, column: int | str) -> np.ndarray:
        """A column as floats, with NaN where a value is missing."""
        j = self.index(column)
        return self.parse(self.codes[:, j], self.header[j])

    def parse(self, codes: np.ndarray, what: str, sentinels: bool = True) -> np.ndarray:
        """The numbers for `codes`, which has a row for each of the table's."""
        used = self.used(codes)
        texts = self.words[used].tolist()

        def refusal(text: str, remedy: str) -> InputError:
            row = np.argwhere(codes == used[texts.index(text)])[0, 0]
            return self.error(row, f'{what} is "{text}", {remedy}.')

        mark = self.decimal or self._decimal_mark(texts, refusal)
        values = [numerals.parse(text, mark) for text in texts]
        if None in values:
            remedy = "which is not a number. Give a number, or NA if it is missing"
            raise refusal(texts[values.index(None)], remedy)
        if mark == "," and any("," in text for text in texts):
            self.note("Commas in numbers were read as decimal marks.")
        for i, value in enumerate(values):
            if sentinels and numerals.is_sentinel(value):
                self.note(f"{value:g} was read as a missing value.")
                values[i] = np.nan
        by_code = np.zeros(len(self.words))
        by_code[used] = values
        return by_code[codes]

    def used(self, codes: np.ndarray) -> np.ndarray:
        """The distinct codes among `codes`."""
        seen = np.zeros(len(self.words), bool)
        seen[codes] = True
        return np.flatnonzero(seen)

    def select(self, keep: np.ndarray) -> Table:
        """Some of the rows. Notes are shared with the whole."""
        return replace(self, lines=self.lines[keep], codes=self.codes[keep])

    def without_header(self) -> Table:
        """The table with its header as the first row, and its columns numbered from 1."""
        known = {word: code for code, word in enumerate(self.words.tolist())}
        return replace(
            self,
            header=tuple(str(j + 1) for j in range(len(self.header))),
            lines=np.append(self.header_line, self.lines),
            codes=np.vstack([np.array([known[w] for w in self.header], np.int32), self.codes]),
        )

    def check_records(self) -> None:
        """For tables of one record a row: drop repeats of the header, and refuse stray cells."""
        header = self.without_header().codes[0]
        if (repeats := (self.codes == header).all(axis=1)).any():
            self.note(f"The header is repeated on line {listing(self.lines[repeats])}: skipped.")
            self.lines, self.codes = self.lines[~repeats], self.codes[~repeats]
        for j, title in enumerate(self.header):
            if j and not title and (filled := np.flatnonzero(self.codes[:, j])).size:
                raise self.error(
                    filled[0],
                    f'"{self.words[self.codes[filled[0], j]]}" is in a column with no name. Name '
                    "the column, or put quotes round a cell that holds the separator.",
                )

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def error(self, row: int | np.integer | None, problem: object) -> InputError:
        """An error that begins with the file and the line of `row`, or of the header."""
        line = self.header_line if row is None else self.lines[row]
        return InputError(f"{self.place}, line {line}: {problem}")

    def _decimal_mark(self, texts: list[str], refusal: Callable[[str, str], InputError]) -> str:
        shown = numerals.marks_shown(texts)
        if len(shown) > 1:
            raise refusal(shown[","], f'but another is "{shown["."]}". Use one decimal mark')
        unclear = [text for text in texts if numerals.reads_two_ways(text)]
        if not unclear:
            return next(iter(shown), ".")
        shown = shown or numerals.marks_shown(self.words.tolist())
        if not shown and self.separator != ";":
            shown = {".": ""}
        for text in unclear:
            if set(shown) != {text[-4]}:
                raise refusal(
                    text,
                    f'where "{text[-4]}" could mark decimals or thousands. '
                    'Set decimal to "." or ","',
                )
        return next(iter(shown))


def read_table(
    path: PathLike,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table from text or a workbook. `expect` has column names, to help find the header."""
    with at(path):
        data = read_bytes(path)
    return parse_table(data, str(path), expect, sheet, encoding, decimal)


def parse_table(
    data: bytes,
    place: str,
    expect: Collection[str],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> Table:
    rows: Rows
    with at(place):
        if is_workbook(data):
            rows, notes = sheet_rows(data, sheet)
            separator = ""
        elif sheet is not None:
            raise InputError("it is not a workbook, so a sheet does not apply. Leave it out.")
        else:
            text, notes = decode(data, encoding)
            separator = _separator(text, expect)
            rows = _text_rows(text, separator)
        codes, words, lines, lengths = _coded(rows)
        if (comments := lines[lengths == 0]).size:
            notes.append(f"Skipped as a comment: line {listing(comments)}.")
        keep = np.flatnonzero(codes.any(axis=1) & (lengths > 0))
        if not keep.size:
            raise InputError("it is empty. Check that it was saved.")
    if titles := _title_rows(words[codes[keep[:_TOP]]], expect):
        notes.append(f"Skipped as a title: line {listing(lines[keep[:titles]])}.")
        keep = keep[titles:]
    codes, lines, lengths = codes[keep], lines[keep], lengths[keep]
    if len(codes) > 1 and (lengths[1:] == lengths[0] + 1).all() and codes[1:, lengths[0]].any():
        codes[0] = np.roll(codes[0], 1)  # R writes no title over its row names.
        lengths[0] += 1
    if separator == " " and (uneven := np.flatnonzero(lengths != lengths[0])).size:
        raise InputError(
            f"{place}, line {lines[uneven[0]]}: spaces part it into "
            f"{counted(lengths[uneven[0]], 'cell')}, but line {lines[0]} has {lengths[0]}. "
            "Put quotes round names with spaces and NA in empty cells, or save the file as CSV."
        )
    codes = codes[:, codes.any(axis=0)]
    header = tuple(words[codes[0]].tolist())
    return Table(place, header, lines[0], lines[1:], codes[1:], words, separator, decimal, notes)


def _separator(text: str, expect: Collection[str]) -> str:
    """The mark that parts the most of the first lines. Spaces are the last resort."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    lines = re.sub(r'"[^"\n]*"', "x", text[:1_000_000]).split("\n", 400)[:400]
    lines = [line.rstrip() for line in lines if line.strip() and not line.startswith("# ")]
    parted = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    widths = Counter(len(line.split()) for line in lines)
    spaced = max((n for width, n in widths.items() if width > 1), default=0)
    cells = [cell for line in lines for cell in line.split() if "," in cell]
    if spaced > len(lines) / 2 and all(numerals.is_number(cell) for cell in cells):
        parted[","] = 0
    best = max(parted, key=parted.__getitem__)
    one_column = lines and plain(lines[0]) in map(plain, expect)
    return " " if parted[best] < min(spaced, len(lines) / 2) and not one_column else best


def _text_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if text.count("\n") > MAX_LINES or text.count(separator) > MAX_CELLS:
        raise _too_large()
    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    if separator == " ":
        text = "\n".join(map(str.strip, text.replace("\t", " ").split("\n")))
    elif '" ' in text or '"\t' in text:  # Strict reading allows nothing after a closing quote.
        mark = re.escape(separator)
        field = rf'((?:^|{mark}) *"(?:[^"\n]|"")*+")(?:(?!{mark})[ \t])*+(?={mark}|$)'
        text = re.sub(field, r"\1", text, flags=re.MULTILINE)
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line} has a quote that does not close its cell, or a cell of over "
            f"{csv.field_size_limit():,} characters. Correct the line."
        ) from None


def _coded(rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Codes, words, line numbers and row lengths, which are 0 for comments."""
    raw: dict[str, int] = defaultdict(count().__next__)
    code_of = raw.__getitem__
    flat, numbers, sizes = array("i"), array("i"), array("i")
    for line, row in rows:
        if row:
            flat.extend(map(code_of, row))
            numbers.append(line)
            sizes.append(len(row))
    lengths = np.array(sizes)
    width = int(lengths.max(initial=0))
    if len(lengths) * width > MAX_CELLS:
        raise _too_large()
    words = {"": 0}
    tidied = np.array([words.setdefault(read_cell(c), len(words)) for c in raw], np.int32)
    codes = np.zeros((len(lengths), width), np.int32)
    codes[np.arange(width) < lengths[:, None]] = tidied[np.asarray(flat)]
    if comments := [code for cell, code in raw.items() if cell.startswith("# ")]:
        starts = np.asarray(flat)[np.cumsum(lengths) - lengths]
        lengths[np.isin(starts, comments)] = 0
    return codes, np.array(list(words), object), np.array(numbers), lengths


def _title_rows(top: np.ndarray, expect: Collection[str]) -> int:
    """How many of the `top` rows come before the header."""
    filled = top != ""
    filled = filled[:, filled.any(axis=0)]
    reach = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    wanted = {plain(name) for name in expect} - {""}
    if filled.shape[1] < 100:
        known = [len(wanted.intersection(map(plain, row))) for row in top.tolist()]
        if max(known) > 1:
            return next(row for row, hits in enumerate(known) if hits > 1)
    least = max(np.median(reach) / 2, min(reach.max() - 1, 1))
    return int(np.argmax(reach > least))


def _too_large() -> InputError:
    return InputError(
        f"it is past the limit of {MAX_LINES:,} lines or {MAX_CELLS:,} cells. Use a smaller web."
    )
