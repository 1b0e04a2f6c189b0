"""Text in the cells of a table: tidied on the way in, and kept as text on the way out.

A spreadsheet runs a cell that starts like a formula, so such text is written after an apostrophe.
In web files, a name that tidying would change is written as an apostrophe and a JSON string.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from anime.formats.tables import numerals

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]|'*[\t\r]")
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff\ud800-\udfff]")
_NEEDS_QUOTES = re.compile('[",;|\t\n\r]')
_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|N/A|SPILL!|CALC!|ERROR!)|Err:\d{3}")
_TAGS = re.compile(r"\d+|\b\w\b")
_ROWS_AT_ONCE = 100_000


def tidy(text: str) -> str:
    """Text without stray spaces or invisible marks, and with one spelling of each accent."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def plain(text: str) -> str:
    """Only the letters and digits, in lower case: "Body mass" and "body.mass" are the same."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def is_numbered(label: str) -> bool:
    """Whether a label is a number, or what R makes of one: X12 and V12."""
    return re.fullmatch(r"[XV]?\d+", label) is not None


def is_error(text: str) -> bool:
    """Whether a spreadsheet wrote `text` for a formula that failed."""
    return _ERROR.fullmatch(text) is not None


def misspelling(name: str, others: Iterable[str], likeness: float = 0.8) -> str | None:
    """The one of `others` that `name` may be a misspelling of, if any.

    Names that differ in a number or in a single letter that stands alone are different names.
    """
    tags = _TAGS.findall(name.casefold())
    alike = {key: other for other in others if _TAGS.findall(key := other.casefold()) == tags}
    near = get_close_matches(name.casefold(), alike, n=1, cutoff=likeness)
    return alike[near[0]] if near else None


def read_cell(cell: str) -> str:
    """The text that a cell stands for: the reverse of `protect` and of `exact`."""
    if cell.lstrip().startswith("'\""):
        with suppress(ValueError):
            return json.loads(cell.lstrip()[1:])
    cell = tidy(cell)
    return tidy(cell[1:]) if cell.startswith("'") and _FORMULA.match(cell) else cell


def protect(text: str) -> str:
    """Text as a field of a CSV file, which no spreadsheet will run."""
    return _quoted(f"'{text}" if _FORMULA.match(text) else text)


def exact(text: str) -> str:
    """Like `protect`, for text that must come back letter for letter."""
    if tidy(text) != text or text.startswith(("'\"", "#")):
        return _quoted(f"'{json.dumps(text)}")
    return protect(text)


def number(value: float) -> str:
    """The shortest spelling that gives `value` back. A missing value is empty."""
    return "" if value != value else repr(float(value)).removesuffix(".0")


def cell_text(value: Any) -> str:
    """A value from a workbook or a data frame, as text that reads only one way."""
    if isinstance(value, float | np.floating):
        text = number(float(value))
        return f"{text}0" if numerals.reads_two_ways(text) else text
    if isinstance(value, datetime) and value.tzinfo is None and value == value:
        return str(value).removesuffix(" 00:00:00")  # Some readers give a date as its midnight.
    return "" if value is None else str(value)


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """Lines of fields that are already protected."""
    return "".join([(line or '""') + "\n" for line in map(",".join, rows)])


def write_csv(frame: pd.DataFrame, stream: TextIO, header: bool = True) -> None:
    """Write a table without its index. Text that looks like a formula stays text."""
    if header:
        stream.write(csv_text([[protect(str(name)) for name in frame.columns]]))
    field = cache(protect)
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        columns = [_fields(values, field) for _, values in part.items()]
        stream.write(csv_text(zip(*columns, strict=True)))


def _fields(values: pd.Series, field: Callable[[str], str]) -> list[str]:
    def spelled(value: Any) -> str:
        return str(value) if isinstance(value, int | float | np.number) else field(str(value))

    # Other columns spell each distinct value once. Here equal values may differ, as 1 and 1.0 do.
    if values.dtype == object or values.dtype.kind == "f":
        if values.dtype == np.float64:
            cells = np.array(list(map(repr, values.tolist())), object)
        else:
            cells = np.array([spelled(value) for value in values.array], object)
        return np.where(values.isna(), "", cells).tolist()
    codes, distinct = values.factorize()
    return np.array([*map(spelled, distinct.tolist()), ""], object)[codes].tolist()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
