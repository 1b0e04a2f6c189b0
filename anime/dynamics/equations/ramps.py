"""Gradual changes of settings, in a form that the kernels can follow.

While a setting moves, many numbers of a system move with it, and seldom linearly. Each such number
gets a *ramp*: a polynomial of time that is fitted to it. If the fit over the whole change is not
close enough, the time is halved, and each *piece* gets ramps of its own.
"""

from collections.abc import Callable, Iterator

import numpy as np

from anime.dynamics.equations.derivative import NODES, RAMP, RAMPED_TABLES, TERMS, System, table

TOLERANCE = 1e-8  # of each number, as a share of its largest size within a piece
MOST_HALVINGS = 12  # of a piece, which only a kink or a pole uses up
# The polynomials are fitted at Chebyshev's points, and checked where their error is largest. All
# these points lie inside the piece, because a table may have fewer rows at the very start or end of
# a change. For example, a competition of 0 has no row.
_FITTED = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_CHECKED = np.array([-0.9999, 0.0, 0.9999])


def pieces(
    system_at: Callable[[float], System], start: float, end: float, halvings: int = 0
) -> Iterator[System]:
    """Yield the consecutive pieces that follow `system_at` from `start` to `end`."""
    middle = (start + end) / 2
    systems = [system_at(middle + x * (end - start) / 2) for x in (*_FITTED, *_CHECKED)]
    ramps, is_close = _fit(systems)
    if is_close or halvings == MOST_HALVINGS or not start < middle < end:
        hills = {system.shared_hill for system in systems}
        shared_hill = hills.pop() if len(hills) == 1 else 0.0
        yield systems[0]._replace(
            ramps=ramps, ramp_start=start, ramp_end=end, shared_hill=shared_hill
        )
    else:
        yield from pieces(system_at, start, middle, halvings + 1)
        yield from pieces(system_at, middle, end, halvings + 1)


def node_at(system: System, node: int, time: float) -> np.ndarray:
    """Return a table of one node at `time`, before any effect acts."""
    if not len(system.ramps):
        return system.nodes[node : node + 1]
    row, ramps = system.nodes[node : node + 1].copy(), system.ramps
    for ramp in ramps[(ramps["table"] == NODES) & (ramps["row"] == node)]:
        argument = np.interp(time, (system.ramp_start, system.ramp_end), (-1, 1))
        row.view(np.float64)[ramp["column"]] = np.polyval(ramp["terms"], argument)
    return row


def _fit(systems: list[System]) -> tuple[np.ndarray, bool]:
    """Return a ramp for each number that differs among the systems, and whether all fit closely."""
    found, is_close = [], True
    for number, name in enumerate(RAMPED_TABLES):
        if name == "foraging" and not len(systems[0].shifts):
            continue  # Only effects read it.
        tables = [getattr(system, name) for system in systems]
        for field, (kind, offset) in tables[0].dtype.fields.items():
            if kind != np.float64:
                continue
            values = np.array([each[field] for each in tables])
            rows = np.flatnonzero((values != values[0]).any(axis=0))
            values = values[:, rows]
            terms = np.linalg.solve(np.vander(_FITTED), values[:TERMS])
            error = np.abs(np.vander(_CHECKED, TERMS) @ terms - values[TERMS:])
            is_close &= bool((error <= TOLERANCE * np.abs(values).max(axis=0)).all())
            found.append(table(RAMP, row=rows, table=number, column=offset // 8, terms=terms.T))
    return np.concatenate(found).view(RAMP), is_close
