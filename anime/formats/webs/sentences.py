"""Our own web file, in which each row is a sentence: `beaver,makes,pond`."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anime.errors import InputError, closest, unknown_name
from anime.formats.draft import POOL_TOTALS, Draft
from anime.formats.tables import numerals
from anime.formats.tables.advice import column_flags
from anime.formats.tables.cells import csv_text, exact, number, plain
from anime.formats.tables.table import Table
from anime.formats.traits import column_values
from anime.web import BASAL, GRAMS, INTERACTIONS, MAX_NODES, NUMERIC_TRAITS, Web

HEADER = ("species", "interaction", "target")
_POOL_VERBS = {total: f"{total} in pool" for total in POOL_TOTALS}
_VERBS = (*INTERACTIONS, "is", "is in", *_POOL_VERBS.values())
_SYNONYMS = {verb[:-1]: verb for verb in INTERACTIONS} | {"eats": "assimilates"}
_NODE_KINDS, _TRAIT_KINDS = ("species", "object", "resource"), ("number", "text")
_KINDS = (*_NODE_KINDS, *_TRAIT_KINDS)


def holds_sentences(table: Table) -> bool:
    """Whether a table has the header of our own web file."""
    return all(table.find(title) is not None for title in HEADER)


def read_sentences(table: Table) -> Draft:
    """Read the declarations, the links, the traits and what a community remembers of its pool."""
    table.check_records()
    columns = [table.index(title) for title in HEADER]
    weights = _weights(table)
    table.note_left_out(columns if weights is None else [*columns, table.index("weight")])
    table = replace(table, header=HEADER, codes=table.codes[:, columns])
    verbs = _verbs(table)
    draft = Draft(table.place, "each species acts on its target")
    draft.lists_its_nodes = True

    declarations = table.select(verbs["is"])
    kinds = [_kind(declarations, row, word) for row, word in enumerate(declarations.column(2))]
    declared = list(zip(declarations.column(0), kinds, strict=True))
    is_link = np.logical_or.reduce([verbs[verb] for verb in INTERACTIONS])
    acts = is_link.copy()
    acts[verbs["is"]] = [kind == "species" for kind in kinds]
    spellings = {name for name, kind in declared if kind in _NODE_KINDS}
    for name in table.words[_in_order(table.codes[acts, 0])].tolist():
        (draft.declare if name in spellings else draft.node)(name)
    for name, kind in declared:
        if kind == "object":
            draft.objects[draft.declare(name)] = None
        draft.names_basal |= kind == "resource"
    for verb in INTERACTIONS:
        ends = draft.nodes(table, table.codes[verbs[verb]][:, ::2]).T
        draft.link(verb, *ends, weights=None if weights is None else weights[verbs[verb]])
    for row, (name, kind) in enumerate(declared):
        if kind == "species" and draft.find(name) in draft.objects:
            raise declarations.error(row, f'"{name}" is also an object. Rename one of the two.')

    trait_kinds = {name: kind for name, kind in declared if kind in _TRAIT_KINDS}
    _read_traits(draft, table, verbs["has"], trait_kinds)
    _read_unit(draft, table.select(verbs["is in"]))
    for total, verb in _POOL_VERBS.items():
        _read_pool_totals(draft, table.select(verbs[verb]), total)
    draft.note(table.notes)
    draft.note_misspellings()
    return draft


def _weights(table: Table) -> np.ndarray | None:
    """The weight in each row, or None if there is no such column or it cannot be read."""
    if table.find("weight") is None:
        return None
    try:
        return table.numbers("weight")
    except InputError as error:
        table.note(f"Weights were left out: {str(error).removeprefix(table.place).lstrip(', ')}")
        return None


def _in_order(codes: np.ndarray) -> np.ndarray:
    """The distinct codes, in the order of their first use."""
    return codes[np.sort(np.unique(codes, return_index=True)[1])]


def _verbs(table: Table) -> dict[str, np.ndarray]:
    """Which rows have each verb."""
    verbs = (*_VERBS, "has")
    by_code = np.zeros(len(table.words), np.int8)
    for code in table.used(table.codes[:, 1]):
        word = table.words[code].casefold()
        verb = "has" if word.startswith("has ") else _SYNONYMS.get(word, word)
        if verb not in verbs or word == "has":
            near = closest(word, INTERACTIONS)
            remedy = f"Did you mean {near}?" if near else f"Use {', '.join(INTERACTIONS)}."
            remedy += f" For other words, read it as a list: {column_flags('species', 'target')}."
            row = np.argmax(table.codes[:, 1] == code)
            raise table.error(row, f'the interaction is "{table.words[code]}". {remedy}')
        by_code[code] = verbs.index(verb)
    rows = {verb: by_code[table.codes[:, 1]] == i for i, verb in enumerate(verbs)}
    has_gap = (table.codes[:, 0] == 0) | ((table.codes[:, 2] == 0) & ~rows["has"])
    if has_gap.any():
        raise table.error(has_gap.argmax(), "the species or the target is empty. Fill it in.")
    return rows


def _kind(table: Table, row: int, word: str) -> str:
    """What an "is" sentence declares its subject to be."""
    kind = word.casefold()
    if kind not in _KINDS:
        raise table.error(row, f'the target of "is" is "{word}". Use one of {", ".join(_KINDS)}.')
    if (kind == "resource") != (table.words[table.codes[row, 0]] == BASAL) and kind in _NODE_KINDS:
        raise table.error(row, f'"{BASAL}" is the one resource, and nothing else. Rename the node.')
    return kind


def _read_traits(draft: Draft, table: Table, rows: np.ndarray, kinds: dict[str, str]) -> None:
    """Read the "has" sentences. The values of a trait with a declared kind are taken exactly."""
    codes: dict[str, list[int]] = {}
    for code in _in_order(table.codes[rows, 1]):
        trait = table.words[code][len("has ") :]
        if trait not in kinds and plain(trait) in NUMERIC_TRAITS:
            trait = plain(trait)
        codes.setdefault(trait, []).append(code)
    for trait in {**codes, **kinds}:
        part = table.select(np.isin(table.codes[:, 1], codes.get(trait, [])))
        if trait == "name" or not trait.strip() or "\0" in trait:
            raise table.error(None, f'a trait cannot be called "{trait}". Rename it.')
        if kinds.get(trait) == "text":
            values = part.words[part.codes[:, 2]]
        elif trait in kinds:
            values = part.parse(part.codes[:, 2], trait, sentinels=False)
        else:
            values = column_values(part, 2, trait)
        known = draft.traits[trait] = {}
        for row, (node, value) in enumerate(zip(_subjects(draft, part), values, strict=True)):
            if known.setdefault(node, value) != value and value == value:
                raise part.error(row, f'"{draft.names[node]}" has a second {trait}. Keep one.')
        if values.dtype == object:
            draft.text_traits.add(trait)


def _subjects(draft: Draft, table: Table) -> list[int]:
    """The node that each sentence is about."""
    nodes = []
    for row, name in enumerate(table.column(0)):
        if (node := draft.find(name)) is None:
            raise table.error(row, unknown_name(name, draft.names[1:], "the web"))
        nodes.append(node)
    return nodes


def _read_unit(draft: Draft, table: Table) -> None:
    for row, (subject, _, unit) in enumerate(table.cells.tolist()):
        if subject.casefold() != "mass" or unit not in GRAMS or draft.mass_unit not in (None, unit):
            remedy = f'Say once that "mass" is in one of {", ".join(GRAMS)}'
            raise table.error(row, f'"{subject}" is in "{unit}". {remedy}.')
        draft.mass_unit = unit


def _read_pool_totals(draft: Draft, table: Table, total: str) -> None:
    counts = table.parse(table.codes[:, 2], "the count")
    for row, (node, count) in enumerate(zip(_subjects(draft, table), counts, strict=True)):
        if total == "weighs" and not 0 < count < 1e300:
            raise table.error(row, f"the weight is {count:g}. Give a number above 0.")
        if total != "weighs" and not (0 <= count <= MAX_NODES and count.is_integer()):
            raise table.error(row, f"the count is {count:g}. Give a whole number, 0 or more.")
        draft.pool_totals[node, total] = count


def write_sentences(web: Web) -> tuple[str, list[str]]:
    """The file's text, and what it leaves out, which is nothing."""
    names = [exact(name) for name in web.names]
    spellings = Counter(name.casefold() for name in web.names)
    has_twin = [spellings[name.casefold()] > 1 for name in web.names]
    makes = web.arrays.makes
    first_object = 1 + len(web.species)

    rows: list[tuple[str, ...]] = [HEADER]
    links = [(verb, s.tolist(), t.tolist()) for verb, (s, t) in web.arrays.links.items()]
    idle = np.all([each.degree == 0 for each in web.arrays.links.values()], axis=0).tolist()
    for node in range(1, first_object):
        if idle[node] or has_twin[node]:
            rows.append((names[node], "is", "species"))
        for verb, start, target in links:
            rows += [(names[node], verb, names[t]) for t in target[start[node] : start[node + 1]]]
    in_order = np.array_equal(_in_order(makes.target), np.arange(first_object, len(names)))
    if not in_order or any(has_twin[first_object:]):
        rows += [(name, "is", "object") for name in names[first_object:]]
    if not web.producers:
        rows.append((BASAL, "is", "resource"))
    rows += _trait_sentences(web, names)
    for name, (foods, needs) in web.pool_counts.items():
        rows.append((exact(name), _POOL_VERBS["assimilates"], str(foods)))
        rows.append((exact(name), _POOL_VERBS["needs"], str(needs)))
    for total, by_name in (("weighs", web.pool_weights), ("avoids", web.pool_avoids)):
        rows += [(exact(name), _POOL_VERBS[total], number(n)) for name, n in by_name.items()]
    if weights := {(exact(a), "assimilates", exact(b)): n for (a, b), n in web.weights.items()}:
        by_row: dict[tuple[str, ...], str] = {row: number(n) for row, n in weights.items()}
        rows = [(*HEADER, "weight"), *((*row, by_row.get(row, "")) for row in rows[1:])]
    return csv_text(rows), []


def _trait_sentences(web: Web, names: list[str]) -> Iterator[tuple[str, str, str]]:
    """The sentences for the traits, with a declaration wherever a value could be misread."""
    if web.mass_unit:
        yield "mass", "is in", web.mass_unit
    for trait, column in web.arrays.traits.items():
        is_text = column.dtype == object
        values = {
            name: value
            for name, value in zip(names[1:], column[1:].tolist(), strict=True)
            if value is not None and value == value
        }
        if is_text:
            words = set(values.values())
            unclear = any(map(numerals.is_missing, words)) or any(map(numerals.is_number, words))
        else:
            # -999 would be read as missing, and 16 digits as a code.
            unclear = any(not 0 <= value < 1e15 for value in values.values())
        if unclear or not values or (plain(trait) in NUMERIC_TRAITS and plain(trait) != trait):
            yield exact(trait), "is", "text" if is_text else "number"
        verb = exact(f"has {trait}")
        for name, value in values.items():
            yield name, verb, exact(value) if is_text else number(value)
