"""Text split into rows of cells, whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator

from anime.errors import InputError, listing
from anime.formats.tables import numerals
from anime.formats.tables.cells import plain

MAX_CELLS = 110_000_000
MAX_LINES = 20_000_000

_DECLARED = r'\A"?sep=([^"\n])"?\n'  # Excel's first line.


def check_extent(lines: int, cells: int) -> None:
    """Refuse a table that is past the limits."""
    if lines > MAX_LINES or cells > MAX_CELLS:
        raise InputError(
            f"it is past the limit of {MAX_LINES:,} lines or {MAX_CELLS:,} cells. "
            "Use a smaller table."
        )


def find_separator(text: str, expect: Collection[str]) -> str:
    """Find the separator that occurs in the most lines. Spaces are the last resort."""
    if declared := re.match(_DECLARED, text):
        return declared[1]
    lines = re.sub(r'"[^"\n]*"', "x", text[:1_000_000]).split("\n", 400)[:400]
    lines = [line.rstrip() for line in lines if line.strip() and not line.startswith(("# ", "```"))]
    parted = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    widths = Counter(len(line.split()) for line in lines)
    spaced = max((n for width, n in widths.items() if width > 1), default=0)
    cells = [cell for line in lines for cell in line.split() if "," in cell]
    if spaced > len(lines) / 2 and all(numerals.is_number(cell) for cell in cells):
        parted[","] = 0
    best = max(parted, key=parted.__getitem__)
    one_column = lines and plain(lines[0]) in map(plain, expect)
    return " " if parted[best] < min(spaced, len(lines) / 2) and not one_column else best


def text_rows(text: str, separator: str, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    check_extent(text.count("\n"), text.count(separator))
    text = re.sub(_DECLARED, "\n", text)
    if separator == " ":
        text = "\n".join(map(str.strip, text.replace("\t", " ").split("\n")))
    elif '" ' in text or '"\t' in text:  # Strict reading allows nothing after a closing quote.
        mark = re.escape(separator)
        field = rf'((?:^|{mark}) *"(?:[^"\n]|"")*+")(?:(?!{mark})[ \t])*+(?={mark}|$)'
        text = re.sub(field, r"\1", text, flags=re.MULTILINE)
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line, broken = 1, []
    try:
        for row in reader:
            yield line, row
            if reader.line_num > line:
                broken.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line} has a quote that does not close its cell, or a cell of over "
            f"{csv.field_size_limit():,} characters. Correct the line."
        ) from None
    if broken:
        notes.append(f"Quotes carry a cell on to the next line, from line {listing(broken)}.")
