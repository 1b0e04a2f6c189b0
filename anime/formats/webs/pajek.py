"""Pajek networks and projects. networkx reads neither their partitions nor their vectors."""

import re
from typing import NamedTuple

from anime.errors import InputError, listing
from anime.formats.draft import Draft
from anime.formats.settings import ReadSettings
from anime.formats.webs.compartments import Line, lines_of, web_of_flows

MAX_VERTICES = 1_000_000

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NONLIVING = 2  # In the "ECO types" partition. 1 is living; 3 to 5 are input, output, respiration.
_OUTSIDE = ("input", "output", "respiration")


class _Section(NamedTuple):
    kind: str
    heading: Line
    lines: list[Line]


def is_pajek(text: str) -> bool:
    start = r"(?:\s*+%.*+)*+\s*\*(vertices|network|partition|vector)\b"
    return re.match(start, text[:100_000], re.IGNORECASE) is not None


def read_pajek(text: str, place: str, settings: ReadSettings) -> Draft:
    sections = _sections(text, place)
    names = _names([section for section in sections if section.kind == "vertices"], place)
    arcs = [arc for section in sections for arc in _arcs(section, len(names))]
    if not any(section.kind in ("arcs", "arcslist", "matrix") for section in sections):
        raise InputError(f"{place}: it has no *arcs. Check that the file is whole.")
    types: dict[int, float] = {}
    biomass: dict[int, float] = {}
    left_out = []
    for section in sections:
        title = section.heading.text.strip()
        if section.kind == "partition" and "eco types" in title.lower():
            types = _values(section, len(names))
        elif section.kind == "vector" and re.search(r"bio.?mass", title.lower()):
            biomass = _values(section, len(names))
        elif section.kind in ("partition", "vector"):
            left_out.append(title)

    outside = [i for i, name in names.items() if name.lower() in _OUTSIDE]
    if types or len(outside) == len(_OUTSIDE):
        settings.refuse(place, "a network of flows")
        outside = [i for i, kind in types.items() if kind > _NONLIVING] or outside
        nonliving = [i for i, kind in types.items() if kind == _NONLIVING]
        draft = web_of_flows(place, names, arcs, biomass, nonliving, outside)
        if not types:
            draft.note(["With no ECO types, every compartment was taken to be alive."])
    else:
        draft = Draft(place)
        nodes = draft.declare_ids(names)
        pairs = [(nodes[a], nodes[b]) for a, b in arcs]
        draft.orient_by_custom(pairs, settings.rows, "resources", "the sources of arcs")
        if biomass:
            draft.traits["biomass"] = {nodes[i]: value for i, value in biomass.items()}
    if left_out:
        draft.note([f"Left out: {listing(left_out)}."])
    return draft


def _sections(text: str, place: str) -> list[_Section]:
    sections: list[_Section] = []
    for line in lines_of(text, place):
        word = line.text.split()[0].lower()
        after_list = bool(sections) and sections[-1].kind in ("partition", "vector")
        if word.startswith("%") or (word == "*vertices" and after_list and not sections[-1].lines):
            continue
        if word.startswith("*"):
            sections.append(_Section(word[1:], line, []))
        elif sections:
            sections[-1].lines.append(line)
    return sections


def _names(sections: list[_Section], place: str) -> dict[int, str]:
    if len(sections) != 1:
        raise InputError(f"{place}: it holds {len(sections)} networks. Save one to a file.")
    _, heading, lines = sections[0]
    count = heading.whole([*heading.text.split(), ""][1], MAX_VERTICES)
    labels = {}
    for line in lines:
        number, *rest = (quoted or bare for quoted, bare in _WORD.findall(line.text))
        if line.text.count('"') % 2 or line.whole(number, count) in labels:
            raise line.error("a vertex needs a number of its own, and quotes round its name.")
        labels[int(number)] = rest[0] if rest else number
    return {i: labels.get(i, str(i)) for i in range(1, count + 1)}


def _arcs(section: _Section, count: int) -> list[tuple[int, int]]:
    if section.kind in ("vertices", "partition", "vector") or not section.lines:
        return []
    if section.kind.startswith("edges"):
        raise section.heading.error("edges do not say who eats whom. Direct them, as *arcs.")
    if section.kind not in ("arcs", "arcslist", "matrix"):
        raise section.heading.error(f"*{section.kind} is not known here. Give links as *arcs.")
    arcs = []
    for row, line in enumerate(section.lines, 1):
        words = line.text.split()
        if section.kind == "matrix":
            if len(words) != count or len(section.lines) != count:
                raise line.error(f"the matrix should have {count} rows and columns. Correct it.")
            arcs += [(row, j) for j, word in enumerate(words, 1) if line.amount(word) > 0]
        elif section.kind == "arcslist":
            source, *targets = (line.whole(word, count) for word in words)
            arcs += [(source, target) for target in targets]
        elif len(words) < 2:
            raise line.error("an arc needs two vertices. Complete the line.")
        elif len(words) == 2 or words[2].isalpha() or line.amount(words[2]) != 0:
            arcs.append((line.whole(words[0], count), line.whole(words[1], count)))
    return arcs


def _values(section: _Section, count: int) -> dict[int, float]:
    values = [line.amount(word) for line in section.lines for word in line.text.split()]
    if len(values) != count:
        raise section.heading.error(f"it has {len(values)} values for {count} vertices. Mend it.")
    return dict(enumerate(values, 1))
