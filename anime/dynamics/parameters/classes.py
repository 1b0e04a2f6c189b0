"""Metabolic classes: the words for them in a web's traits, and the constants of each."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from anime.dynamics.settings import DynamicsSettings
from anime.errors import InputError, listing, unknown_name
from anime.web import Web

PRODUCER, INVERTEBRATE, ECTOTHERM = "producer", "invertebrate", "ectotherm vertebrate"
# The metabolism constant and y of Brose et al. (2006). NaN leaves the model's own, which are those
# of invertebrates.
CONSTANTS = {PRODUCER: (np.nan, np.nan), INVERTEBRATE: (np.nan, np.nan), ECTOTHERM: (0.88, 4.0)}
TITLES = ("metabolic class", "metabolic type", "metabolic category", "category")
_SPELLINGS = {
    PRODUCER: r"(primary )?producers?|(photo ?)?autotrophs?|plants?",
    INVERTEBRATE: r"(ecto\w* )?invert(ebrate)?s?",
    ECTOTHERM: r"ecto(therm(ic)?)? ?vert(ebrate)?s?|vert(ebrate)?s? ?ecto(therm(ic|s)?)?",
    "endotherm vertebrate": r"endo(therm(ic)?)? ?vert(ebrate)?s?|vert(ebrate)?s? ?endo\w*"
    r"|endotherms?",
}


class Classes(NamedTuple):
    """For each species: whether it respires as a producer, and its class's constants or NaN."""

    is_producer: np.ndarray
    metabolism: np.ndarray
    max_feeding: np.ndarray
    note: str


def class_named(text: object) -> str:
    """The one name of a class, however it is spelt. It is empty if there is no class."""
    words = _words(text) if isinstance(text, str) else ""
    return next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, words)), words)


def classes_in(web: Web) -> tuple[str, list[str]]:
    """The trait that holds the classes, and the class of each species."""
    traits = {_words(trait): trait for trait in web.arrays.traits}
    trait = next((traits[title] for title in TITLES if title in traits), None)
    if trait is None or web.arrays.traits[trait].dtype.kind == "f":
        raise InputError(
            "metabolic_classes is set, but the web has no words in a trait metabolic_class. "
            f"Add that to its traits, with classes such as {listing(CONSTANTS)}."
        )
    return trait, [class_named(text) for text in web.arrays.traits[trait][1:][: len(web.species)]]


def metabolic_classes(web: Web, settings: DynamicsSettings) -> Classes | None:
    """The classes of a web's species, if the settings ask for them."""
    if not settings.metabolic_classes:
        return None
    trait, classes = classes_in(web)
    constants = CONSTANTS | {"": (np.nan, np.nan)} | _given(settings, classes)
    for species, name in zip(web.species, classes, strict=True):
        if name not in constants:
            raise InputError(
                f'The {trait} of "{species}" is "{name}", which has no constants. Correct it to '
                f"one of {listing(filter(None, constants))}, or set metabolic_classes to "
                f'{{"{name}" = {{metabolism_constant = ..., max_feeding = ...}}}}.'
            )
    producers = set(web.producers)
    is_producer = [
        name == PRODUCER if name in CONSTANTS else species in producers
        for species, name in zip(web.species, classes, strict=True)
    ]
    metabolism, max_feeding = np.reshape([constants[name] for name in classes], (-1, 2)).T
    tally = ", ".join(f"{name}: {count:,}" for name, count in Counter(classes).items() if name)
    note = f"Metabolic classes are those of the trait {trait} ({tally or 'none'})."
    if unclassed := [s for s, name in zip(web.species, classes, strict=True) if not name]:
        note += f" Species with none keep the model's constants: {listing(unclassed)}."
    return Classes(np.array(is_producer, bool), metabolism, max_feeding, note)


def _given(settings: DynamicsSettings, classes: list[str]) -> dict[str, tuple[float, float]]:
    """The user's constants. One that is left out keeps its usual value."""
    table, given = settings.metabolic_classes, {}
    for text, entry in table.items() if isinstance(table, dict) else ():
        name = class_named(text)
        if not name or name not in (*classes, *CONSTANTS):
            known = dict.fromkeys(filter(None, classes))
            raise InputError(f"metabolic_classes: {unknown_name(text, known, 'the classes')}")
        if name in given:
            raise InputError(f'metabolic_classes has "{name}" in two spellings. Leave one out.')
        metabolism, feeding = CONSTANTS.get(name, (np.nan, np.nan))
        given[name] = (
            metabolism if entry.metabolism_constant is None else entry.metabolism_constant,
            feeding if entry.max_feeding is None else entry.max_feeding,
        )
    return given


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
