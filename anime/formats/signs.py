"""Community matrices as tables: of signs, of the words WSC, ASC, eater and eaten, or of numbers."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.errors import InputError
from anime.files import PathLike
from anime.formats.tables import numerals
from anime.formats.tables.layout import has_numbered_border
from anime.formats.tables.table import Table, read_table
from anime.formats.tables.text import tell

if TYPE_CHECKING:
    import pandas as pd

_MARKS = {"+", "-", "−", "–", "wsc", "asc", "eater", "eaten"}


def read_effect_matrix(path: PathLike, cells: str | None, **spelling: Any) -> pd.DataFrame | None:
    """The square table at `path`, or None if that file holds something else, such as a web.

    `cells` is "signs" or "numbers", and settles what -1, 0 and 1 mean.
    """
    try:
        table = None if Path(path).is_dir() and not cells else read_table(path, **spelling)
    except InputError:
        if cells:
            raise
        return None
    square = None if table is None else _square(table)
    if square is None:
        if cells:
            raise InputError(f"{path} is no square table, so cells does not apply. Leave it out.")
        return None
    table, names, columns, codes = square
    words = {word.casefold() for word in table.words[table.used(codes)]}
    if words & _MARKS:
        values = np.where(codes == 0, "0", table.words[codes])
    elif all(numerals.is_number(word) for word in words - {""}):
        values = np.nan_to_num(table.parse(codes, "a cell", sentinels=False))
        if not cells and (values >= 0).all():
            return None
        if not cells and np.isin(values, (-1, 0, 1)).all():
            raise InputError(
                f"{path} holds only -1, 0 and 1, which could be signs or the effects themselves. "
                'Set cells to "signs" or "numbers".'
            )
        if cells == "signs":
            values = np.array(["0", "+", "-"], object)[np.sign(values).astype(int)]
    else:
        return None
    import pandas as pd

    tell([*table.notes, f"{path}: effects among {len(names)} species. The column acts on the row."])
    return pd.DataFrame(values, names, columns)


def _square(table: Table) -> tuple[Table, list[str], list[str], np.ndarray] | None:
    """The row names, column names and cells of a table with both labels, a header, or neither."""
    rows, width = len(table), len(table.header)
    if rows > 2 and has_numbered_border(table) and _is_cell(*table.column(0)):
        if set(table.header[1:]) != set(table.column(0)):
            return None  # A predation matrix, with numbered species on either side.
        return table, table.column(0), list(table.header[1:]), table.codes[:, 1:]
    if rows == width - 1 and not _is_cell(table.header[0], *table.column(0)):
        header = [title for title in table.header if title]  # R leaves out the corner.
        columns = header if len(header) == rows else list(table.header[1:])
        return table, table.column(0), columns, table.codes[:, 1:]
    if rows == width - 1:
        names = [f"s{number + 1}" for number in range(width)]
        whole = table.without_header()
        return whole, names, names, whole.codes
    if rows == width:
        return table, list(table.header), list(table.header), table.codes
    return None


def _is_cell(*texts: str) -> bool:
    """Whether all these texts could be cells of the matrix, and so are not its labels."""
    return all(text.casefold() in _MARKS or numerals.is_number(text) for text in texts)
