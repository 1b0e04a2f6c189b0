"""What a sheet shows differently from how it is stored: merged cells, and hidden rows or columns.

The libraries that give us the cells of .xlsx and .ods files do not give these, so we look them up
in the file's XML. Rows and columns count from 0.
"""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from anime.errors import listing

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class SheetLayout:
    """The merged blocks of a sheet as (rows, columns), and its hidden stretches."""

    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def apply_to(self, cells: list[list[str]]) -> list[str]:
        """Give each cell of a merged block the block's value, and return notes for the reader."""
        from openpyxl.utils import get_column_letter as letter

        height, width = len(cells), len(cells[0]) if cells else 0
        blocks = [(r, c) for r, c in self.merged if r.start < height and c.start < width]
        filled = []
        for rows, columns in sorted(blocks, key=lambda block: (block[0].start, block[1].start)):
            value = cells[rows.start][columns.start]
            # A title or a footnote is often merged across the table. It must stay one cell.
            is_title = len(columns) > 1 and sum(map(bool, cells[rows.start])) == 1
            if value and not is_title:
                for row in cells[rows.start : rows.stop]:
                    row.extend([""] * (columns.stop - len(row)))
                    row[columns.start : columns.stop] = [value] * len(columns)
                first, last = letter(columns.start + 1), letter(columns.stop)
                filled.append(f"{first}{rows.start + 1}:{last}{rows.stop}")
        notes = (
            [f"Merged cells each have their block's value: {listing(filled)}."] if filled else []
        )
        if hidden := [i + 1 for i in _below(self.hidden_rows, height) if any(cells[i])]:
            notes.append(f"Hidden rows were read too: {listing(hidden)}.")
        used = (j for j in _below(self.hidden_columns, width) if any(row[j] for row in cells))
        if letters := [letter(j + 1) for j in used]:
            notes.append(f"Hidden columns were read too: {listing(letters)}.")
        return notes


def _below(stretches: Iterable[range], limit: int) -> list[int]:
    return sorted(
        {i for stretch in stretches for i in range(stretch.start, min(stretch.stop, limit))}
    )


def of_xls(page: Any) -> SheetLayout:
    """The layout of a sheet that xlrd has read."""
    return SheetLayout(
        [
            (range(top, bottom), range(left, right))
            for top, bottom, left, right in page.merged_cells
        ],
        [range(i, i + 1) for i, row in page.rowinfo_map.items() if row.hidden],
        [range(j, j + 1) for j, column in page.colinfo_map.items() if column.hidden],
    )


def of_xlsx(data: bytes, title: str) -> SheetLayout:
    """The layout of the sheet called `title` in an .xlsx file."""
    from openpyxl.utils import range_boundaries

    layout, row = SheetLayout(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for _, element in ElementTree.iterparse(archive.open(_xlsx_part(archive, title))):
            tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if is_hidden:
                    layout.hidden_rows.append(range(row - 1, row))
                element.clear()
            elif tag == "col" and is_hidden:
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                layout.hidden_columns.append(range(first - 1, last))
            elif tag == "mergeCell" and None not in (
                ends := range_boundaries(element.attrib["ref"])
            ):
                left, top, right, bottom = ends
                layout.merged.append((range(top - 1, bottom), range(left - 1, right)))
    return layout


def _xlsx_part(archive: zipfile.ZipFile, title: str) -> str:
    """The name of the file inside a workbook that holds a sheet."""

    def parts(relations: str) -> list[dict[str, str]]:
        return [each.attrib for each in ElementTree.fromstring(archive.read(relations))]

    book = next(p["Target"] for p in parts("_rels/.rels") if p["Type"].endswith("/officeDocument"))
    folder, _, name = book.lstrip("/").rpartition("/")
    sheets = ElementTree.fromstring(archive.read(book.lstrip("/"))).iterfind(".//{*}sheet")
    sheet = next(each for each in sheets if each.get("name") == title)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    relations = parts(f"{folder}/_rels/{name}.rels".lstrip("/"))
    target = next(part["Target"] for part in relations if part["Id"] == key)
    return (target if target.startswith("/") else f"{folder}/{target}").lstrip("/")


def of_ods(content: bytes, title: str) -> SheetLayout:
    """The layout of the sheet called `title`, from the content.xml of an .ods file."""
    layout = SheetLayout()
    if b"-spanned" not in content and b"visibility" not in content:
        return layout
    tables = ElementTree.fromstring(content).iter(f"{_ODS}table")
    table = next(each for each in tables if each.get(f"{_ODS}name") == title)

    def numbered(elements: Iterable[Any], what: str) -> Iterable[tuple[range, Any]]:
        """Each element with the rows or columns that it stands for."""
        stop = 0
        for element in elements:
            start, stop = stop, stop + int(element.get(f"{_ODS}number-{what}-repeated", 1))
            yield range(start, stop), element

    def is_hidden(element: Any) -> bool:
        return element.get(f"{_ODS}visibility", "visible") != "visible"

    columns = numbered(table.iter(f"{_ODS}table-column"), "columns")
    layout.hidden_columns = [stretch for stretch, column in columns if is_hidden(column)]
    for rows, row in numbered(table.iter(f"{_ODS}table-row"), "rows"):
        if is_hidden(row):
            layout.hidden_rows.append(rows)
        for across, cell in numbered(row, "columns"):
            height, width = (
                int(cell.get(f"{_ODS}number-{w}-spanned", 1)) for w in ("rows", "columns")
            )
            if height * width > 1 and len(cell):
                block = range(across.start, across.start + width)
                layout.merged += [(range(top, top + height), block) for top in rows]
    return layout
