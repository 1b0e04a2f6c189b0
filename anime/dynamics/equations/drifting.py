"""A system that changes smoothly with time, as polynomials that the kernels can follow."""

from collections.abc import Callable, Iterator

import numpy as np

from anime.dynamics.equations.derivative import DRIFT, DRIFTING, NODES, TERMS, System, table

TOLERANCE = 1e-8  # of each number, as a share of its largest size within a piece
MOST_HALVINGS = 12  # of a piece, which only a kink or a pole uses up
# Chebyshev's points, and others where the error of a fit to them peaks. All lie inside the piece,
# since at the ends of a change a table may lose rows: a competition of 0 has none.
_FITTED = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_CHECKED = np.array([-0.9999, 0.0, 0.9999])


def pieces(
    system_at: Callable[[float], System], start: float, end: float, halvings: int = 0
) -> Iterator[System]:
    """Drifting systems that follow `system_at`, one after another, from `start` to `end`."""
    middle = (start + end) / 2
    systems = [system_at(middle + x * (end - start) / 2) for x in (*_FITTED, *_CHECKED)]
    drifts, is_close = _fit(systems)
    if is_close or halvings == MOST_HALVINGS or not start < middle < end:
        hills = {system.shared_hill for system in systems}
        shared_hill = hills.pop() if len(hills) == 1 else 0.0
        yield systems[0]._replace(
            drifts=drifts, drift_start=start, drift_end=end, shared_hill=shared_hill
        )
    else:
        yield from pieces(system_at, start, middle, halvings + 1)
        yield from pieces(system_at, middle, end, halvings + 1)


def node_at(system: System, node: int, time: float) -> np.ndarray:
    """A table of one node at `time`, before any effect acts."""
    if not len(system.drifts):
        return system.nodes[node : node + 1]
    row, drifts = system.nodes[node : node + 1].copy(), system.drifts
    for drift in drifts[(drifts["table"] == NODES) & (drifts["row"] == node)]:
        argument = np.interp(time, (system.drift_start, system.drift_end), (-1, 1))
        row.view(np.float64)[drift["column"]] = np.polyval(drift["terms"], argument)
    return row


def _fit(systems: list[System]) -> tuple[np.ndarray, bool]:
    """A drift for each number that differs among the systems, and whether all fit closely."""
    found, is_close = [], True
    for number, name in enumerate(DRIFTING):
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
            found.append(table(DRIFT, row=rows, table=number, column=offset // 8, terms=terms.T))
    return np.concatenate(found).view(DRIFT), is_close
