"""Finding the matrix in a table: which cells are labels, and which are values."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from anime.errors import InputError, counted
from anime.formats.tables import numerals
from anime.formats.tables.advice import AS_A_LIST
from anime.formats.tables.cells import is_numbered, plain
from anime.formats.tables.grid import RESOURCE_ROWS, Grid, is_value
from anime.formats.tables.table import Table

_IF_LABELS = "If its first row and column are labels, give --labels as_spelled."
_IF_ONE = "If only one of them is, for both sides, give --labels by_position."


def is_labelled_matrix(table: Table) -> bool:
    """Whether a table is plainly a matrix, even if its species are called "prey" and "predator"."""
    if not all(is_value(table, word) for word in table.words[table.used(table.codes[:20, 1:])]):
        return False
    return not set(table.header[1:]).isdisjoint(table.column(0))


def as_grid(table: Table, labels: str | None, ignores: Callable[[str], bool]) -> Grid | None:
    """The matrix in a table, or None if most of its cells are not a matrix's values.

    `labels` is the setting of that name, and `ignores` tells the labels to leave out.
    """
    values = np.array([is_value(table, word) for word in table.words.tolist()])
    if grid := _within_numbered_frame(table, values):
        return grid
    if _is_text(values[table.codes[:, 0]]) and not values[table.header_codes()[1:]].all():
        # Text in a row or column that is not wanted must not decide the layout.
        table = table.select(np.array([not ignores(label) for label in table.column(0)], bool))
        table = table.keeping([j for j, t in enumerate(table.header) if not (j and ignores(t))])
    width, header = len(table.header), list(table.header)
    first = 2 if width > 2 and _is_text(values[table.codes[:, 1]]) else 1
    body = table.codes[:200, first:]
    if body.size and (values[body].mean() < 0.7 or _has_names(table, body, values)):
        return None
    if labels == "none" or (table.titled is False and not labels and values[table.codes].all()):
        return _unlabelled(table if table.titled else table.without_header())
    if grid := _partly_labelled(table, values, labels):
        return grid
    if not body.size and header != [RESOURCE_ROWS]:
        return None
    grid = Grid(replace(table, codes=table.codes[:, first:]), table.column(0), header[first:])
    grid.corner = header[0]
    if first == 2:
        _add_second_labels(grid, table.column(1))
    _check_labels(grid, repeats=labels == "as_spelled")
    grid.columns = _as_rows_spell_them(grid.columns, grid.rows, table)
    return grid


def has_numbered_border(table: Table) -> bool:
    """Whether the first row and column hold distinct whole numbers, as ids of species do."""
    across, down = list(table.header[1:]), table.column(0)
    if not _are_ids(across) or max(map(int, across)) < 2:
        return False
    if not any(map(numerals.is_number, down)):
        return len(across) > 1 and "0" not in across and _is_binary(table)
    from_zero = min(len(across), len(down)) > 2 and _are_ids(down) and _rise(across) and _rise(down)
    return _are_ids(down) and ("0" not in across + down or from_zero)


def _is_text(are_values: np.ndarray) -> bool:
    """Whether most cells of a row or column are not values that a matrix could hold."""
    return bool((~are_values).sum() > len(are_values) / 2)


def _has_names(table: Table, body: np.ndarray, values: np.ndarray) -> bool:
    """Whether the few filled cells of a table are mostly words, as in a list with many gaps."""
    filled = table.used(body)
    names = [code for code in filled if not values[code] and len(table.words[code]) > 3]
    return bool(np.isin(body, names).sum() > 0.3 * np.count_nonzero(body))


def _are_ids(labels: list[str]) -> bool:
    """Whether the labels are whole numbers that all differ."""
    whole = all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels)
    return whole and 0 < len(set(labels)) == len(labels)


def _rise(ids: list[str]) -> bool:
    """Whether the ids are in rising order."""
    return ids == sorted(ids, key=int)


def _is_binary(table: Table) -> bool:
    """Whether no cell beyond the first row and column is a number above 1."""
    words = table.words[table.used(table.codes[:, 1:])]
    return not any((numerals.parse(word, ".") or 0) > 1 for word in words)


def _partly_labelled(table: Table, values: np.ndarray, labels: str | None) -> Grid | None:
    """The matrix in a table whose rows, or columns, or both have no labels. Else None."""
    whole = table.without_header()
    (height, width), header, first = whole.codes.shape, list(table.header), whole.column(0)
    only_rows = Grid(replace(whole, codes=whole.codes[:, 1:]), first, first)
    if labels == "by_position" and abs(height - width) == 1 and all(header):
        return Grid(table, header, header) if height > width else only_rows
    headless = bool(header[0] and values[whole.codes[0, 1:]].all()) and not table.titled
    if headless and has_numbered_border(table) and (labels or _border_is_labels(table)):
        return None
    if headless and not _same_ids(table):
        if height == width and values[whole.codes[:, 0]].all():
            return _unlabelled(whole)
        if _are_pairs(whole):
            raise InputError(f"{table.place}: it looks like numbered pairs. {AS_A_LIST}")
        if height == width - 1 and len(set(first)) == height:
            return only_rows
        if len(set(header)) < width and values[whole.codes[0, 0]]:
            return _unlabelled(whole)
    are_ids = _are_ids(first[1:]) and len(table) > 2 and not _names_columns(table)
    if all(header) and len(table) == width and values[table.codes[:, 0]].all():
        if not are_ids:
            return Grid(table, header, header)
        if not (labels or ("0" not in first and _rise(first[1:]))):
            raise table.error(None, f"the first column could be values. {_IF_LABELS} {_IF_ONE}")
    return None


def _are_pairs(whole: Table) -> bool:
    """Whether the table looks like a list of numbered pairs, and cannot be a matrix."""
    height, width = whole.codes.shape
    ends = whole.words[whole.codes[:200, :2]]
    if width > 3 or height == width - 1 or not all(map(str.isdecimal, ends.flat)):
        return False
    return not {*ends.flat} <= {"0", "1"} and (height != width + 1 or "0" not in ends)


def _names_columns(table: Table) -> bool:
    """Whether it is a data frame with a name over each column, so that numbers are values."""
    named = all(title and not is_numbered(title) for title in table.header)
    return bool(table.titled) and named


def _same_ids(table: Table) -> bool:
    """Whether the header and the first column hold the same labels."""
    ids = set(table.header[1:])
    least = 2 if _are_ids([*ids]) and not numerals.is_number(table.header[0]) else 3
    return len(ids) == len(table.header) - 1 >= least and ids == set(table.column(0))


def _border_is_labels(table: Table) -> bool:
    """Whether numbers in the first row and column are labels. A doubtful case is refused."""
    width, is_square = len(table.header), len(table) + 1 == len(table.header)
    if _same_ids(table):
        return True
    if table.header[0] == "0" and is_square and width == 2:
        return False
    has_zeros = "0" in table.words[table.used(table.codes[:, 1:])]
    if _is_binary(table):
        is_plain = width > 4 or (_rise([*table.header[1:]]) and (width > 3 or has_zeros))
        is_plain &= not (is_square and width == 2)
    else:  # Weights could fill the border too, if the shape allows that.
        is_plain = has_zeros and width > 3 and width - len(table) not in (0, 1, 2)
    if is_plain:
        table.note("The numbers in the first row and column were read as labels.")
        return True
    if not numerals.is_number(table.header[0]) and width - len(table) != 2:
        return True
    other = " If all are values, give --labels none." if is_square else ""
    if width - len(table) in (0, 2):
        other = f" {_IF_ONE}"
    other += f" {AS_A_LIST}" if width <= 3 else ""
    raise InputError(f"{table.place}: numbers alone do not show its layout. {_IF_LABELS}{other}")


def _unlabelled(whole: Table) -> Grid:
    """A square matrix with no labels, whose species are called 1, 2 and so on."""
    height, width = whole.codes.shape
    if height != width:
        raise InputError(
            f"{whole.place}: the matrix has {counted(height, 'row')} and "
            f"{counted(width, 'column')}. Make it square, or label its rows and columns."
            + (f" {AS_A_LIST}" if width <= 3 else "")
        )
    numbered = [str(i + 1) for i in range(height)]
    return Grid(whole, numbered, numbered, labelled=False)


def _within_numbered_frame(table: Table, values: np.ndarray) -> Grid | None:
    """A matrix whose rows and columns are counted from 1, with their names outside the counts."""
    codes = np.vstack([table.header_codes(), table.codes[:5]])

    def counts(cells: np.ndarray) -> bool:
        return len(cells) > 1 and all(w == str(n) for n, w in enumerate(table.words[cells], 1))

    def joined(block: np.ndarray) -> list[str]:
        parts = [part for part in block if _is_text(values[part])]
        names = [" ".join(filter(None, words)) for words in table.words[np.array(parts, int).T]]
        uses = Counter(names)
        return [f"{w} ({n})".strip() if uses[w] > 1 or not w else w for n, w in enumerate(names, 1)]

    for i, j in product(range(1, len(codes)), range(1, min(8, codes.shape[1]))):
        # Weights can count up by chance, but not in long runs, nor from a title such as "No.".
        is_long = min(len(table) - i, codes.shape[1] - j - 1) > 4
        is_corner = not values[codes[i, j]] or (is_long and not codes[i, j])
        if is_corner and counts(codes[i, j + 1 :]) and counts(table.codes[i:, j]):
            rows, columns = joined(table.codes[i:, :j].T), joined(codes[:i, j + 1 :])
            if rows and columns:
                table.note(
                    "Labels were joined from the text outside the numbered rows and columns."
                )
                inner = replace(table, lines=table.lines[i:], codes=table.codes[i:, j + 1 :])
                return Grid(inner, rows, columns)
    return None


def _add_second_labels(grid: Grid, second: list[str]) -> None:
    """Use a second column of labels. It holds names after ids, or else a grouping to leave out."""
    if not all(map(numerals.is_number, grid.rows)) and len(set(second)) < len(second):
        grid.table.note("The second column was left out.")
        return
    grid.ids, grid.rows = grid.rows, second
    name_of = dict(zip(grid.ids, second, strict=True))
    if len(name_of.keys() & grid.columns) > len(set(second) & set(grid.columns)):
        grid.columns = [name_of.get(label, label) for label in grid.columns]


def _check_labels(grid: Grid, repeats: bool) -> None:
    """Refuse labels that are empty or look like values, and repeated ones unless `repeats`."""
    table = grid.table
    if "" in grid.columns:
        filled = np.argmax(table.codes[:, grid.columns.index("")] > 0)
        raise table.error(
            filled, "it has a cell in a column with no label. Label it, or remove it."
        )
    if not (grid.ids or repeats) and all(map(numerals.is_number, grid.rows)):
        for i, label in enumerate(grid.rows):
            if re.fullmatch(r"0[.,]\d+", label) or _names_columns(table):
                raise table.error(i, f'the label "{label}" looks like a value. {_IF_LABELS}')
    for labels, side in ((grid.rows, "row"), (grid.ids or [], "row"), (grid.columns, "column")):
        seen = set()
        for i, label in enumerate(labels):
            row = i if side == "row" else None
            if not label:
                raise table.error(row, "the label is empty. Give each row its own.")
            if label in seen and not repeats:
                raise table.error(
                    row,
                    f'two {side}s are labelled "{label}". If this is a list of links, give '
                    "consumer_column and resource_column. If it is a matrix and they are one "
                    "species, give --labels as_spelled.",
                )
            seen.add(label)


def _as_rows_spell_them(columns: list[str], rows: list[str], table: Table) -> list[str]:
    """Undo what R does to column names: Salmo.trutta, X12 and V12."""
    spare = {plain(row): row for row in sorted(set(rows) - set(columns)) if plain(row)}
    known, spelled = set(rows), []
    for label in columns:
        key = plain(label)
        key = key if key in spare else re.sub(r"^[xv](?=\d)", "", key)
        spelled.append(label if label in known else spare.pop(key, label))
    for label, row in zip(columns, spelled, strict=True):
        if label != row:
            table.note(f'Columns were matched to rows spelled otherwise: "{label}" to "{row}".')
            break
    return spelled
