"""One sheet of a workbook, as rows of text.

Each kind has its own library, since a reader must tell an error such as #REF! from an empty cell.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from anime.errors import InputError, listing, unknown_name
from anime.formats.tables import sheet_layout
from anime.formats.tables.cells import cell_text, tidy
from anime.formats.tables.sheet_layout import SheetLayout
from anime.formats.tables.text import check_bytes

MAX_SHEET_CELLS = 10_000_000

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# calamine gives an empty cell for one with these marks, and the error's text without them.
_ODS_ERROR = re.compile(rb'\s(office:string-value=""|calcext:value-type="error")')

Rows = list[tuple[int, list[str]]]
_NOT_CALCULATED = object()  # A formula with no stored value.


class _Sheet(NamedTuple):
    """How to read one sheet, which is done only on demand."""

    values: Callable[[], Iterable[Iterable[Any]]]
    layout: Callable[[], SheetLayout]


Sheets = dict[str, _Sheet]


def is_workbook(data: bytes) -> bool:
    """Whether the bytes begin as an .xlsx, .ods or .xls file does."""
    return data.startswith((_ZIP, _XLS))


def sheet_rows(data: bytes, sheet: str | None) -> tuple[Rows, list[str]]:
    """The numbered rows of the sheet asked for, or of the only one with content, and notes."""
    try:
        with warnings.catch_warnings(
            action="ignore"
        ):  # They are about styles, which we do not read.
            sheets = _xls_sheets(data) if data.startswith(_XLS) else _zipped_sheets(data)
            title = _chosen(sheets, sheet)
            rows = _rows(sheets[title].values())
            notes = sheets[title].layout().apply_to([cells for _, cells in rows])
            return rows, [f'The sheet "{title}" was read.', *notes]
    except InputError:
        raise
    except Exception:  # The libraries pass on whatever their zip and XML readers raise.
        raise InputError(
            "it is a damaged or locked Excel workbook, or another Office file. Save it as CSV."
            if data.startswith(_XLS)
            else "it is a zip file, but not a sound .xlsx or .ods workbook. Unpack it, or save "
            "it as CSV."
        ) from None


def _zipped_sheets(data: bytes) -> Sheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, it")
        return _ods_sheets(archive) if "content.xml" in archive.namelist() else _xlsx_sheets(data)


def _xlsx_sheets(data: bytes) -> Sheets:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )

    def rows(title: str) -> Iterator[list[Any]]:
        for book in (values, formulas):
            book[title].reset_dimensions()  # Some programs record a sheet's size wrongly.
        for row, typed in zip(values[title].rows, formulas[title].rows, strict=True):
            yield [
                _NOT_CALCULATED
                if (b.data_type, a.data_type, a.value) == ("f", "n", None)
                else a.value
                for a, b in zip(row, typed, strict=True)
            ]

    return {
        page.title: _Sheet(
            partial(rows, page.title), partial(sheet_layout.of_xlsx, data, page.title)
        )
        for page in values.worksheets
    }


def _xls_sheets(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:  # The file has it as a number of days.
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        return cell.value

    def rows(page: Any) -> Iterator[list[Any]]:
        return ([value(cell) for cell in row] for row in page.get_rows())

    return {
        page.name: _Sheet(partial(rows, page), partial(sheet_layout.of_xls, page))
        for page in book.sheets()
    }


def _ods_sheets(archive: zipfile.ZipFile) -> Sheets:
    from python_calamine import CalamineWorkbook

    copy, content = io.BytesIO(), archive.read("content.xml")
    with zipfile.ZipFile(copy, "w") as out:
        for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
            out.writestr(name, _ODS_ERROR.sub(b"", archive.read(name)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))

    def rows(title: str) -> list[list[Any]]:
        page = book.get_sheet_by_name(title)
        _check_cells((page.total_height + 1) * (page.total_width + 1))
        return page.to_python(skip_empty_area=False)

    return {
        title: _Sheet(partial(rows, title), partial(sheet_layout.of_ods, content, title))
        for title in book.sheet_names
    }


def _chosen(sheets: Sheets, sheet: str | None) -> str:
    """The title of the sheet that was asked for, or of the only one that has content."""
    if sheet is not None:
        for title in sheets:
            if tidy(title).casefold() == tidy(sheet).casefold():
                return title
        raise unknown_name(sheet, sheets, "the workbook")
    filled = [title for title, page in sheets.items() if any(map(any, page.values()))]
    if len(filled) > 1:
        raise InputError(
            f"the workbook has the sheets {listing(filled, 12)}. "
            "Choose one with sheet, needs_sheet, avoids_sheet or traits_sheet."
        )
    return (filled or list(sheets))[0]


def _rows(values: Iterable[Iterable[Any]]) -> Rows:
    """The cells as text, in numbered rows of equal length."""
    rows, width = [], 0
    for line, row in enumerate(map(list, values), 1):
        width = max(width, len(row))
        _check_cells(line * max(width, 1))
        if _NOT_CALCULATED in row:
            from openpyxl.utils import get_column_letter

            raise InputError(
                f"cell {get_column_letter(row.index(_NOT_CALCULATED) + 1)}{line} holds a formula "
                "that was never worked out. Open the workbook in a spreadsheet and save it."
            )
        rows.append((line, [cell_text(value) for value in row]))
    return [(line, row + [""] * (width - len(row))) for line, row in rows]


def _check_cells(cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise InputError(f"the sheet is past the limit of {MAX_SHEET_CELLS:,} cells. Use CSV.")
