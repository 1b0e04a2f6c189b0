"""The kinds of link. This is the one place that lists them.

To add a kind, add its entry here, a field to `Arrays`, and an argument and a matrix to `Web`.
Subwebs, edits, matrices, graphs, files and archives then carry it. Add it last, because archives
store a kind as its position in this list.
"""

from typing import NamedTuple


class LinkKind(NamedTuple):
    """One way in which a species acts on another node."""

    name: str  # the verb in our files, and the name of the argument and the matrix of `Web`
    field: str  # the field of `Arrays` that holds these links
    letter: str  # what stands for it in the interaction matrix
    noun: str  # what one such link is called in messages


LINK_KINDS = (
    LinkKind("assimilates", "diet", "a", "feeding link"),
    LinkKind("needs", "needs", "n", "need"),
    LinkKind("makes", "makes", "m", "make link"),
    LinkKind("avoids", "avoids", "v", "avoid link"),
)
INTERACTIONS = tuple(kind.name for kind in LINK_KINDS)
IGNORES = "i"  # the letter for a pair that has no link
