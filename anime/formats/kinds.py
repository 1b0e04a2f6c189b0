"""Kinds of link: the words that files use for them, and what becomes of each."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, get_args

import numpy as np

from anime.errors import InputError, counted, listing
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.settings import Meaning
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.cells import is_error, plain
from anime.formats.tables.table import Table
from anime.formats.weights import says_more

# All match words without their spaces and punctuation. The verbs are GloBI's and our own.
_TITLE = re.compile(
    r"(link|interaction|edge|relation(ship)?|association)?(type|kind)s?(name|label|id)?"
    r"|(type|kind)of(link|interaction)|(interaction|relation(ship)?)(name)?|predicate"
)
_ACTIVE = re.compile(
    r"eats?|assimilates|consumes|(preys|feeds|grazes)on|parasiti[sz]es|pathogenof"
    r"|(ecto|endo|hemi|root|hyper)?parasit(e|oid)of"
)
_PASSIVE = re.compile(
    r"(is)?(eaten|consumed|grazed|preyed(up)?on|parasiti[sz]ed)by|(is)?(prey|food)of"
    r"|has((ecto|endo|hyper)?parasit(e|oid)|pathogen)"
)
_FEEDING = re.compile(
    r"(micro|intraguild|concomitant|concurrent)?predation(on.*)?|predat(or|ory|orprey)|predac[ei]ous"
    r"|[a-z]+vor(y|e|es|ous)|(macro|micro|ecto|endo|hyper|trophicallytransmitted)?parasit(ism|ic|e|oid)"
    r"|parasitoidism|(parasitoid|pathogen)(infection)?|parasiticcastration|trophictransmission"
    r"|parasiteintraguild(antagonism|trophicinteraction)|scaveng(er|ing)|graz(er|ing)|cannibalism"
    r"|(filter|deposit|suspension)?feeding|trophic(link|interaction)?|consumption|diet|food|flow"
    r"|directed"  # Gephi's type for every edge.
)
_HELPFUL = re.compile(r"facilit|mutual|pollin|commensal|symbio|needs|.*dispers|.*habitat|epiphyt")
_OTHER = re.compile(
    r"compet|amensal|neutral|nontroph|makes|kill|(flowers)?visit|.*vector|(has)?host|klepto"
    r"|interactswith|adjacentto|cooccur|lives|lays?eggs|haseggs|allelopath|ecologicallyrelated"
)
_TURNED = {"eats": "eaten_by", "eaten_by": "eats"}


class Kinds(NamedTuple):
    """The distinct words under `title`, and for each link the number of its word."""

    title: str
    words: list[str]
    of_link: np.ndarray
    table: Table | None = None

    @classmethod
    def of(cls, title: str, values: Iterable[Any]) -> Kinds:
        numbers: dict[str, int] = {}
        of_link = [numbers.setdefault(str(value).strip(), len(numbers)) for value in values]
        return cls(title, list(numbers), np.array(of_link, int))

    def error(self, place: str, word: str, problem: str) -> InputError:
        if self.table is None:
            return InputError(f"{place}: {problem}")
        return self.table.error(np.argmax(self.of_link == self.words.index(word)), problem)


def kinds_among(candidates: Iterable[Kinds], how: Choices) -> Kinds | None:
    """The attribute of links that says what kind they are, by its title or by its words."""
    given, ranked = _given(how), []
    for kinds in candidates:
        words = [word for word in kinds.words if not numerals.is_missing(word)]
        title = plain(kinds.title)
        told = sum(_key(word) in given for word in words)
        known = [key for key in map(plain, words) if _is_known(key)]
        are_weights = title == "interaction" and all(map(_is_weight, words))
        is_titled = bool(_TITLE.fullmatch(title)) and not are_weights
        # Guilds such as "herbivore" and "pollinator" are no sign of it.
        telling = [key for key in known if not _FEEDING.fullmatch(key) and not key.endswith("or")]
        is_evident = bool(telling) and len(known) > len(words) / 2
        if words and (is_titled or told or is_evident) and not how.ignores(kinds.title):
            ranked.append(((told > 0, is_titled, len(known), not title.endswith("id")), kinds))
    if not ranked:
        return None
    how.use("interactions")
    return max(ranked, key=lambda pair: pair[0])[1]


def kinds_in(table: Table, columns: Iterable[int], how: Choices) -> Kinds | None:
    """The one of a table's `columns` that says what kind each link is."""
    candidates = []
    for j in columns:
        used = table.used(table.codes[:, j])
        if len(used) < 100 or _TITLE.fullmatch(plain(table.header[j])):
            of_link = np.searchsorted(used, table.codes[:, j])
            candidates.append(Kinds(table.header[j], table.words[used].tolist(), of_link, table))
    return kinds_among(candidates, how)


def add_links(
    draft: Draft,
    pairs: Any,
    kinds: Kinds | None,
    how: Choices,
    sources: str,
    rows: str | None,
    custom: str | None = None,
    arrows: bool = True,
    others_are_none: bool = False,
    weights: Any = None,
) -> np.ndarray:
    """Add (source, target) pairs, each as its kind says. Returns the meaning of each.

    `rows`, or else the format's `custom`, says whether the `sources` are consumers. With `arrows`,
    they are also the subjects of verbs such as "eats", which then settle the direction.
    """
    pairs = np.array(pairs, np.int64).reshape(-1, 2)
    by_word, of_link = ["eats"], np.zeros(len(pairs), int)
    if kinds:
        if arrows and not rows and any(_verb(word, how) for word in kinds.words):
            rows = "consumers"
        by_word, of_link = (
            _meanings(draft, kinds, how, rows, arrows, others_are_none),
            kinds.of_link,
        )

    def meaning(*meanings: str) -> np.ndarray:
        return np.isin(by_word, meanings)[of_link]

    feeding = np.vstack([pairs[meaning("eats")], pairs[meaning("eaten_by"), ::-1]])
    if weights is not None:
        weights = np.concatenate([np.array(weights)[meaning(m)] for m in ("eats", "eaten_by")])
        weights = weights if says_more(weights) else None
    if custom:
        draft.orient_by_custom(feeding, rows, custom, sources, weights)
    else:
        draft.orient(feeding, rows, sources, weights)
    pairs = pairs if (rows or custom) == "consumers" else pairs[:, ::-1]
    draft.link("needs", *pairs[meaning("needs", "mutual")].T)
    draft.link("needs", *pairs[meaning("needed_by", "mutual"), ::-1].T)
    if kinds:
        _account(draft, kinds, by_word, pairs, how)
    return np.array(by_word, str)[of_link]


def needs_among(pairs: np.ndarray, kinds: Kinds, how: Choices, place: str) -> np.ndarray:
    """The needs in a file of needs that has links of several kinds."""
    given, by_word = _given(how), []
    for word in kinds.words:
        key = plain(word)
        is_other = _is_known(key) and not _HELPFUL.match(key)
        if is_other and _key(word) not in given and len(kinds.words) > 1:
            none, needs = (flags("interactions", f"{word}={to}") for to in ("none", "needs"))
            raise kinds.error(place, word, f'"{word}" may be no need. Give {none}, or {needs}.')
        by_word.append(given.get(_key(word), "needs"))
    forward, back = (np.isin(by_word, (m, "mutual"))[kinds.of_link] for m in ("needs", "needed_by"))
    return np.vstack([pairs[forward], pairs[back, ::-1]])


def _key(word: str) -> str:
    if numerals.is_number(word):
        return numerals.key(word)
    return numerals.BLANK if numerals.is_missing(word) else plain(word) or word


def _given(how: Choices) -> dict[str, str]:
    return {_key(word): meaning for word, meaning in (how.interactions or {}).items()}


def _is_known(key: str) -> bool:
    whole = _ACTIVE.fullmatch(key) or _PASSIVE.fullmatch(key) or _FEEDING.fullmatch(key)
    return bool(whole or _HELPFUL.match(key) or _OTHER.match(key))


def _is_weight(word: str) -> bool:
    is_yes = plain(word) in ("yes", "y", "true", "x", "present")
    return is_yes or numerals.is_number(word) or numerals.is_zero(word) or is_error(word)


def _verb(word: str, how: Choices) -> str | None:
    """What a verb of feeding says of its subject, unless the user has said what it means."""
    key = _key(word)
    if key in _given(how):
        return None
    return "eats" if _ACTIVE.fullmatch(key) else "eaten_by" if _PASSIVE.fullmatch(key) else None


def _meanings(
    draft: Draft, kinds: Kinds, how: Choices, rows: str | None, arrows: bool, others_are_none: bool
) -> list[str]:
    """What each word says of the consumer's end of a link. Any that is unclear is refused."""
    given, found = _given(how), {}
    for word in kinds.words:
        key, verb = _key(word), _verb(word, how)
        if key in given:
            found[word] = given[key]
        elif verb and (arrows or verb == "eats"):
            found[word] = _TURNED[verb] if rows == "resources" else verb
        elif _FEEDING.fullmatch(key):
            found[word] = "eats"
        elif others_are_none:
            found[word] = "none"
    blanks = [word for word in kinds.words if _key(word) == numerals.BLANK]
    if all(found.get(word) == "eats" for word in kinds.words if word not in blanks):
        found = dict.fromkeys(blanks, "eats") | found
    if unclear := [word for word in kinds.words if word not in found]:
        raise kinds.error(draft.place, unclear[0], _question(kinds.title, unclear))
    against = [w for w in kinds.words if _verb(w, how) and found[w] == "eaten_by"]
    if how.rows and against and not any(found[w] == "eats" for w in found if _verb(w, how)):
        raise kinds.error(
            draft.place,
            against[0],
            f'"{against[0]}" runs against rows, which is "{rows}". Leave rows out, or overrule the '
            f"word with {flags('interactions', f'{against[0]}=eats')}.",
        )
    return [found[word] for word in kinds.words]


def _question(title: str, words: list[str]) -> str:
    words = [word or numerals.BLANK for word in words]
    passive = [word for word in words if _PASSIVE.fullmatch(plain(word))]
    others = [word for word in words if _is_known(plain(word)) and word not in passive]
    unknown = [word for word in words if word not in others]

    def each(words: list[str], meaning: str) -> str:
        return flags("interactions", *(f"{word}={meaning}" for word in words[:40]))

    parts = []
    if others:
        verb = "is not a kind" if len(others) == 1 else "are not kinds"
        parts.append(
            f"{listing(others)} {verb} of feeding. To leave such links out, give "
            f"{each(others, 'none')}. To keep them as needs, put needs for none."
        )
    if unknown:
        parts.append(
            f"{'There' if others else 'there'} is no sure meaning for {listing(unknown)}. "
            f"For links that run as feeding does, give {each(unknown, 'eats')}."
        )
    parts.append(f"The meanings are {listing(get_args(Meaning))}, said of the consumer's end.")
    if unknown and not passive:
        parts.append(f"If these are no kinds of link, give {flags('ignore', title)}.")
    return f'under "{title}", {" ".join(parts)}'


def _account(
    draft: Draft, kinds: Kinds, by_word: list[str], pairs: np.ndarray, how: Choices
) -> None:
    """Say what became of each kind that is not plain feeding, with an example."""
    left_out = []
    for number, (word, meaning) in enumerate(zip(kinds.words, by_word, strict=True)):
        ends = pairs[kinds.of_link == number]
        links = f"{counted(len(ends), 'interaction')} of {word or 'no kind'}"
        if meaning == "none":
            left_out.append(links)
        elif meaning != "eats" and len(ends):
            a, b = (draft.names[node] for node in ends[0, :: -1 if "by" in meaning else 1])
            verb = "eats" if meaning == "eaten_by" else "needs"
            both = ", and the reverse" if meaning == "mutual" else ""
            draft.note([f'Read so that "{a}" {verb} "{b}"{both}: {links}.'])
    if left_out:
        draft.note([f"Left out, as not feeding: {listing(left_out)}."])
    if absent := [w for w in how.interactions or () if _key(w) not in map(_key, kinds.words)]:
        draft.note([f'In interactions, but not under "{kinds.title}": {listing(absent)}.'])
