"""Pajek networks and projects. networkx reads neither their partitions nor their vectors."""

import html
import re
from typing import NamedTuple

from anime.errors import InputError, listing
from anime.formats import link_words
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.meanings import add_links
from anime.formats.webs.compartments import NONLIVING, Line, lines_of, web_of_flows

MAX_VERTICES = 1_000_000

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_ARCS, _EDGES = ("arcs", "arcslist", "matrix"), ("edges", "edgeslist")
_LISTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_OUTSIDE = ("input", "output", "respiration")


class _Section(NamedTuple):
    kind: str
    heading: Line
    lines: list[Line]


def is_pajek(text: str) -> bool:
    start = r"(?:\s*+%.*+)*+\s*\*(vertices|network|partition|vector|permutation)\b"
    return re.match(start, text[:100_000], re.IGNORECASE) is not None


def read_pajek(text: str, place: str, choices: Choices) -> Draft:
    sections = _sections(text, place)
    names, first_mode = _names([each for each in sections if each.kind == "vertices"], place)
    if not any(section.kind in (*_ARCS, *_EDGES) for section in sections):
        raise InputError(f"{place}: it has no *arcs. Check that the file is whole.")
    arcs, relations = [], []
    for section in sections:
        found = _arcs(section, len(names), first_mode)
        arcs += found
        relations += [_relation(section)] * len(found)
    # One relation alone may have any name, so it counts only if that is a word we know.
    title = "relation" if len(set(relations)) > 1 else "*Arcs"
    relation = link_words.kinds_among([link_words.Kinds.of(title, relations)], choices)
    types: dict[int, float] = {}
    biomass: dict[int, float] = {}
    left_out = []
    for section in sections:
        title = section.heading.text.strip()
        if section.kind == "partition" and "eco types" in title.lower():
            types = _values(section, len(names))
        elif section.kind == "vector" and re.search(r"bio.?mass", title.lower()):
            biomass = _values(section, len(names))
        elif section.kind in _LISTS:
            left_out.append(title)

    outside = [i for i, name in names.items() if name.lower() in _OUTSIDE]
    if types or len(outside) == len(_OUTSIDE):
        if relation and len(relation.words) > 1:
            raise InputError(
                f"{place}: its flows are of several relations ({listing(relation.words)}). "
                "If all are flows, give --ignore relation."
            )
        choices.refuse(place, "a network of flows")
        outside = [i for i, kind in types.items() if kind > NONLIVING] or outside
        nonliving = [i for i, kind in types.items() if kind == NONLIVING]
        draft = web_of_flows(place, names, arcs, biomass, nonliving, outside)
        if not types:
            draft.note(["With no ECO types, every compartment was taken to be alive."])
    else:
        draft = Draft(place)
        nodes = draft.declare_ids(names)
        pairs = [(nodes[a], nodes[b]) for a, b, _ in arcs]
        has_edges = any(section.kind in _EDGES and section.lines for section in sections)
        sources = "the vertices of the first mode" if has_edges else "the sources of arcs"
        custom = None if has_edges else "resources"
        add_links(
            draft,
            pairs,
            relation,
            choices,
            sources,
            choices.rows,
            custom,
            weights=[weight for *_, weight in arcs],
        )
        if biomass:
            draft.traits["biomass"] = {nodes[i]: value for i, value in biomass.items()}
    if left_out:
        draft.note([f"Left out: {listing(left_out)}."])
    return draft


def _sections(text: str, place: str) -> list[_Section]:
    """The parts of the file. Each begins with a line such as *Vertices."""
    sections: list[_Section] = []
    for line in lines_of(text, place):
        word = line.text.split()[0].lower()
        after_list = bool(sections) and sections[-1].kind in _LISTS
        if word.startswith("%") or (word == "*vertices" and after_list and not sections[-1].lines):
            continue
        if word.startswith("*"):
            sections.append(_Section(word[1:].partition(":")[0], line, []))
        elif sections:
            sections[-1].lines.append(line)
    return sections


def _names(sections: list[_Section], place: str) -> tuple[dict[int, str], int]:
    """The name of each vertex, and how many are of the first mode if there are two."""
    if len(sections) != 1:
        raise InputError(f"{place}: it holds {len(sections)} networks. Save one to a file.")
    _, heading, lines = sections[0]
    _, size, *modes = [*heading.text.split(), ""]
    count = heading.whole(size, MAX_VERTICES)
    first_mode = heading.whole(modes[0], count, least=0) if modes and modes[0].isdecimal() else 0
    labels = {}
    for line in lines:
        number, *rest = (quoted or bare for quoted, bare in _WORD.findall(line.text))
        if line.text.count('"') % 2 or line.whole(number, count) in labels:
            raise line.error("a vertex needs a number of its own, and quotes round its name.")
        labels[int(number)] = _unescaped(rest[0]) if rest else number
    return {i: labels.get(i, str(i)) for i in range(1, count + 1)}, first_mode


def _unescaped(label: str) -> str:
    """igraph writes a quote as &#34;."""
    return re.sub(r"&#?\w+;", lambda found: html.unescape(found[0]), label)


def _relation(section: _Section) -> str:
    """The name in a heading such as *Arcs :2 "facilitation", or else its number."""
    found = re.search(r':\s*(\d+)\s*"?([^"]*)', section.heading.text)
    return found[2].strip() or found[1] if found else ""


def _arcs(section: _Section, count: int, first_mode: int) -> list[tuple[int, int, float]]:
    """The source, target and weight of each link in a section."""
    if section.kind in ("vertices", *_LISTS) or not section.lines:
        return []
    if section.kind not in (*_ARCS, *_EDGES):
        raise section.heading.error(f"*{section.kind} is not known here. Give links as *arcs.")
    arcs = []
    height, width = first_mode or count, count - first_mode
    for row, line in enumerate(section.lines, 1):
        words = line.text.split()
        if section.kind == "matrix":
            if len(words) != width or len(section.lines) != height:
                raise line.error(f"the matrix should be {height} by {width}. Correct it.")
            cells = enumerate(words, first_mode + 1)
            arcs += [(row, j, line.amount(word)) for j, word in cells if line.amount(word) > 0]
        elif section.kind.endswith("list"):
            source, *targets = (line.whole(word, count) for word in words)
            arcs += [(source, target, 1.0) for target in targets]
        elif len(words) < 2:
            raise line.error("an arc needs two vertices. Complete the line.")
        elif weight := 1.0 if len(words) == 2 or words[2].isalpha() else line.amount(words[2]):
            arcs.append((line.whole(words[0], count), line.whole(words[1], count), weight))
    if section.kind in _EDGES:
        arcs = [(min(a, b), max(a, b), weight) for a, b, weight in arcs]
        if not all(a <= first_mode < b for a, b, _ in arcs):
            raise section.heading.error("edges do not say who eats whom. Direct them, as *arcs.")
    return arcs


def _values(section: _Section, count: int) -> dict[int, float]:
    """The value of each vertex, in a partition or a vector."""
    values = [line.amount(word) for line in section.lines for word in line.text.split()]
    if len(values) != count:
        raise section.heading.error(f"it has {len(values)} values for {count} vertices. Mend it.")
    return dict(enumerate(values, 1))
