"""Where the nodes of a web go in a diagram: up by trophic level, and across near their partners."""

from typing import NamedTuple

import numpy as np

from anime.web import Web

MOST_NAMED = 45
NO_LEVEL = 0.3  # The height of the nodes with no path to the basal resource.


class Places(NamedTuple):
    """For each node, x from 0 to 1, its height, and its role. The basal resource is not drawn."""

    x: np.ndarray
    y: np.ndarray
    role: np.ndarray


def places(web: Web) -> Places:
    role = np.full(len(web.names), "consumer", object)
    for name, members in (("producer", web.producers), ("engineer", web.engineers)):
        role[[web.index(member) for member in members]] = name
    role[1 + len(web.species) :], role[0] = "object", "basal"
    y = np.nan_to_num(web._levels.round(6), nan=NO_LEVEL)
    top = max(y.max(), 2)
    rows = np.where(role == "basal", -1, np.round(y / max(1, top / 12)))
    partners = web.assimilates + web.needs + 6 * web.makes  # Objects stay beside their makers.
    partners = (partners + partners.T)[:, 1:]
    x = _spaced(np.arange(len(y), dtype=float), rows)
    for _ in range(12):
        x = _spaced((x + partners @ x[1:]) / (1 + partners.sum(axis=1)), rows)
    if len(y) <= 1 + MOST_NAMED:
        widths = np.array([0.02 + 0.011 * min(len(name), 18) for name in web.names[1:]])
        x[1:] = _pushed_apart(x[1:], y[1:] / top, widths)
    return Places(x, y, role)


def _spaced(wishes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Evenly along each row, in the order of the wishes."""
    x = np.empty(len(wishes))
    for row in np.unique(rows):
        members = np.flatnonzero(rows == row)
        order = members[np.argsort(wishes[members], kind="stable")]
        x[order] = (np.arange(len(members)) + 0.5) / len(members)
    return x


def _pushed_apart(x: np.ndarray, y: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Make room for the names of nodes at nearly the same height."""
    is_near = (np.abs(y[:, None] - y) < 0.06) & ~np.eye(len(y), dtype=bool)
    room, x = (widths[:, None] + widths) / 2, x + 1e-6 * np.arange(len(x))
    for _ in range(100):
        gaps = x[:, None] - x
        x = x + 0.3 * (np.sign(gaps) * np.maximum(room - np.abs(gaps), 0) * is_near).sum(axis=1)
    low, high = x.min(initial=0.03), x.max(initial=0.97)
    return 0.03 + 0.94 * (x - low) / (high - low)
