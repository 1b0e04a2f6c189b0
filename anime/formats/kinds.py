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
_HELPFUL = re.compile(
    r"facilit|mutual|pollin|commensal|symbio|needs|.*dispers|.*habitat|epiphyt|positive"
)
_HARMFUL = re.compile(r"compet|amensal|allelopath|avoid|negative")
_OTHER = re.compile(
    r"neutral|nontroph|makes|kill|(flowers)?visit|.*vector|(has)?host|klepto"
    r"|interactswith|adjacentto|cooccur|lives|lays?eggs|haseggs|ecologicallyrelated"
)
_SIGN_TITLE = re.compile(r"(link|interaction|edge|effect)?(signs?|polarity)")
_MAY_HOLD_SIGNS = re.compile(r"(link|interaction|edge)?(effect|type|weight|value|strength|)")
_TURNED = {"eats": "eaten_by", "eaten_by": "eats"}

# For each kind of link beside feeding: the meanings for the link, its reverse, and both ways.
_OTHER_MEANINGS = {
    "needs": ("needs", "needed_by", "mutual"),
    "avoids": ("avoids", "avoided_by", "mutual_avoidance"),
}


class Kinds(NamedTuple):
    """The distinct words under `title`, and for each link the number of its word."""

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


def kinds_among(candidates: Iterable[Kinds], how: Choices) -> Kinds | None:
    """The attribute of links that says what kind they are, by its title or by its words."""
    given, ranked, candidates = _given(how), [], list(candidates)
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
        return _signs_among(candidates, how, _SIGN_TITLE, only_if_mixed=True)
    how.use("interactions")
    return max(ranked, key=lambda pair: pair[0])[1]


def kinds_in(table: Table, columns: Iterable[int], how: Choices) -> Kinds | None:
    """The one of a table's `columns` that says what kind each link is."""
    candidates = (_column(table, j) for j in columns)
    return kinds_among(
        (
            kinds
            for kinds in candidates
            if len(kinds.words) < 100 or _TITLE.fullmatch(plain(kinds.title))
        ),
        how,
    )


def signs_in(table: Table, columns: Iterable[int], how: Choices) -> Kinds | None:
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
    return _signs_among(candidates, how, _SIGN_TITLE) or _signs_among(
        with_negatives, how, _MAY_HOLD_SIGNS
    )


def _column(table: Table, column: int) -> Kinds:
    used = table.used(table.codes[:, column])
    of_link = np.searchsorted(used, table.codes[:, column])
    return Kinds(table.header[column], table.words[used].tolist(), of_link, table)


def _signs_among(
    candidates: list[Kinds], how: Choices, titles: re.Pattern[str], only_if_mixed: bool = False
) -> Kinds | None:
    """The first candidate with one of the `titles`, with each of its values turned into a sign."""
    for kinds in candidates:
        if titles.fullmatch(plain(kinds.title)) and not how.ignores(kinds.title):
            signs = [numerals.sign(word) for word in kinds.words]
            if titles is _MAY_HOLD_SIGNS and not all(
                sign is not None or numerals.is_missing(word)
                for word, sign in zip(kinds.words, signs, strict=True)
            ):
                continue
            words = [w if s is None else str(s) for w, s in zip(kinds.words, signs, strict=True)]
            if only_if_mixed and len(set(words)) < 2:
                continue
            how.use("interactions")
            merged = Kinds.of(kinds.title, words)
            return Kinds(
                kinds.title, merged.words, merged.of_link[kinds.of_link], kinds.table, True
            )
    return None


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
        # Each link with the consumer's end first, as far as that is known yet.
        ends = pairs[:, ::-1] if (rows or custom) == "resources" else pairs
        by_word = _meanings(draft, kinds, how, rows, arrows, others_are_none, ends)
        of_link = kinds.of_link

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
    add_other_links(draft, pairs, np.array(by_word, str)[of_link])
    if kinds:
        _account(draft, kinds, by_word, pairs, how)
    return np.array(by_word, str)[of_link]


def add_other_links(draft: Draft, pairs: np.ndarray, meanings: np.ndarray) -> dict[str, int]:
    """Add the pairs that mean a need or an avoid link, and return the number of each kind."""
    counts = {}
    for kind, (forward, backward, both) in _OTHER_MEANINGS.items():
        there, back = np.isin(meanings, (forward, both)), np.isin(meanings, (backward, both))
        draft.link(kind, *np.vstack([pairs[there], pairs[back, ::-1]]).T)
        counts[kind] = int(there.sum() + back.sum())
    return counts


def meanings_in_layer(
    table: Table, kinds: Kinds | None, signs: Kinds | None, how: Choices, layer: str, sign: int
) -> np.ndarray:
    """What each row means in a file of needs or of avoid links, which is the `layer`.

    A row is a link of that layer, unless its sign is not `sign` or `interactions` says otherwise.
    A row whose kind is known to be something else is refused.
    """
    meanings = np.full(len(table), layer, object)
    if signs:
        given = _given(how, signs)
        for word in signs.words:
            if word not in ("1", "-1", "0") and _key(word) not in given:
                remedy = f"Give + or -, or say what it means: {_placeholders([word])}"
                raise signs.error(table.place, word, f'the sign is "{word}". {remedy}.')
        usual = {word: layer if word == str(sign) else "none" for word in signs.words}
        by_word = [given.get(_key(word), usual[word]) for word in signs.words]
        meanings = np.array(by_word, object)[signs.of_link]
    if kinds:
        given, fitting = _given(how), _HELPFUL if sign > 0 else _HARMFUL
        for number, word in enumerate(kinds.words):
            rows, key = kinds.of_link == number, plain(word)
            is_other = _is_known(key) and not fitting.match(key) and len(kinds.words) > 1
            if _key(word) in given:
                meanings[rows] = given[_key(word)]
            elif is_other and (meanings[rows] == layer).any():
                none, same = (flags("interactions", f"{word}={to}") for to in ("none", layer))
                problem = f'"{word}" may not belong among the {layer}. Give {none}, or {same}.'
                raise kinds.error(table.place, word, problem)
    if left_out := int(np.isin(meanings, ("none", "eats", "eaten_by")).sum()):
        titles = listing(f'"{each.title}"' for each in (kinds, signs) if each)
        table.note(f"Left out, as not {layer} by {titles}: {counted(left_out, 'row')}.")
    return meanings


def _key(word: str) -> str:
    if numerals.is_number(word):
        return numerals.key(word)
    return numerals.BLANK if numerals.is_missing(word) else plain(word) or word


def _given(how: Choices, kinds: Kinds | None = None) -> dict[str, str]:
    """The user's meanings by `_key`. For signs, "+" and "positive" both stand for "1"."""
    given: dict[str, str] = {}
    for word, meaning in (how.interactions or {}).items():
        sign = numerals.sign(word) if kinds and kinds.are_signs else None
        given[_key(word) if sign is None else str(sign)] = meaning
    return given


def _is_known(key: str) -> bool:
    whole = _ACTIVE.fullmatch(key) or _PASSIVE.fullmatch(key) or _FEEDING.fullmatch(key)
    return bool(whole or _HELPFUL.match(key) or _HARMFUL.match(key) or _OTHER.match(key))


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
    draft: Draft,
    kinds: Kinds,
    how: Choices,
    rows: str | None,
    arrows: bool,
    others_are_none: bool,
    ends: np.ndarray,
) -> list[str]:
    """What each word says of the consumer's end of a link. Any that is unclear is refused."""
    given, found = _given(how, kinds), {}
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
        example = ends[np.argmax(kinds.of_link == kinds.words.index(unclear[0]))]
        question = _question(kinds, unclear, how, *(draft.names[node] for node in example))
        raise kinds.error(draft.place, unclear[0], question)
    against = [w for w in kinds.words if _verb(w, how) and found[w] == "eaten_by"]
    if how.rows and against and not any(found[w] == "eats" for w in found if _verb(w, how)):
        raise kinds.error(
            draft.place,
            against[0],
            f'"{against[0]}" runs against rows, which is "{rows}". Leave rows out, or overrule the '
            f"word with {flags('interactions', f'{against[0]}=eats')}.",
        )
    return [found[word] for word in kinds.words]


def _question(kinds: Kinds, words: list[str], how: Choices, consumer: str, resource: str) -> str:
    """Ask what `words` mean. The first of them is on a link from `consumer` to `resource`.

    A meaning is advised only where it is known. Otherwise each choice is shown with its result.
    """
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
            f"{each(others, 'none')}. To keep them, put needs or avoids for none."
        )
    if passive and any(_verb(word, how) == "eats" for word in kinds.words):
        parts.append(
            f"{listing(passive)} would be the reverse of the other links. If that is right, give "
            f"{each(passive, 'eaten_by')}."
        )
        unknown = [word for word in unknown if word not in passive]
    if unknown:
        parts.append(f"{'There' if parts else 'there'} is no sure meaning for {listing(unknown)}.")
        # Signs, numbers and words such as "huntedBy" may run in either direction.
        may_differ = len(unknown) > 1 and any(
            numerals.sign(word) is not None or plain(word).endswith(("by", "of"))
            for word in unknown
        )
        if kinds.are_signs or may_differ or unknown[0] != words[0]:
            parts.append(f"Say what each means: {_placeholders(unknown)}.")
        else:
            parts.append(
                f'If "{consumer}" eats "{resource}" here, and so on, give {each(unknown, "eats")}. '
                f'If "{resource}" eats "{consumer}", put eaten_by for eats.'
            )
    parts.append(
        f"The meanings are {listing(get_args(Meaning), 12)}, said of the consumer's end, which "
        f'here is "{consumer}".'
    )
    if unknown and not passive:
        parts.append(f"If these are no kinds of link, give {flags('ignore', kinds.title)}.")
    return f'under "{kinds.title}", {" ".join(parts)}'


def _placeholders(words: list[str]) -> str:
    return flags("interactions", *(f"{word or numerals.BLANK}=MEANING" for word in words[:40]))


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
            verb = next((k for k, ways in _OTHER_MEANINGS.items() if meaning in ways), "eats")
            both = ", and the reverse" if meaning.startswith("mutual") else ""
            draft.note([f'Read so that "{a}" {verb} "{b}"{both}: {links}.'])
    if left_out:
        draft.note([f"Left out, as not feeding: {listing(left_out)}."])
    absent = [word for word in how.interactions or () if _key(word) not in map(_key, kinds.words)]
    if absent and not kinds.are_signs:
        draft.note([f'In interactions, but not under "{kinds.title}": {listing(absent)}.'])
