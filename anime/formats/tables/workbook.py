"""One sheet of an Excel workbook, as rows of text."""

import io
import warnings
import zipfile
from typing import Any

from anime.errors import InputError, listing, unknown_name
from anime.formats.tables import numerals
from anime.formats.tables.cells import number, tidy
from anime.formats.tables.text import check_bytes

MAX_SHEET_CELLS = 10_000_000

Rows = list[tuple[int, list[str]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_rows(data: bytes, sheet: str | None) -> tuple[Rows, list[str]]:
    """The numbered rows of the sheet asked for, or of the only one with content, and notes."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, it")
        with warnings.catch_warnings(action="ignore"):  # About styles, which we do not read.
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            title = _chosen(values, sheet)
            return _rows(values[title], formulas[title]), [f'The sheet "{title}" was read.']
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            "it is a zip file, but not a sound .xlsx workbook. Unpack it, or save it as CSV."
        ) from None


def _chosen(book: Any, sheet: str | None) -> str:
    titles = [page.title for page in book.worksheets]
    for page in book.worksheets:
        page.reset_dimensions()  # Some programs record them wrongly.
    if sheet is not None:
        for title in titles:
            if tidy(title).casefold() == tidy(sheet).casefold():
                return title
        raise unknown_name(sheet, titles, "the workbook")
    filled = [title for title in titles if any(map(any, book[title].values))]
    if len(filled) > 1:
        raise InputError(
            f"the workbook has the sheets {listing(filled, 12)}. "
            "Choose one with sheet, needs_sheet or traits_sheet."
        )
    return (filled or titles)[0]


def _rows(values: Any, formulas: Any) -> Rows:
    formulas.reset_dimensions()
    rows, cells = [], 0
    for line, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells += len(row) + 1
        if cells > MAX_SHEET_CELLS:
            raise InputError(f"the sheet is past the limit of {MAX_SHEET_CELLS:,} cells. Use CSV.")
        for cell, source in zip(row, typed, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"cell {source.coordinate} holds a formula that was never worked out. "
                    "Open the workbook in a spreadsheet and save it."
                )
        rows.append((line, [_text(cell.value) for cell in row]))
    width = max((len(row) for _, row in rows), default=0)
    if width * len(rows) > MAX_SHEET_CELLS:
        raise InputError(f"the sheet is past the limit of {MAX_SHEET_CELLS:,} cells. Use CSV.")
    return [(line, row + [""] * (width - len(row))) for line, row in rows]


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = number(value)
        return f"{text}0" if numerals.reads_two_ways(text) else text
    return "" if value is None else str(value)
