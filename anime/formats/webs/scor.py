"""SCOR files: a title, counts, names, four lists of amounts and the flows, each closed by -1."""

import re
from collections.abc import Iterator

from anime.errors import InputError
from anime.formats.draft import Draft
from anime.formats.webs.compartments import Line, lines_of, web_of_flows
from anime.web import MAX_NODES

_LISTS = ("biomasses", "imports", "exports", "respirations")


def is_scor(text: str) -> bool:
    """Whether a text begins with a title and two counts, and has a list that ends in -1."""
    start = r"\s*+.*+\n\s*\d+[ \t]*\d+(?:[ \t]*\n|[ \t]+[-+.\dEeDd]+[ \t]*\n.*[^\W\d]{2})"
    counts = re.match(start, text[:10_000])
    return counts is not None and re.search(r"\n[ \t]*-1\b", text) is not None


def read_scor(text: str, place: str) -> Draft:
    lines = lines_of(text, place)
    _next(lines, place, "title")
    line = _next(lines, place, "counts")
    words = line.text.split()[:2] if len(line.text.split()) == 3 else _words(line, 2)
    count = line.whole(words[0], MAX_NODES)
    living = line.whole(words[1], count, least=0)
    names = {i: _next(lines, place, "names").text for i in range(1, count + 1)}
    biomass, *_ = [dict(_entries(lines, place, what, count, 1)) for what in _LISTS]
    flows = [
        (a, b, flow) for (a, b), flow in _entries(lines, place, "flows", count, 2) if flow != 0
    ]
    known = {i: value for (i,), value in biomass.items()}
    draft = web_of_flows(place, names, flows, known, range(living + 1, count + 1))
    if extra := next(lines, None):
        draft.note([f"All from line {extra.number} on was left out: it follows the flows."])
    return draft


def _next(lines: Iterator[Line], place: str, what: str) -> Line:
    if (line := next(lines, None)) is None:
        raise InputError(f"{place}: the SCOR file ends within its {what}. Get a whole copy.")
    return line


def _entries(
    lines: Iterator[Line], place: str, what: str, count: int, indices: int
) -> Iterator[tuple[tuple[int, ...], float]]:
    """The compartment numbers and the amount on each line of a list, up to its closing -1."""
    while not re.match(r"\s*-1(?!\d)", (line := _next(lines, place, what)).text):
        *numbers, amount = _words(line, indices + 1)
        yield tuple(line.whole(word, count) for word in numbers), line.amount(amount)


def _words(line: Line, count: int) -> list[str]:
    """The fields of a line. Old files give a number three places, so that large ones touch."""
    words, start = line.text.split(), 3 * (count - 1)
    if len(words) < count:
        words = [line.text[i : i + 3].strip() for i in range(0, start, 3)]
        words += line.text[start:].split()
    if len(words) != count:
        raise line.error(f'"{line.text.strip()[:40]}" should be {count} numbers. Correct it.')
    return words
