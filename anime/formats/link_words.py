"""The words that files use for kinds of link, and finding the column that holds them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from anime.errors import InputError
from anime.formats.choices import Choices
from anime.formats.tables import numerals
from anime.formats.tables.cells import is_error, plain
from anime.formats.tables.table import Table

# These patterns match words from which spaces and punctuation are removed.
# The verbs are GloBI's and our own.
_TITLE = re.compile(
    r"(link|interaction|edge|relation(ship)?|association)?(type|kind)s?(name|label|id)?"
    r"|(type|kind)of(link|interaction)|(interaction|relation(ship)?)(name)?|predicate"
)
ACTIVE = re.compile(
    r"eats?|assimilates|consumes|(preys|feeds|grazes)on|parasiti[sz]es|pathogenof"
    r"|(ecto|endo|hemi|root|hyper)?parasit(e|oid)of"
)
PASSIVE = re.compile(
    r"(is)?(eaten|consumed|grazed|preyed(up)?on|parasiti[sz]ed)by|(is)?(prey|food)of"
    r"|has((ecto|endo|hyper)?parasit(e|oid)|pathogen)"
)
FEEDING = re.compile(
    r"(micro|intraguild|concomitant|concurrent)?predation(on.*)?|predat(or|ory|orprey)|predac[ei]ous"
    r"|[a-z]+vor(y|e|es|ous)|(macro|micro|ecto|endo|hyper|trophicallytransmitted)?parasit(ism|ic|e|oid)"
    r"|parasitoidism|(parasitoid|pathogen)(infection)?|parasiticcastration|trophictransmission"
    r"|parasiteintraguild(antagonism|trophicinteraction)|scaveng(er|ing)|graz(er|ing)|cannibalism"
    r"|(filter|deposit|suspension)?feeding|trophic(link|interaction)?|consumption|diet|food|flow"
    r"|directed"  # Gephi's type for every edge.
)
HELPFUL = re.compile(
    r"facilit|mutual|pollin|commensal|symbio|needs|.*dispers|.*habitat|epiphyt|positive"
)
HARMFUL = re.compile(r"compet|amensal|allelopath|avoid|negative")
_OTHER = re.compile(
    r"neutral|nontroph|makes|kill|(flowers)?visit|.*vector|(has)?host|klepto"
    r"|interactswith|adjacentto|cooccur|lives|lays?eggs|haseggs|ecologicallyrelated"
)
_SIGN_TITLE = re.compile(r"(link|interaction|edge|effect)?(signs?|polarity)")
_MAY_HOLD_SIGNS = re.compile(r"(link|interaction|edge)?(effect|type|weight|value|strength|)")


class Kinds(NamedTuple):
    """A column or attribute of links: its distinct words, and the number of each link's word."""

    title: str
    words: list[str]
    of_link: np.ndarray
    table: Table | None = None
    are_signs: bool = False  # Then the words are "1", "-1", "0" and "".

    @classmethod
    def of(cls, title: str, values: Iterable[Any]) -> Kinds:
        numbers: dict[str, int] = {}
        of_link = [numbers.setdefault(str(value).strip(), len(numbers)) for value in values]
        return cls(title, list(numbers), np.array(of_link, int))

    def error(self, place: str, word: str, problem: str) -> InputError:
        if self.table is None:
            return InputError(f"{place}: {problem}")
        return self.table.error(np.argmax(self.of_link == self.words.index(word)), problem)


def kinds_among(candidates: Iterable[Kinds], choices: Choices) -> Kinds | None:
    """The candidate that says what kind each link is, as its title or its words show."""
    given, ranked, candidates = given_meanings(choices), [], list(candidates)
    for kinds in candidates:
        words = [word for word in kinds.words if not numerals.is_missing(word)]
        title = plain(kinds.title)
        told = sum(word_key(word) in given for word in words)
        known = [key for key in map(plain, words) if is_known(key)]
        are_weights = title == "interaction" and all(map(_is_weight, words))
        is_titled = bool(_TITLE.fullmatch(title)) and not are_weights
        # A column of guilds, such as "herbivore" and "pollinator", is not a column of kinds.
        telling = [key for key in known if not FEEDING.fullmatch(key) and not key.endswith("or")]
        is_evident = bool(telling) and len(known) > len(words) / 2
        if words and (is_titled or told or is_evident) and not choices.ignores(kinds.title):
            ranked.append(((told > 0, is_titled, len(known), not title.endswith("id")), kinds))
    if not ranked:
        return _signs_among(candidates, choices, _SIGN_TITLE, only_if_mixed=True)
    choices.use("interactions")
    return max(ranked, key=lambda pair: pair[0])[1]


def kinds_in(table: Table, columns: Iterable[int], choices: Choices) -> Kinds | None:
    """The one of a table's `columns` that says what kind each link is."""
    candidates = (_column(table, j) for j in columns)
    return kinds_among(
        (
            kinds
            for kinds in candidates
            if len(kinds.words) < 100 or _TITLE.fullmatch(plain(kinds.title))
        ),
        choices,
    )


def signs_in(table: Table, columns: Iterable[int], choices: Choices) -> Kinds | None:
    """The one of a layer's `columns` that gives each link a sign.

    It is called "sign", or else it is a column such as "effect" in which some value is negative.
    """
    candidates = [_column(table, j) for j in columns if table.header[j]]
    with_negatives = [
        kinds
        for kinds in candidates
        if any(word != "-" and numerals.sign(word) == -1 for word in kinds.words)
        or {"+", "-"} <= set(kinds.words)
    ]
    return _signs_among(candidates, choices, _SIGN_TITLE) or _signs_among(
        with_negatives, choices, _MAY_HOLD_SIGNS
    )


def _column(table: Table, column: int) -> Kinds:
    used = table.used(table.codes[:, column])
    of_link = np.searchsorted(used, table.codes[:, column])
    return Kinds(table.header[column], table.words[used].tolist(), of_link, table)


def _signs_among(
    candidates: list[Kinds], choices: Choices, titles: re.Pattern[str], only_if_mixed: bool = False
) -> Kinds | None:
    """The first candidate with one of the `titles`, with each of its values turned into a sign."""
    for kinds in candidates:
        if titles.fullmatch(plain(kinds.title)) and not choices.ignores(kinds.title):
            signs = [numerals.sign(word) for word in kinds.words]
            if titles is _MAY_HOLD_SIGNS and not all(
                sign is not None or numerals.is_missing(word)
                for word, sign in zip(kinds.words, signs, strict=True)
            ):
                continue
            words = [w if s is None else str(s) for w, s in zip(kinds.words, signs, strict=True)]
            if only_if_mixed and len(set(words)) < 2:
                continue
            choices.use("interactions")
            merged = Kinds.of(kinds.title, words)
            return Kinds(
                kinds.title, merged.words, merged.of_link[kinds.of_link], kinds.table, True
            )
    return None


def word_key(word: str) -> str:
    """A word as `interactions` matches it, in any case and punctuation."""
    if numerals.is_number(word):
        return numerals.key(word)
    return numerals.BLANK if numerals.is_missing(word) else plain(word) or word


def given_meanings(choices: Choices, kinds: Kinds | None = None) -> dict[str, str]:
    """The user's meanings by `word_key`. For signs, "+" and "positive" both stand for "1"."""
    given: dict[str, str] = {}
    for word, meaning in (choices.interactions or {}).items():
        sign = numerals.sign(word) if kinds and kinds.are_signs else None
        given[word_key(word) if sign is None else str(sign)] = meaning
    return given


def is_known(key: str) -> bool:
    """Whether a word, without its punctuation, is a known kind of interaction."""
    whole = ACTIVE.fullmatch(key) or PASSIVE.fullmatch(key) or FEEDING.fullmatch(key)
    return bool(whole or HELPFUL.match(key) or HARMFUL.match(key) or _OTHER.match(key))


def _is_weight(word: str) -> bool:
    """Whether a word could be a weight, or say yes or no."""
    is_yes = plain(word) in ("yes", "y", "true", "x", "present")
    return is_yes or numerals.is_number(word) or numerals.is_zero(word) or is_error(word)
