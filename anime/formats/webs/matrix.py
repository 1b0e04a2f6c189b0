"""Webs as matrices: 0/1 or weights, the a/n/i/m matrix, and the matrix that ATNr takes."""

import re
from dataclasses import replace

import numpy as np

from anime.errors import InputError, counted, listing
from anime.formats import labels
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.tables import numerals
from anime.formats.tables.cells import (
    csv_text,
    exact,
    is_error,
    is_numbered,
    misspelling,
    number,
    plain,
)
from anime.formats.tables.grid import RESOURCE_ROWS, Grid
from anime.formats.traits import trait_of
from anime.formats.webs.compartments import ALIVE_TITLES
from anime.formats.webs.omissions import feeding_omissions, trait_omissions
from anime.formats.weights import weights_at
from anime.web import BASAL, LINK_KINDS, NUMERIC_TRAITS, Web, check_dense

_OTHER_TRAITS = (
    *("abundance", "density", "trophiclevel", "tl", "size", "bodysize", "id", "no", "number"),
    *("count", "frequency", "prevalence", "degree", "mean", "year", "site"),
)


def read_matrix(grid: Grid, choices: Choices) -> Draft:
    """Read a matrix of 0 and 1, of weights, or of letters."""
    draft, rows = Draft(grid.table.place), choices.rows
    draft.lists_its_nodes = grid.is_ours()
    letters = grid.has_letters()
    if letters and not grid.labelled:
        names = [BASAL, *grid.rows[:-1]]
        grid = replace(grid, rows=names, columns=names)
        grid.table.note("The first row and column were taken as the basal resource.")
    if not grid.labelled:
        grid.table.note("It has no labels, so its nodes are called by their numbers, from 1.")
    grid, nonliving = (grid, []) if grid.is_ours() else _only_species(draft, grid, choices)
    grid = _aligned(grid, choices.labels)
    spelled = {*grid.rows, *grid.columns}

    def node(name: str) -> int:
        is_basal = letters and name.casefold() == BASAL and BASAL not in spelled
        return draft.declare(BASAL if is_basal else name)

    row_nodes, column_nodes = (np.array([*map(node, x)], int) for x in (grid.rows, grid.columns))

    def pairs(cells: np.ndarray) -> np.ndarray:
        return np.column_stack([row_nodes[cells[:, 0]], column_nodes[cells[:, 1]]])

    stated = "consumers" if letters else "resources" if grid.corner == RESOURCE_ROWS else None
    if stated and rows not in (None, stated):
        raise InputError(f"{draft.place}: in this matrix the rows are {stated}. Leave rows out.")
    if letters:
        draft.direction = "the row acts on the column"
        for kind in LINK_KINDS:
            draft.link(kind.name, *pairs(grid.cells_with(kind.letter)).T)
        draft.objects = dict.fromkeys(sorted(draft.objects))
    else:
        cells = grid.links()
        draft.orient(pairs(cells), rows or stated, "the rows", weights_at(grid.table, *cells.T))
    draft.drop_flows_into(nonliving)
    if grid.ids:
        numeric = all(text.isdecimal() and number(float(text)) == text for text in grid.ids)
        ids = np.array(grid.ids, object).astype(float if numeric else object)
        draft.set_traits(row_nodes.tolist(), {"id": ids})
    draft.note(grid.table.notes)
    return draft


def _only_species(draft: Draft, grid: Grid, choices: Choices) -> tuple[Grid, list[str]]:
    """The matrix without its bookkeeping, and the compartments that it marks as not alive."""
    every = dict.fromkeys(grid.columns + grid.rows)
    out = [name for name in every if choices.ignores(name) or labels.is_bookkeeping(name, choices)]
    grid, nonliving = grid.without(set(out)), []
    marks = [name for name in grid.columns if plain(name) in ALIVE_TITLES and name not in grid.rows]
    if marks and not choices.keeps(marks[0]):
        cells = grid.links()
        living = cells[cells[:, 1] == grid.columns.index(marks[0]), 0].tolist()
        nonliving = [name for i, name in enumerate(grid.rows) if i not in living]
        grid, out = grid.without({marks[0]}), [*out, marks[0]]
    elif any(plain(name) == "respiration" for name in out):
        grid.table.note("With no column IsAlive, every compartment was taken to be alive.")
    labels.note_left_out(draft, out)
    both = set(grid.rows) & set(grid.columns)
    has_words = any(len(name) > 3 for name in every)
    doubtful = [
        name
        for name in dict.fromkeys(grid.columns + grid.rows)
        if is_error(name)
        or labels.may_be_bookkeeping(name)
        or (name not in both and (_is_trait(name) or (has_words and plain(name) == "n")))
        if not choices.keeps(name)
    ]
    if doubtful:
        row = None if doubtful[0] in grid.columns else grid.rows.index(doubtful[0])
        raise grid.table.error(row, labels.doubt(doubtful))
    return grid, nonliving


def _is_trait(label: str) -> bool:
    title = label.partition("(")[0]
    return trait_of(title)[0] in NUMERIC_TRAITS or plain(title) in _OTHER_TRAITS


def _aligned(grid: Grid, setting: str | None) -> Grid:
    """Match the columns to the rows.

    They may name different species. If they seem to spell one species in two ways, the matrix is
    refused until `setting`, which is the user's `labels`, says what is meant.
    """
    is_square = len(grid.rows) == len(grid.columns)
    if setting == "by_position":
        if not is_square:
            shape = f"{counted(len(grid.rows), 'row')} and {counted(len(grid.columns), 'column')}"
            raise grid.table.error(None, f"it has {shape}, so labels cannot be by_position.")
        grid.table.note("The columns were taken to be the rows, in the same order.")
        names = grid.columns if all(map(str.isdecimal, grid.rows)) else grid.rows
        return replace(grid, rows=names, columns=names)
    rows, columns = set(grid.rows), set(grid.columns)
    only_rows = [name for name in grid.rows if name not in columns]
    only_columns = [name for name in grid.columns if name not in rows]
    if setting is None and only_rows and only_columns:
        mismatches = _mismatches_in_order(grid) if is_square else []
        remedy = "--labels by_position says that the columns are the rows, in the same order"
        if not mismatches:
            mismatches, remedy = (
                _mismatches_in_spelling(only_columns, only_rows),
                "label them alike",
            )
            if all(map(numerals.is_number, columns)) and not any(map(numerals.is_number, rows)):
                mismatches = [(only_columns[0], only_rows[0])]
        if mismatches:
            column, row = mismatches[0]
            raise grid.table.error(
                None,
                f'the column "{column}" has no row, and the row "{row}" has no column. If they '
                f"are two species, give --labels as_spelled. If they are one, {remedy}.",
            )
    for names, side in ((only_rows, "rows"), (only_columns, "columns")):
        if names:
            grid.table.note(f"Only among the {side}: {listing(names)}.")
    return grid


def _mismatches_in_order(grid: Grid) -> list[tuple[str, str]]:
    """The (column, row) labels that differ, if both sides seem to list the same species."""
    rows, columns = set(grid.rows), set(grid.columns)
    pairs = [(a, b) for a, b in zip(grid.columns, grid.rows, strict=True) if a != b]
    numbered = [all(map(is_numbered, side)) for side in (rows, columns)]
    if any(a in rows or b in columns for a, b in pairs):
        return []
    if all(numbered) and all(map(str.isdecimal, rows | columns)):
        return []
    if rows & columns or any(numbered) or grid.has_letters():
        return pairs
    # In a web of two sets, such as plants and pollinators, every row and column has a link.
    # In a web of one set, a producer has an empty row or column.
    has_empty_line = any(len(set(side)) < len(rows) for side in grid.links().T)
    shortened = sum(_shortens(*sorted(map(plain, pair), key=len)) for pair in pairs)
    return pairs if has_empty_line or shortened > len(pairs) / 2 else []


def _shortens(short: str, long: str) -> bool:
    """Whether `short` could be an abbreviation of `long`."""
    letters = iter(long)
    return short[:1] == long[:1] and all(letter in letters for letter in short)


def _mismatches_in_spelling(columns: list[str], rows: list[str]) -> list[tuple[str, str]]:
    """The first (column, row) pair of labels of which one looks like a misspelling of the other."""
    for name in columns[: 1 + 100_000 // (len(rows) + 1)]:
        # A shared tag, as in "sp1 PLOT_07", makes any two names look alike.
        if (twin := misspelling(name, rows)) and misspelling(_untagged(name), [_untagged(twin)]):
            return [(name, twin)]
    return []


def _untagged(name: str) -> str:
    """A name without its words that contain digits."""
    return re.sub(r" \S*\d\S*", "", name)


def write_matrix(web: Web) -> tuple[str, list[str]]:
    """The a/n/i/m matrix, and what it leaves out."""
    names = [exact(name) for name in web.names]
    rows = zip(names, web.to_matrix().to_numpy(), strict=True)
    text = csv_text([["", *names], *([name, *row] for name, row in rows)])
    made = {b for _, b in web.pairs("makes")}
    omissions = trait_omissions(web)
    if unmade := [name for name in web.objects if name not in made]:
        omissions.append(f"the fact that these are objects, since none is made: {listing(unmade)}")
    return text, omissions


def write_atnr(web: Web) -> tuple[str, list[str]]:
    """A 0/1 matrix of the species with resources in rows and producers first, and its omissions."""
    check_dense(len(web.species), "A matrix")
    producers = [web.index(name) for name in web.producers]
    order = [*producers, *sorted(set(range(1, len(web.species) + 1)) - set(producers))]
    eaten = web.assimilates[order][:, order].T.astype(bool).toarray()
    omissions = feeding_omissions(web) + trait_omissions(web)
    if diets := int(eaten[:, : len(producers)].sum()):
        omissions.append(f"{counted(diets, 'feeding link')} of producers, which do not eat in ATNr")
        eaten[:, : len(producers)] = False
    names = [exact(web.names[node]) for node in order]
    digits = np.array(["0", "1"], object)
    rows = ([name, *digits[row.astype(int)]] for name, row in zip(names, eaten, strict=True))
    return csv_text([[RESOURCE_ROWS, *names], *rows]), omissions
