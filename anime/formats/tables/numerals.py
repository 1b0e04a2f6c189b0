"""Numbers as people write them: decimal commas, grouped digits and marks for a missing value."""

import math
import re
from collections.abc import Iterable

BLANK = "blank"  # How settings name an empty cell.

_MISSING = re.compile(r"|#?n/?a|n\.a\.?|<na>|nan|null|none|[-–—?.]", re.IGNORECASE)
_ZERO = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)(e[-+]?\d+)? ?%?|false|no?|absent", re.IGNORECASE)
_SIGNS = {"+": 1, "positive": 1, "pos": 1, "-": -1, "−": -1, "–": -1, "negative": -1, "neg": -1}
_SENTINELS = (-999, -9999)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[-+]?\d+)?|inf)",
        re.IGNORECASE | re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or holds a mark such as "NA"."""
    return _MISSING.fullmatch(text) is not None


def is_zero(text: str) -> bool:
    """Whether the weight of a link says that there is none."""
    return _ZERO.fullmatch(text) is not None


def is_sentinel(value: float | None) -> bool:
    """Whether a number is one of those that stand for a missing value."""
    return value in _SENTINELS


def parse(text: str, mark: str) -> float | None:
    """The number in `text` under the decimal `mark`: NaN if missing, None if it is no number."""
    text = text.replace("−", "-")
    if not _PATTERNS[mark].fullmatch(text):
        return math.nan if is_missing(text) else None
    return float(re.sub(rf"[^-+\w{mark}]", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    """Whether a cell is a number, under either decimal mark."""
    return any(pattern.fullmatch(text.replace("−", "-")) for pattern in _PATTERNS.values())


def sign(text: str) -> int | None:
    """The sign of a number, or of a word such as "+" or "negative". None if it has none."""
    if text.casefold() in _SIGNS:
        return _SIGNS[text.casefold()]
    value = parse(text, ".")
    value = parse(text, ",") if value is None else value
    if value is None or math.isnan(value) or is_sentinel(value):
        return None
    return (value > 0) - (value < 0)


def key(text: str) -> str:
    """A cell as settings match it: in any case, with 1.0 for 1, and "blank" if it is empty."""
    value = parse(text, ".") if "," not in text else None
    if value is None or not abs(value) < 1e15:
        return text.casefold() or BLANK
    return repr(value + 0.0).removesuffix(".0")


def reads_two_ways(text: str) -> bool:
    """Whether the one mark in `text` could separate thousands or decimals, as in 1,250."""
    return _TWO_WAYS.fullmatch(text) is not None


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some text can only be read with, and the first such text."""
    shown: dict[str, str] = {}
    for text in texts:
        if "," in text or "." in text:
            marks = [m for m in ".," if _PATTERNS[m].fullmatch(text.replace("−", "-"))]
            if len(marks) == 1:
                shown.setdefault(marks[0], text)
    return shown
