"""A run's history as rows of the long tables, and back again."""

from collections.abc import Mapping

import numpy as np

from anime.archive.parts import Table
from anime.assembly.clock_history import ClockHistory
from anime.assembly.events import EVENT, EVENTS, NOBODY
from anime.assembly.history import History
from anime.assembly.landscape.history import HABITAT_CHANGE, LandscapeHistory
from anime.assembly.landscape.settings import names_of
from anime.assembly.scenario import Scenario
from anime.assembly.settings import AssemblySettings
from anime.settings import Row
from anime.web import Landscape, Web

# The tables from which a history is rebuilt.
HISTORY_TABLES = ("events", "colonizers", "clock", "places", "habitat")


def tables_of(history: History, record: str) -> dict[str, Table]:
    """Return what a level of `record` keeps of a run.

    Whatever follows from the events is not stored beside them. The exception is the series of a
    run on the clock, which is short, and slow to work out.
    """
    tables = _matches(history)
    if isinstance(history, LandscapeHistory):
        tables |= _tables_of_landscape(history, record)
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
    if isinstance(history, LandscapeHistory):
        tables["events"]["patch"] = np.asarray(history.patches, np.int32)
    return tables


def _tables_of_landscape(history: LandscapeHistory, record: str) -> dict[str, Table]:
    landscape, changes = history.landscape, history.habitat_changes
    places = landscape.coordinate_columns() | {"area": landscape.area}
    present = history.present_by_patch(history.duration)
    shares, losses = present.mean(axis=0)[1:], history.sums.last_losses[1:]
    is_lost = (shares == 0) & ~np.isnan(losses["time"])
    tables = {
        "places": places,
        "patches": {
            "habitable": history.habitable_at(history.duration).astype(np.int8),
            "richness": present[:, 1 : 1 + len(history.pool.species)].sum(axis=1, dtype=np.int32),
        },
        "fates": {
            "occupancy": history.occupancy[1:],
            "final_occupancy": shares,
            "lost_at": np.where(is_lost, losses["time"], np.nan),
            "last_patch": np.where(is_lost, losses["patch"], -1).astype(np.int32),
            "event": np.where(is_lost, losses["event"], -1).astype(np.int8),
            "cause": np.where(is_lost, np.maximum(losses["cause"], 0), 0).astype(np.int32),
        },
        "habitat": {
            "time": changes["time"].copy(),
            "patch": changes["patch"].copy(),
            "habitable": changes["habitable"].astype(np.int8),
        },
    }
    if record == "series":
        tables["patch_occupancy"] = {"occupancy": patch_occupancy_of(history)}
    return tables


def patch_occupancy_of(history: History) -> np.ndarray:
    """Return the share of the time that each node was present, patch after patch.

    The table can be large, so it has single precision.
    """
    return history.patch_occupancy[:, 1:].astype(np.float32).ravel()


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
    fields = pool, settings, scenario, log, colonizers, time, ended, losses
    if settings.landscape is None:
        return ClockHistory(*fields) if settings.is_on_clock else History(*fields)
    landscape, patches = _landscape_from(settings, tables["places"]), tables["events"]["patch"]
    changes = np.empty(len(tables["habitat"]["time"]), HABITAT_CHANGE)
    for name, values in tables["habitat"].items():
        changes[name] = values
    for numbers in (patches, changes["patch"]):
        if not ((numbers >= 0) & (numbers < len(landscape.names))).all():
            return None
    return LandscapeHistory(
        *fields, patches=patches.astype(np.int32), landscape=landscape, habitat_changes=changes
    )


def _landscape_from(settings: AssemblySettings, places: Table) -> Landscape:
    """A count of patches was scattered anew in each replicate, so its places are in the tables."""
    if isinstance(settings.landscape, Landscape):
        return settings.landscape
    coordinates = np.column_stack([places["x"], places["y"]])
    return Landscape(names_of(settings.landscape), places["area"], coordinates=coordinates)
