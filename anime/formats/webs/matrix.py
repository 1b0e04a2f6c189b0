"""Webs as matrices: 0/1 or weights, the a/n/i/m matrix, and the matrix that ATNr takes."""

from dataclasses import replace

import numpy as np

from anime.errors import InputError, counted, listing
from anime.formats.draft import Draft
from anime.formats.tables import numerals
from anime.formats.tables.cells import csv_text, exact, misspelling, number, plain
from anime.formats.tables.grid import RESOURCE_ROWS, Grid
from anime.formats.traits import trait_of
from anime.formats.webs.losses import feeding_losses, trait_losses
from anime.web import BASAL, INTERACTIONS, NUMERIC_TRAITS, Web, check_dense

_OTHER_TRAITS = ("abundance", "density", "trophiclevel", "tl", "size", "bodysize", "id")


def read_matrix(grid: Grid, rows: str | None) -> Draft:
    draft = Draft(grid.table.place)
    letters = grid.has_letters()
    if letters and not grid.labelled:
        names = [BASAL, *grid.rows[:-1]]
        grid = replace(grid, rows=names, columns=names)
        grid.table.note("The first row and column were taken as the basal resource.")
    if not grid.labelled:
        grid.table.note("It has no labels, so its nodes are called by their numbers, from 1.")
    _check_labels(grid)
    labels = {*grid.rows, *grid.columns}

    def node(name: str) -> int:
        is_basal = letters and name.casefold() == BASAL and BASAL not in labels
        return draft.declare(BASAL if is_basal else name)

    row_nodes, column_nodes = (np.array([*map(node, x)], int) for x in (grid.rows, grid.columns))

    def pairs(cells: np.ndarray) -> np.ndarray:
        return np.column_stack([row_nodes[cells[:, 0]], column_nodes[cells[:, 1]]])

    stated = "consumers" if letters else "resources" if grid.corner == RESOURCE_ROWS else None
    if stated and rows not in (None, stated):
        raise InputError(f"{draft.place}: in this matrix the rows are {stated}. Leave rows out.")
    if letters:
        draft.direction = "the row acts on the column"
        for interaction in INTERACTIONS:
            draft.link(interaction, *pairs(grid.cells_with(interaction[0])).T)
        draft.objects = dict.fromkeys(sorted(draft.objects))
    else:
        draft.orient(pairs(grid.links()), rows or stated, "the rows")
    if grid.ids:
        numeric = all(text.isdecimal() and number(float(text)) == text for text in grid.ids)
        ids = np.array(grid.ids, object).astype(float if numeric else object)
        draft.set_traits(row_nodes.tolist(), {"id": ids})
    draft.note(grid.table.notes)
    return draft


def _check_labels(grid: Grid) -> None:
    """Rows and columns may name different species, but not the same ones in different ways."""
    rows, columns = set(grid.rows), set(grid.columns)
    only_rows = [name for name in grid.rows if name not in columns]
    only_columns = [name for name in grid.columns if name not in rows]
    for name in only_columns + only_rows:
        if trait_of(name.partition("(")[0])[0] in NUMERIC_TRAITS or plain(name) in _OTHER_TRAITS:
            side = "row" if name in rows else "column"
            raise grid.table.error(
                grid.rows.index(name) if name in rows else None,
                f'the {side} "{name}" looks like a trait. Move it to a table of traits, or if it '
                "is a species, give it both a row and a column.",
            )
    in_step = len(rows) == len(columns) and all(
        a == b or (a not in columns and b not in rows)
        for a, b in zip(grid.rows, grid.columns, strict=True)
    )
    numbers_for_names = all(map(numerals.is_number, columns)) and not any(
        map(numerals.is_number, rows)
    )
    for name in only_columns[: 1 + 100_000 // (len(only_rows) + 1)]:
        twin = grid.rows[grid.columns.index(name)] if in_step else misspelling(name, only_rows)
        if twin or numbers_for_names:
            raise grid.table.error(
                None,
                f'the column "{name}" has no row, and the row "{twin or only_rows[0]}" has no '
                "column. If they are one species, label them alike. If not, add a row of zeros "
                f'for "{name}".',
            )
    for names, side in ((only_rows, "rows"), (only_columns, "columns")):
        if names:
            grid.table.note(f"Only among the {side}: {listing(names)}.")


def write_matrix(web: Web) -> tuple[str, list[str]]:
    """The a/n/i/m matrix, and what it leaves out."""
    names = [exact(name) for name in web.names]
    rows = zip(names, web.to_matrix().to_numpy(), strict=True)
    text = csv_text([["", *names], *([name, *row] for name, row in rows)])
    made = {b for _, b in web.pairs("makes")}
    losses = trait_losses(web)
    if unmade := [name for name in web.objects if name not in made]:
        losses.append(f"the fact that these are objects, since none is made: {listing(unmade)}")
    return text, losses


def write_atnr(web: Web) -> tuple[str, list[str]]:
    """A 0/1 matrix of the species with resources in rows and producers first, and its losses."""
    check_dense(len(web.species), "A matrix")
    producers = [web.index(name) for name in web.producers]
    order = [*producers, *sorted(set(range(1, len(web.species) + 1)) - set(producers))]
    eaten = web.assimilates[order][:, order].T.astype(bool).toarray()
    losses = feeding_losses(web) + trait_losses(web)
    if diets := int(eaten[:, : len(producers)].sum()):
        losses.append(f"{counted(diets, 'feeding link')} of producers, which do not eat in ATNr")
        eaten[:, : len(producers)] = False
    names = [exact(web.names[node]) for node in order]
    digits = np.array(["0", "1"], object)
    rows = ([name, *digits[row.astype(int)]] for name, row in zip(names, eaten, strict=True))
    return csv_text([[RESOURCE_ROWS, *names], *rows]), losses
