"""The errors and notes that users see, and the phrases they share.

A message gives the place, the value and the remedy, in that order.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Self


class AnimeError(Exception):
    """Work could not be done, for a reason that the message gives."""


class InputError(AnimeError, ValueError):
    """A setting, name or file is wrong, and the user can put it right."""


class SolverError(AnimeError):
    """A numerical method failed, so there is no result."""


class Note(str):
    """A sentence for a reader, with a `code` by which a program can tell what it says.

    No logic may search the words, which can change in any release. Archives store the code, so
    it must never change. A note that no logic asks about can be a plain string.
    """

    code: str

    def __new__(cls, text: str, code: str = "") -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def within(self, sentence: str) -> "Note":
        """Return a longer `sentence` that says the same, with this note's code."""
        return Note(sentence, self.code)


def code_of(note: str) -> str:
    """Return the code of a note, which is empty for a plain string."""
    return note.code if isinstance(note, Note) else ""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Begin the message of any `InputError` raised inside with `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` was most likely meant to be, if any is near."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def unknown_name(name: str, known: Iterable[str], where: str) -> InputError:
    """The error for a name that is not among the `known` ones of `where`."""
    names = list(known)
    match = closest(str(name), names)
    remedy = f'The closest name is "{match}"' if match else f"It has {listing(names)}"
    return InputError(f'"{name}" is not in {where}. {remedy}.')


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names as a phrase of bounded length: "a, b, c and 12 more"."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 link", "1,200 links", "3 species"."""
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('s') else 's'}"
