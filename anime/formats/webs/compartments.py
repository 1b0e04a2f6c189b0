"""Networks of flows between compartments, as SCOR and Pajek files keep them."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from anime.errors import InputError, listing
from anime.formats.draft import Draft
from anime.formats.labels import note_left_out
from anime.formats.tables import numerals
from anime.formats.tables.cells import cell_text, plain
from anime.formats.tables.grid import cell_value
from anime.formats.weights import says_more

NONLIVING = 2  # Among "ECO types". 1 is living, and 3 to 5 are input, output and respiration.
ALIVE_TITLES = ("isalive", "alive", "living", "isliving")


class Line(NamedTuple):
    """A line of a file, which knows its place so that it can word errors."""

    place: str
    number: int
    text: str

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}, line {self.number}: {problem}")

    def whole(self, word: str, most: int, least: int = 1) -> int:
        """A count or a compartment's number."""
        if not re.fullmatch(r"[0-9]{1,9}", word) or not least <= int(word) <= most:
            raise self.error(f'"{word}" should be a whole number from {least} to {most:,}.')
        return int(word)

    def amount(self, word: str) -> float:
        """A flow or a biomass. NaN if it is missing."""
        spelled = word.lower().replace("d", "e")  # Fortran writes 1.5D+03.
        spelled = re.sub(r"(?<=[\d.])(?=[-+]\d+$)", "e", spelled)  # And .15+04.
        value = numerals.parse(spelled, "," if "," in word else ".")
        if numerals.is_sentinel(value):
            return math.nan
        if value is None or value < 0:
            raise self.error(f'"{word}" should be a number, 0 or more.')
        return value


def lines_of(text: str, place: str) -> Iterator[Line]:
    """The lines that have something on them."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            yield Line(place, number, line.rstrip())


def use_alive_trait(draft: Draft, skip: Collection[str]) -> None:
    """If a trait says which nodes are alive, drop the flows into those that are not."""
    for trait, values in draft.traits.items():
        if plain(trait) not in ALIVE_TITLES or trait in skip:
            continue
        texts = {draft.names[node]: cell_text(value) for node, value in values.items()}
        flags = {name: cell_value(text) for name, text in texts.items()}
        if odd := [name for name, flag in flags.items() if flag not in (0, 1) and flag == flag]:
            draft.note(
                [
                    f'"{trait}" was not used to tell what is alive, since it is "{texts[odd[0]]}" '
                    f'for "{odd[0]}". Write 1 or 0.'
                ]
            )
            continue
        if unknown := [name for name, flag in flags.items() if math.isnan(flag)]:
            draft.note([f'Taken to be alive, with no value under "{trait}": {listing(unknown)}.'])
        draft.drop_flows_into([name for name, flag in flags.items() if flag == 0])
        draft.infer_producers()


def web_of_flows(
    place: str,
    names: dict[int, str],
    flows: list[tuple[int, int, float]],
    biomass: dict[int, float],
    nonliving: Collection[int],
    outside: Collection[int] = (),
) -> Draft:
    """Make a web from the flows into living compartments, except those from `outside`."""
    draft = Draft(place, "each flow runs from a resource to its consumer")
    nodes = draft.declare_ids({i: name for i, name in names.items() if i not in outside})
    feeding = [(nodes[b], nodes[a], flow) for a, b, flow in flows if a in nodes and b in nodes]
    eaters, foods, sizes = np.reshape(feeding, (-1, 3)).T
    draft.link("assimilates", eaters, foods, weights=sizes if says_more(sizes) else None)
    if biomass:
        draft.traits["biomass"] = {nodes[i]: value for i, value in biomass.items() if i in nodes}
    note_left_out(draft, (names[i] for i in outside))
    draft.drop_flows_into([draft.names[nodes[i]] for i in nonliving if i in nodes])
    return draft
