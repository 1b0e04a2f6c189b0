"""Labels that are no species: totals, flows across the border, sampling effort and errors."""

import re
from collections.abc import Iterable

from anime.errors import InputError, listing
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.tables.advice import flags
from anime.formats.tables.cells import is_error, plain

_CERTAIN = re.compile(
    r"(grand|row|col|column|1)?(total|sum)s?|(im|ex)ports?|(in|out)put|respiration"
)
_LIKELY = re.compile(
    r"(total )?(num(bers?)?|n[obr]?|counts?|total|sum|freq(uency)?|percent(age)?|proportion) of .*"
    r"|.* (sampled|examined|analy[sz]ed|dissected)|sample size|(sampling )?effort|is ?alive"
    r"|(total|num|no?) (visit|link|interaction|individual|record|count|flow|host|sample|diet)s?"
    r"|(relative|total|mean) (abundance|biomass|density|frequency)"
)


def is_total(label: str) -> bool:
    """Whether a label is a total, or a flow into or out of the system."""
    return _CERTAIN.fullmatch(plain(label)) is not None


def is_bookkeeping(label: str, choices: Choices) -> bool:
    """Whether a label is certainly no species, and the user has not asked to keep it."""
    return is_total(label) and not choices.keeps(label)


def may_be_bookkeeping(label: str) -> bool:
    """Whether a label looks like sampling effort or a count, such as "Number of hosts"."""
    return _LIKELY.fullmatch(" ".join(re.findall(r"[^\W_]+", label.casefold()))) is not None


def doubt(labels: list[str]) -> str:
    """The problem and the remedies, for labels that may be no species."""
    problem = "a spreadsheet's error" if is_error(labels[0]) else "a trait or bookkeeping"
    others = f" So does {listing(labels[1:])}." if labels[1:] else ""
    return (
        f'"{labels[0]}" looks like {problem}, and not a species.{others} '
        f"Leave out what is no species with {flags('ignore', *labels)}, or keep a species with "
        f"{flags('keep', labels[0])}."
    )


def note_left_out(draft: Draft, labels: Iterable[str]) -> None:
    """Note that these labels were not read as species."""
    if labels := list(labels):
        draft.note([f"Left out, as not species: {listing(labels)}."])


def screen(draft: Draft, choices: Choices) -> None:
    """Drop the nodes that are no species, and refuse those that may not be."""
    names = draft.names[1:]
    trusted = draft.lists_its_nodes
    unwanted = [
        n for n in names if choices.ignores(n) or (not trusted and is_bookkeeping(n, choices))
    ]
    draft.remove(unwanted)
    note_left_out(draft, unwanted)
    doubtful = [
        name
        for name in draft.names[1:]
        if (is_error(name) or may_be_bookkeeping(name)) and not choices.keeps(name)
    ]
    if doubtful and trusted:
        draft.note([doubt(doubtful)])
    elif doubtful:
        raise InputError(f"{draft.place}: {doubt(doubtful)}")
