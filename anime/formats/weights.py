"""The weights of feeding links, as other people's files give them."""

from dataclasses import replace

import numpy as np

from anime.errors import InputError
from anime.formats.draft import Draft
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.grid import cell_value
from anime.formats.tables.table import Table


def weights_at(table: Table, rows: np.ndarray, columns: np.ndarray | int) -> np.ndarray | None:
    """The weights in these cells, with NaN for none, if any is not 1.

    A file is never refused for its weights, since most uses need none. If one cannot be read, all
    are left out, so that `weighted` is refused and no other number stands in for it.
    """
    codes = table.codes[rows, columns]
    words = {code: table.words[code] for code in table.used(codes)}
    coded = {code: table.coded(word) for code, word in words.items()}
    numbers = [c for c, word in words.items() if coded[c] is None and numerals.is_number(word)]
    unreadable = [
        code for code, word in words.items() if coded[code] is None and cell_value(word) < 0
    ]
    unreadable = [code for code in unreadable if code not in numbers]
    has_numbers = bool(numbers) or any(value is not None for value in coded.values())
    if unreadable and has_numbers:
        first = np.isin(codes, unreadable).argmax()
        word = words[codes[first]]
        table.note(
            f'Weights were left out: line {table.lines[rows[first]]} has "{word}", which is not a '
            f"number. Correct it, or give {flags('codes', f'{word}=NUMBER')}."
        )
        return None
    try:
        part = replace(table, lines=table.lines[rows])
        weights = part.parse(np.where(np.isin(codes, numbers), codes, 0), "a weight")
    except InputError as error:
        table.note(f"Weights were left out: {str(error).removeprefix(table.place).lstrip(', ')}")
        return None
    for code in (code for code in coded if coded[code] is not None):
        weights[codes == code] = coded[code]
    return weights if says_more(weights) else None


def says_more(weights: np.ndarray) -> bool:
    """Whether the numbers do more than mark the links."""
    return bool((weights[~np.isnan(weights)] != 1).any())


def _as_weight(value: object) -> float:
    """An attribute of a graph's edge as a number, or NaN."""
    found = numerals.parse(str(value), ".") if "," not in str(value) else None
    return np.nan if found is None else found


def weights_of_edges(values: list[object], draft: Draft) -> list[float] | None:
    """The weights of a graph's edges. If one cannot be read, all are left out with a note."""
    weights = [_as_weight(value) for value in values]
    for value, weight in zip(values, weights, strict=True):
        if np.isnan(weight) and not numerals.is_missing(str(value)):
            draft.note([f'Weights were left out: an edge has "{value}", which is not a number.'])
            return None
    return weights
