"""A run's history as rows of the long tables, and back again."""

from collections.abc import Mapping

import numpy as np

from anime.archive.parts import Table
from anime.assembly.clock_history import ClockHistory
from anime.assembly.events import EVENT, EVENTS, NOBODY
from anime.assembly.history import History
from anime.assembly.scenario import Scenario
from anime.assembly.settings import AssemblySettings
from anime.settings import Row
from anime.web import Web

# The tables from which a history is rebuilt.
HISTORY_TABLES = ("events", "colonizers", "clock")


def tables_of(history: History, record: str) -> dict[str, Table]:
    """Return what a level of `record` keeps of a run.

    Whatever follows from the events is not stored beside them. The exception is the series of a
    run on the clock, which is short, and slow to work out.
    """
    tables = _matches(history)
    if record == "summary":
        return tables
    series = dict(history.series)
    tables["colonizers"] = {"colonizers": series.pop("colonizers")}
    if history.settings.is_on_clock:
        tables["series"] = series
    elif "time" in series:
        del series["time"]
    if history.time is not None:
        tables["clock"] = {"time": history.time}
    if record == "series":
        return tables | {"series": series, "occupancy": {"occupancy": history.occupancy[1:]}}
    log = history.log
    tables["events"] = {
        "step": log["step"],
        "node": log["node"],
        "event": log["event"].astype(np.int8),
        "cause": np.maximum(log["cause"], 0),
    }
    return tables


def moment_column(settings: AssemblySettings, moments: object) -> Table:
    """Return a column that says when: `step`, or `time` for a run on the clock."""
    if settings.is_on_clock:
        return {"time": np.array(moments, np.float64)}
    return {"step": np.array(moments, np.int32)}


def _matches(history: History) -> dict[str, Table]:
    pairs = [(removal.at, removal.matches) for removal in history.removals if removal.matches]
    if not pairs:
        return {}
    moments = [at for at, matches in pairs for _ in matches.taken]
    nodes = {
        "spared": np.concatenate([matches.spared for _, matches in pairs]).astype(np.int32),
        "taken": np.concatenate([matches.taken for _, matches in pairs]).astype(np.int32),
    }
    return {"matches": moment_column(history.settings, moments) | nodes}


def log_from(events: Table, nodes: int, steps: int) -> np.ndarray | None:
    """Return stored events as a log, or None if they do not fit a run of this size.

    Compiled code trusts the numbers in a log, so this is where they are checked.
    """
    ends = {"step": steps + 1, "node": nodes, "event": len(EVENTS), "cause": nodes}
    if not all(((events[name] >= 0) & (events[name] < end)).all() for name, end in ends.items()):
        return None
    log = np.empty(len(events["step"]), EVENT)
    for name in ends:
        log[name] = events[name]
    log["cause"][log["cause"] == 0] = NOBODY
    return log


def history_from(
    pool: Web,
    settings: AssemblySettings,
    scenario: Scenario | None,
    tables: Mapping[str, Table],
    ended: bool,
    losses: Row,
) -> History | None:
    """Rebuild a history from a run's rows of `HISTORY_TABLES`. Return None if they do not fit."""
    colonizers = tables["colonizers"]["colonizers"]
    time = tables["clock"]["time"] if settings.rule_set.has_clock else None
    steps = len(colonizers) if time is None else len(time)
    is_in_order = time is None or bool((np.diff(time, prepend=0) >= 0).all())
    if not is_in_order or len(colonizers) != (settings.samples or settings.steps):
        return None
    if not settings.is_on_clock and steps != settings.steps:
        return None
    if (log := log_from(tables["events"], len(pool.names), steps)) is None:
        return None
    kind = ClockHistory if settings.is_on_clock else History
    return kind(pool, settings, scenario, log, colonizers, time, ended, losses)
