"""An experiment's results, read on demand."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from anime.assembly.comparison import TOLL
from anime.assembly.events import CHANGE, EVENT, NOBODY
from anime.assembly.run import SERIES, Run, counts_by_step
from anime.assembly.scenario import CONTROL, Scenario
from anime.errors import InputError, listing, unknown_name
from anime.experiment import layout, statistics, summary
from anime.experiment.doubts import doubts
from anime.experiment.findings import findings
from anime.experiment.outcomes import OUTCOMES
from anime.experiment.plan import Experiment, Point
from anime.experiment.recovery import recovery
from anime.experiment.selection import LIVING, Selection, warned
from anime.experiment.storage import Storage
from anime.experiment.upgrades import complete_runs
from anime.files import PathLike
from anime.generate.names import pool_names
from anime.measures.settings import COSTLY
from anime.web import Web

# What each table takes: the stored tables that can give it, and how to get those.
TABLES = {
    "runs": ((), ""),
    "series": (("colonizers",), 'assembly with record = "series" or "events"'),
    "events": (("events",), 'assembly with record = "events"'),
    "occupancy": (("colonizers",), 'assembly with record = "series" or "events"'),
    "biomass": (("biomass",), "a [dynamics] section"),
    "measures": (("measures",), "a [measure] section that has steps"),
    "matches": (("matches",), 'a scenario with instead = "matched"'),
}
Runs = int | Iterable[int] | None


def open(path: PathLike) -> Archive:
    """Open an archive made by `anime run`. Nothing large is read until it is asked for."""
    return Archive(path)


class Archive:
    """The results of an experiment. It can be used in a `with` block, which closes the file."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._storage = Storage(self.path)

    @property
    def settings(self) -> dict[str, Any]:
        """The experiment, with its defaults and its seed filled in."""
        return copy.deepcopy(self._storage.document)

    @property
    def provenance(self) -> dict[str, Any]:
        """The format version, the time of writing, and each set of versions that computed runs."""
        storage = self._storage
        about = {"format_version": storage.version, "written": storage.written}
        return about | {"computed_with": copy.deepcopy(storage.provenance)}

    @property
    def runs(self) -> pd.DataFrame:
        """One row for each run."""
        return self._runs.copy()

    def table(self, name: str, runs: Runs = None) -> pd.DataFrame:
        """Of some runs or all: runs, series, events, occupancy, biomass, measures or matches."""
        pieces = list(self._pieces(name, runs))
        # Pools differ in their names, and only columns with the same categories stay compact.
        for column in pieces[0].select_dtypes("category"):
            kinds = dict.fromkeys(tuple(piece[column].cat.categories) for piece in pieces)
            if len(kinds) > 1:
                names = pd.Index(dict.fromkeys(name for kind in kinds for name in kind).keys())
                for piece in pieces:
                    piece[column] = piece[column].cat.set_categories(names)
        return pd.concat(pieces, ignore_index=True)

    def pool(self, run: int) -> Web:
        """The pool that a run drew from."""
        storage, run = self._storage, self._checked(run)
        if (number := storage.read("index/web", run)) >= 0:
            return list(storage.webs.values())[number]
        if storage.document["record"] != "events":
            raise InputError(f'{self.path} keeps no generated pools. That takes record = "events".')
        names = self._names(run)
        links = layout.links_from(storage.rows("links", run), len(names))
        return Web._of(names, int(storage.column("pool_species", run)), links)

    def run(self, run: int) -> Run:
        """A whole run, rebuilt from its events."""
        self._require("events")
        run = self._checked(run)
        point, scenario = self._point(run), run % len(self._experiment.scenarios)
        events, steps = self._storage.rows("events", run), self._per_step(run)
        if events is None or point.assembly is None or not len(steps["colonizers"]):
            raise self._failed(run)
        log = np.empty(len(events["step"]), EVENT)
        for name, values in events.items():
            log[name] = values
        log["cause"][log["cause"] == 0] = NOBODY
        ended = "ended" in self._storage.kinds and self._storage.column("ended", run) == 1
        plan = (None, *point.scenario)[scenario]
        history = log, steps["colonizers"], steps.get("time"), bool(ended)
        return Run(self.pool(run), point.assembly, plan, *history, self._toll(run) if plan else {})

    def _toll(self, run: int) -> dict[str, int]:
        runs = self._runs
        known = [name for name in TOLL if name in runs and pd.notna(runs[name][run])]
        return {name: runs[name][run].item() for name in known}

    def biomass(self, run: int) -> pd.DataFrame:
        """A run's biomass dynamics, with a row for each time and a column for each node."""
        table = self.table("biomass", run)
        wide = table.pivot(index="time", columns="node", values="biomass")
        return wide[list(table.node.unique())]

    def findings(self, *, where: str | None = None) -> list[str]:
        """What the runs show, and then what should make a reader doubt it, in plain sentences."""
        selection = Selection(self, where, apart=True)
        return [*findings(selection), *doubts(selection)]

    def compare(self, baseline: str = CONTROL, *, where: str | None = None) -> pd.DataFrame:
        """Each scenario's outcomes less the baseline's, paired by replicate.

        A row gives the `mean`, its 95% confidence interval from `low` to `high`, `n`, and a
        `warning` if it could mislead. `where` is a pandas query on `runs`, such as
        "not stalled_before". It picks the scenarios' runs, and each brings its baseline.
        """
        return statistics.compare(Selection(self, where), baseline)

    def recovery(self, *, where: str | None = None, within: float = 0.05) -> pd.DataFrame:
        """For each scenario: its mean deficit's peak, what lasts of it, and when it has gone.

        `recovery_time` counts the steps from `at` until the mean deficit stays `within` that share
        of the control's richness. It is NaN if that does not hold for the last tenth of those
        steps. An end of its interval is infinite where resampled replicates never recover.
        """
        return recovery(Selection(self, where), within)

    def mean_series(self, name: str = "richness", *, where: str | None = None) -> pd.DataFrame:
        """The mean over replicates at each step, with its 95% confidence interval.

        `name` is a column of the series table, or "deficit": the control's richness less the
        scenario's, paired by replicate.
        """
        return statistics.mean_series(Selection(self, where), name)

    def similarity(self, *, where: str | None = None) -> pd.DataFrame:
        """How alike the replicates on one pool end up: their mean Jaccard similarity."""
        from anime.measures.patterns import similarity

        if (self._storage.read("index/web") < 0).any():
            raise InputError(f"{self.path} has a new pool in each replicate. Set pool.fixed.")
        selection = Selection(self, where)
        finished = selection.runs[selection.runs.mean_richness.notna()]
        groups = finished.groupby(selection.by, sort=False).run
        alike = groups.apply(lambda runs: similarity(self.run(run).community() for run in runs))
        table = alike.rename("similarity").reset_index().assign(warning="")
        return warned(table, selection.mixtures(finished))

    def close(self) -> None:
        self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            summary.as_text(Selection(self, apart=True))
            if self._storage.file
            else f"{self.path} (closed)"
        )

    @property
    def _swept(self) -> list[str]:
        return list(self._storage.document["sweep"])

    @cached_property
    def _experiment(self) -> Experiment:
        return Experiment(self._storage.document, self.path.parent, self._storage.webs)

    @cached_property
    def _runs(self) -> pd.DataFrame:
        storage = self._storage
        columns = {name: storage.column(name) for name in storage.kinds}
        for name, kind in storage.kinds.items():
            if kind == "text":
                columns[name] = np.array(storage.labels(name), object)[columns[name]]
        complete_runs(self, columns, columns["notes"])
        for name, values in columns.items():
            if (kind := storage.kinds.get(name) or OUTCOMES[name].kind) in ("int", "bool"):
                whole, partial = ("int64", "Int64") if kind == "int" else ("bool", "boolean")
                columns[name] = pd.Series(values).astype(
                    partial if np.isnan(values).any() else whole
                )
        return pd.DataFrame(columns, columns=sorted(columns, key=lambda name: name in layout.TEXTS))

    def _point(self, run: int) -> Point:
        experiment = self._experiment
        return experiment.points[run // len(experiment.scenarios) % len(experiment.points)]

    def _scenario_of(self, run: int) -> Scenario:
        """The scenario of a run that is no control."""
        return self._point(run).scenario[run % len(self._experiment.scenarios) - 1]

    def _matched_scenarios(self) -> set[str]:
        scenarios = (each for point in self._experiment.points for each in point.scenario)
        return {each.name for each in scenarios if each.instead == "matched"}

    def _richness(self, run: int) -> np.ndarray | None:
        """At each step, without the work of rebuilding the run."""
        storage = self._storage
        if not (steps := storage.whole("index/colonizers/count")[run]):
            return None
        if series := storage.rows("series", run, "richness"):
            return series["richness"]
        log = storage.rows("events", run, "step", "node", "event") or {}
        changes = CHANGE.take(log["event"]) * (
            log["node"] <= storage.whole("runs/pool_species")[run]
        )
        return np.bincount(log["step"], changes, steps + 1).cumsum()[1:].astype(np.int32)

    def _finished(self, scenario: str | None = None) -> list[int]:
        """The runs that have a history, of one scenario or of all."""
        self._require("events")
        runs = self._runs[self._runs.mean_richness.notna()]
        if scenario is not None and scenario not in set(runs.scenario):
            raise unknown_name(scenario, runs.scenario.unique(), "the scenarios")
        return runs.run[(runs.scenario == scenario) | (scenario is None)].tolist()

    def _example(self, where: str | None = None) -> int:
        """A run to show: the first that lived and had a scenario, as far as there is one."""
        self._require("events")
        runs = Selection(self, where).runs
        unfit = runs.scenario == CONTROL, runs.group != LIVING, runs.mean_richness.isna()
        return int(runs.run.iloc[np.lexsort(unfit)[0]])

    def _has(self, table: str) -> bool:
        return all(name in self._storage.tables for name in TABLES[table][0])

    def _require(self, table: str) -> None:
        if table not in TABLES:
            raise unknown_name(table, TABLES, "the archive's tables")
        if not self._has(table):
            raise InputError(
                f"{self.path} has no {table} table, which takes {TABLES[table][1]}. "
                f"It has {listing(name for name in TABLES if self._has(name))}."
            )

    def _checked(self, run: Any) -> int:
        if not isinstance(run, int | np.integer) or not 0 <= run < self._storage.runs:
            raise InputError(f"run is {run!r}. {self.path} has runs 0 to {self._storage.runs - 1}.")
        return int(run)

    def _failed(self, run: int) -> InputError:
        return InputError(f"Run {run} failed, so it has no history: {self._runs.error[run]}")

    def _names(self, run: int) -> tuple[str, ...]:
        if self._storage.read("index/web", run) >= 0:
            return self.pool(run).names
        counts = [self._storage.column(name, run) for name in ("pool_species", "pool_objects")]
        if np.isnan(counts).any():
            raise self._failed(run)
        return pool_names(*map(int, counts))

    def _per_step(self, run: int) -> dict[str, np.ndarray]:
        """The series that are stored at either level of record."""
        clock = self._storage.rows("clock", run)
        colonizers = self._storage.rows("colonizers", run) or {}
        return colonizers | (clock if clock and len(clock["time"]) else {})

    def _series(self, run: int) -> dict[str, np.ndarray]:
        stored = self._per_step(run)
        if not len(stored["colonizers"]):
            return {}
        if events := self._storage.rows("events", run, "step", "node", "event"):
            species, steps = (
                self._storage.whole("runs/pool_species")[run],
                len(stored["colonizers"]),
            )
            stored |= counts_by_step(events, int(species), steps)
        stored |= self._storage.rows("series", run) or {}
        return {name: stored[name] for name in (*SERIES, "time") if name in stored}

    def _pieces(self, name: str, runs: Runs = None) -> Iterator[pd.DataFrame]:
        """A table in pieces with the same columns, of which there is at least one."""
        self._require(name)
        chosen: Iterable[int] = range(self._storage.runs)
        if runs is not None:
            chosen = list(map(self._checked, runs if isinstance(runs, Iterable) else [runs]))
        if name == "runs":
            yield self._runs.iloc[list(chosen)].reset_index(drop=True)
            return
        columns, is_empty = self._columns(name), True
        for run in chosen:
            if (piece := getattr(self, f"_{name}_of")(run)) is not None:
                is_empty = False
                yield piece.assign(run=run).reindex(columns=columns)
        if is_empty:
            yield pd.DataFrame(columns=columns)

    def _columns(self, name: str) -> list[str]:
        tables, kinds = self._storage.tables, self._storage.kinds
        clock = ["time"] if "clock" in tables else []
        columns = {
            "series": ["step", *SERIES, *clock],
            "events": ["step", "node", "event", "cause", *clock],
            "occupancy": ["node", "occupancy"],
        }
        stored = [c for c in tables.get(name, ()) if c not in COSTLY or c in kinds]
        return ["run", *columns.get(name, stored)]

    def _series_of(self, run: int) -> pd.DataFrame | None:
        series = self._series(run)
        steps = np.arange(1, 1 + len(series.get("richness", ())))
        return pd.DataFrame({"step": steps, **series}) if series else None

    def _events_of(self, run: int) -> pd.DataFrame | None:
        return self.run(run).events if self._storage.read("index/colonizers/count", run) else None

    def _occupancy_of(self, run: int) -> pd.DataFrame | None:
        if not self._storage.read("index/colonizers/count", run):
            return None
        stored = self._storage.rows("occupancy", run)
        occupancy = stored["occupancy"] if stored else self.run(run)._occupancy[1:]
        return pd.DataFrame({"node": self._names(run)[1:], "occupancy": occupancy})

    def _biomass_of(self, run: int) -> pd.DataFrame | None:
        rows = self._storage.rows("biomass", run)
        if not rows or not len(rows["node"]):
            return None
        numbers, codes = np.unique(rows["node"], return_inverse=True)
        nodes = self._names(run)
        names = np.array([nodes[n] if n > 0 else f"nutrient {-n}" for n in numbers], object)
        return pd.DataFrame(rows | {"node": names[codes]})

    def _measures_of(self, run: int) -> pd.DataFrame | None:
        rows = self._storage.rows("measures", run)
        return pd.DataFrame(rows) if rows and len(rows["step"]) else None

    def _matches_of(self, run: int) -> pd.DataFrame | None:
        rows = self._storage.rows("matches", run)
        if not rows or not len(rows["step"]):
            return None
        names = np.array(self._names(run), object)
        return pd.DataFrame(rows | {role: names[rows[role]] for role in ("spared", "taken")})
