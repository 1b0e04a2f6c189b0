"""Where the nodes of a web go in a diagram: up by trophic level, and across near their partners."""

import textwrap
from typing import NamedTuple

import numpy as np

from anime.plots.style import short
from anime.web import Web

MOST_NAMED = 45
NO_LEVEL = 0.3  # The height of the nodes with no path to the basal resource.


class Places(NamedTuple):
    """For each node, x from 0 to 1, its height, and its role. The basal resource is not drawn."""

    x: np.ndarray
    y: np.ndarray
    role: np.ndarray
    is_crowded: np.ndarray  # whether the names at its height have no room to lie side by side


def places(web: Web, em: float = 0.017) -> Places:
    """`em` is the type size of the names, as a share of the diagram's width."""
    role = np.full(len(web.names), "consumer", object)
    for name, members in (("producer", web.producers), ("engineer", web.engineers)):
        role[[web.index(member) for member in members]] = name
    role[1 + len(web.species) :], role[0] = "object", "basal"
    y = np.nan_to_num(web.arrays.levels.round(6), nan=NO_LEVEL)
    top = max(y.max(), 2)
    rows = np.where(role == "basal", -1, np.round(y / max(1, top / 12)))
    partners = web.assimilates + web.needs + web.avoids
    partners = partners + 6 * web.makes  # Objects stay beside their makers.
    partners = (partners + partners.T)[:, 1:]
    x = _spaced(np.arange(len(y), dtype=float), rows)
    for _ in range(12):
        x = _spaced((x + partners @ x[1:]) / (1 + partners.sum(axis=1)), rows)
    is_crowded = np.zeros(len(y), bool)
    if len(y) <= 1 + MOST_NAMED:
        letters = [max(map(len, label(name).splitlines())) for name in web.names[1:]]
        widths = em * (0.9 + 0.6 * np.array(letters))
        is_near = np.abs(y[1:, None] - y[1:]) < 0.06 * top
        is_crowded[1:] = is_near @ widths > 1.05
        x[1:] = _pushed_apart(x[1:], is_near, np.where(is_crowded[1:], 1.4 * em, widths))
    return Places(x, y, role, is_crowded)


def label(name: str) -> str:
    return textwrap.fill(short(name, 30), 14, break_long_words=False)


def _spaced(wishes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Evenly along each row, in the order of the wishes."""
    x = np.empty(len(wishes))
    for row in np.unique(rows):
        members = np.flatnonzero(rows == row)
        order = members[np.argsort(wishes[members], kind="stable")]
        x[order] = (np.arange(len(members)) + 0.5) / len(members)
    return x


def _pushed_apart(x: np.ndarray, is_near: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Make room for the names of nodes at nearly the same height."""
    room, x = (widths[:, None] + widths) / 2, x + 1e-6 * np.arange(len(x))
    for _ in range(100):
        gaps = x[:, None] - x
        x = x + 0.3 * (np.sign(gaps) * np.maximum(room - np.abs(gaps), 0) * is_near).sum(axis=1)
    low, high = (x - widths / 2).min(initial=0), (x + widths / 2).max(initial=1)
    return (x - low) / (high - low)
