"""What each link in a file means, as its kind or its sign says."""

from __future__ import annotations

from typing import Any, get_args

import numpy as np

from anime.errors import counted, listing
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.link_words import (
    ACTIVE,
    FEEDING,
    HARMFUL,
    HELPFUL,
    PASSIVE,
    Kinds,
    given_meanings,
    is_known,
    word_key,
)
from anime.formats.settings import Meaning
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table
from anime.formats.weights import says_more

_TURNED = {"eats": "eaten_by", "eaten_by": "eats"}

# For each kind of link beside feeding: the meanings for the link, its reverse, and both ways.
_OTHER_MEANINGS = {
    "needs": ("needs", "needed_by", "mutual"),
    "avoids": ("avoids", "avoided_by", "mutual_avoidance"),
}


def add_links(
    draft: Draft,
    pairs: Any,
    kinds: Kinds | None,
    choices: Choices,
    sources: str,
    rows: str | None,
    custom: str | None = None,
    arrows: bool = True,
    others_are_none: bool = False,
    weights: Any = None,
) -> np.ndarray:
    """Add (source, target) pairs, each as its kind says, and return the meaning of each.

    `rows` says whether the sources are consumers or resources, and `custom` is the format's usual
    answer. `sources` is what messages call them. With `arrows`, a source is also the subject of a
    verb such as "eats", which then settles the direction. With `others_are_none`, kinds that are
    not feeding are left out, and not asked about.
    """
    pairs = np.array(pairs, np.int64).reshape(-1, 2)
    by_word, of_link = ["eats"], np.zeros(len(pairs), int)
    if kinds:
        if arrows and not rows and any(_verb(word, choices) for word in kinds.words):
            rows = "consumers"
        # Each link with the consumer's end first, as far as that is known yet.
        ends = pairs[:, ::-1] if (rows or custom) == "resources" else pairs
        by_word = _meanings(draft, kinds, choices, rows, arrows, others_are_none, ends)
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
        _account(draft, kinds, by_word, pairs, choices)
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
    table: Table, kinds: Kinds | None, signs: Kinds | None, choices: Choices, layer: str, sign: int
) -> np.ndarray:
    """What each row means in a file of needs or of avoid links, which is the `layer`.

    A row is a link of that layer, unless its sign is not `sign` or `interactions` says otherwise.
    A row whose kind is known to be something else is refused.
    """
    meanings = np.full(len(table), layer, object)
    if signs:
        given = given_meanings(choices, signs)
        for word in signs.words:
            if word not in ("1", "-1", "0") and word_key(word) not in given:
                remedy = f"Give + or -, or say what it means: {_placeholders([word])}"
                raise signs.error(table.place, word, f'the sign is "{word}". {remedy}.')
        usual = {word: layer if word == str(sign) else "none" for word in signs.words}
        by_word = [given.get(word_key(word), usual[word]) for word in signs.words]
        meanings = np.array(by_word, object)[signs.of_link]
    if kinds:
        given, fitting = given_meanings(choices), HELPFUL if sign > 0 else HARMFUL
        for number, word in enumerate(kinds.words):
            rows, key = kinds.of_link == number, plain(word)
            is_other = is_known(key) and not fitting.match(key) and len(kinds.words) > 1
            if word_key(word) in given:
                meanings[rows] = given[word_key(word)]
            elif is_other and (meanings[rows] == layer).any():
                none, same = (flags("interactions", f"{word}={to}") for to in ("none", layer))
                problem = f'"{word}" may not belong among the {layer}. Give {none}, or {same}.'
                raise kinds.error(table.place, word, problem)
    if left_out := int(np.isin(meanings, ("none", "eats", "eaten_by")).sum()):
        titles = listing(f'"{each.title}"' for each in (kinds, signs) if each)
        table.note(f"Left out, as not {layer} by {titles}: {counted(left_out, 'row')}.")
    return meanings


def _verb(word: str, choices: Choices) -> str | None:
    """What a verb of feeding says of its subject, unless the user has said what it means."""
    key = word_key(word)
    if key in given_meanings(choices):
        return None
    return "eats" if ACTIVE.fullmatch(key) else "eaten_by" if PASSIVE.fullmatch(key) else None


def _meanings(
    draft: Draft,
    kinds: Kinds,
    choices: Choices,
    rows: str | None,
    arrows: bool,
    others_are_none: bool,
    ends: np.ndarray,
) -> list[str]:
    """What each word says of the consumer's end of a link. Any that is unclear is refused."""
    given, found = given_meanings(choices, kinds), {}
    for word in kinds.words:
        key, verb = word_key(word), _verb(word, choices)
        if key in given:
            found[word] = given[key]
        elif verb and (arrows or verb == "eats"):
            found[word] = _TURNED[verb] if rows == "resources" else verb
        elif FEEDING.fullmatch(key):
            found[word] = "eats"
        elif others_are_none:
            found[word] = "none"
    blanks = [word for word in kinds.words if word_key(word) == numerals.BLANK]
    if all(found.get(word) == "eats" for word in kinds.words if word not in blanks):
        found = dict.fromkeys(blanks, "eats") | found
    if unclear := [word for word in kinds.words if word not in found]:
        example = ends[np.argmax(kinds.of_link == kinds.words.index(unclear[0]))]
        question = _question(kinds, unclear, choices, *(draft.names[node] for node in example))
        raise kinds.error(draft.place, unclear[0], question)
    against = [w for w in kinds.words if _verb(w, choices) and found[w] == "eaten_by"]
    if choices.rows and against and not any(found[w] == "eats" for w in found if _verb(w, choices)):
        raise kinds.error(
            draft.place,
            against[0],
            f'"{against[0]}" runs against rows, which is "{rows}". Leave rows out, or overrule the '
            f"word with {flags('interactions', f'{against[0]}=eats')}.",
        )
    return [found[word] for word in kinds.words]


def _question(
    kinds: Kinds, words: list[str], choices: Choices, consumer: str, resource: str
) -> str:
    """Ask what `words` mean. The first of them is on a link from `consumer` to `resource`.

    A meaning is advised only where it is known. Otherwise each choice is shown with its result.
    """
    words = [word or numerals.BLANK for word in words]
    passive = [word for word in words if PASSIVE.fullmatch(plain(word))]
    others = [word for word in words if is_known(plain(word)) and word not in passive]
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
    if passive and any(_verb(word, choices) == "eats" for word in kinds.words):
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
    draft: Draft, kinds: Kinds, by_word: list[str], pairs: np.ndarray, choices: Choices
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
    absent = [
        word
        for word in choices.interactions or ()
        if word_key(word) not in map(word_key, kinds.words)
    ]
    if absent and not kinds.are_signs:
        draft.note([f'In interactions, but not under "{kinds.title}": {listing(absent)}.'])
