"""The names in a generated pool."""

import itertools
from collections.abc import Container
from functools import cache

from anime.web import BASAL


def pool_names(species: int, objects: int) -> tuple[str, ...]:
    """The basal resource, the species s1, s2, ... and the objects o1, o2, ..."""
    # Counts are rounded up to a power of two, so that pools of many sizes share a cached list.
    return (
        BASAL,
        *_numbered("s", 1 << species.bit_length())[:species],
        *_numbered("o", 1 << objects.bit_length())[:objects],
    )


@cache
def _numbered(letter: str, count: int) -> tuple[str, ...]:
    """The names are cached, since making them takes longer than drawing the links."""
    return tuple(f"{letter}{number}" for number in range(1, count + 1))


def further_objects(taken: Container[str], count: int) -> tuple[str, ...]:
    """The first names of o1, o2, ... that are free."""
    names = (f"o{number}" for number in itertools.count(1))
    return tuple(itertools.islice((name for name in names if name not in taken), count))
