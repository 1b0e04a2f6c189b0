"""The inner interface of an `Archive`: its design, its tables and its runs, read on demand."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd

from anime.archive import layout
from anime.archive.design import Design
from anime.archive.outcomes import OUTCOMES
from anime.archive.parts import Table, Versions
from anime.archive.storage import Storage
from anime.archive.upgrades import complete_runs
from anime.assembly.comparison import IMMEDIATE_LOSSES
from anime.assembly.events import CHANGE, EVENT, EVENTS, NOBODY, is_first_loss
from anime.assembly.history import SERIES, History
from anime.assembly.run import Run
from anime.errors import InputError, Note, listing, unknown_name
from anime.generate.names import further_objects, pool_names
from anime.measures.settings import COSTLY_COLUMNS
from anime.settings import Row, whole
from anime.web import Arrays, Web

# What each table takes: the stored tables that can give it, and how to get those.
TABLES = {
    "runs": ((), ""),
    "series": (("colonizers",), 'assembly with record = "series" or "events"'),
    "events": (("events",), 'assembly with record = "events"'),
    "cascades": (("events",), 'assembly with record = "events"'),
    "occupancy": (("colonizers",), 'assembly with record = "series" or "events"'),
    "biomass": (("biomass",), "a [dynamics] section"),
    "measures": (("measures",), "a [measure] section that has steps"),
    "census": (("census",), "census = true"),
    "matches": (("matches",), 'a scenario with instead = "matched"'),
}
Runs = int | Iterable[int] | None


class Provenance(TypedDict):
    format_version: int
    written: str
    computed_with: list[Versions]


class Contents:
    def __init__(self, path: Path) -> None:
        self.path, self.storage = path, Storage(path)

    @property
    def design(self) -> Design:
        return self.storage.design

    @cached_property
    def runs(self) -> pd.DataFrame:
        storage = self.storage
        columns = {name: storage.column(name) for name in storage.kinds}
        for name, kind in storage.kinds.items():
            if kind == "text":
                columns[name] = np.array(storage.labels(name), object)[columns[name]]
        complete_runs(columns, self.design, self.series, storage.count_codes("nothing_taken"))
        for name, values in columns.items():
            if (kind := storage.kinds.get(name) or OUTCOMES[name].kind) in ("int", "bool"):
                whole, partial = ("int64", "Int64") if kind == "int" else ("bool", "boolean")
                columns[name] = pd.Series(values).astype(
                    partial if np.isnan(values).any() else whole
                )
        return pd.DataFrame(columns, columns=sorted(columns, key=lambda name: name in layout.TEXTS))

    def has_code(self, *codes: str) -> np.ndarray:
        """For each run, whether one of its notes or errors has one of the `codes`."""
        return self.storage.count_codes(*codes) > 0

    def notes(self, run: int) -> list[Note]:
        """The notes of a run, each with its code."""
        text = self.runs.notes[run]
        codes = self.storage.codes("notes")[self.storage.whole("runs/notes")[run]]
        lines = zip(text.split("\n"), codes.split("\n"), strict=False)
        return [Note(line, code) for line, code in lines if line]

    def provenance(self) -> Provenance:
        storage = self.storage
        versions = [dict(each) for each in storage.provenance]
        return Provenance(
            format_version=storage.version, written=storage.written, computed_with=versions
        )

    def table(self, name: str, runs: Runs = None) -> pd.DataFrame:
        pieces = list(self.pieces(name, runs))
        # Pools differ in their names, and only columns with the same categories stay compact.
        for column in pieces[0].select_dtypes("category"):
            kinds = dict.fromkeys(tuple(piece[column].cat.categories) for piece in pieces)
            if len(kinds) > 1:
                names = pd.Index(dict.fromkeys(name for kind in kinds for name in kind).keys())
                for piece in pieces:
                    piece[column] = piece[column].cat.set_categories(names)
        return pd.concat(pieces, ignore_index=True)

    def pool(self, run: int) -> Web:
        storage, run = self.storage, self.checked(run)
        given = self._given_web(run)
        if given and not self.design.has_own_pool(run):
            return given
        if storage.document["record"] != "events":
            raise InputError(f'{self.path} keeps no generated pools. That takes record = "events".')
        names = self._names(run)
        links = layout.links_from(storage.rows("links", run), len(names))
        if given:
            return Web.from_arrays(given.arrays.extended(names[len(given.names) :], links))
        masses = {
            k: values for k, values in (storage.rows("masses", run) or {}).items() if len(values)
        }
        species = int(storage.whole("runs/pool_species")[run])
        unit = "g" if masses else None
        return Web.from_arrays(
            Arrays.of_links(names, species, links, traits=masses, mass_unit=unit)
        )

    def _given_web(self, run: int) -> Web | None:
        number = self.storage.whole("index/web")[run]
        return list(self.storage.webs.values())[number] if number >= 0 else None

    def check_one_pool(self, runs: pd.DataFrame) -> None:
        """Refuse runs whose names mean other species in each replicate."""
        if (self.storage.whole("index/web")[runs.run] < 0).any():
            raise InputError(f"{self.path} has a new pool in each replicate. Set pool.fixed.")

    def run(self, run: int) -> Run:
        self.require("events")
        run = self.checked(run)
        steps = self._per_step(run)
        if (log := self._log(run, len(steps["colonizers"]))) is None:
            raise self._failed(run)
        ended = "ended" in self.storage.kinds and self.storage.column("ended", run) == 1
        scenario = self.design.scenario_of(run) if run % len(self.design.scenarios) else None
        course = log, steps["colonizers"], steps.get("time"), bool(ended)
        losses = self._losses(run) if scenario else {}
        return Run(History(self.pool(run), self.design.assembly_of(run), scenario, *course, losses))

    def _log(self, run: int, steps: int) -> np.ndarray | None:
        """A run's events. Kernels will trust them, so they are checked."""
        if not steps or (events := self.storage.rows("events", run)) is None:
            return None
        ends = {"step": steps + 1, "node": len(self._names(run)), "event": len(EVENTS)}
        if not all(((events[k] >= 0) & (events[k] < end)).all() for k, end in ends.items()):
            raise InputError(
                f"{self.path}: the events of run {run} do not fit its pool. Restore a copy."
            )
        log = np.empty(len(events["step"]), EVENT)
        for name, values in events.items():
            log[name] = values
        log["cause"][log["cause"] == 0] = NOBODY
        return log

    def _losses(self, run: int) -> Row:
        runs = self.runs
        known = [name for name in IMMEDIATE_LOSSES if name in runs and pd.notna(runs[name][run])]
        return {name: runs[name][run].item() for name in known}

    def presence(self) -> np.ndarray:
        """From the census table of one pool: for each run and species, whether it was there."""
        start, count = (self.storage.whole(f"index/census/{name}") for name in ("start", "count"))
        run = np.repeat(np.arange(len(count)), count)
        rows = np.arange(len(run)) + (start - (count.cumsum() - count))[run]
        present = np.zeros((len(count), int(self.runs.pool_species.max())), bool)
        present[run, self.storage.read("census/node")[rows] - 1] = True
        return present

    def richness(self, run: int) -> np.ndarray | None:
        """At each step, without the work of rebuilding the run."""
        storage = self.storage
        if not (steps := storage.whole("index/colonizers/count")[run]):
            return None
        if series := storage.rows("series", run, "richness"):
            return series["richness"]
        log = storage.rows("events", run, "step", "node", "event") or {}
        changes = CHANGE.take(log["event"]) * (
            log["node"] <= storage.whole("runs/pool_species")[run]
        )
        return np.bincount(log["step"], changes, steps + 1).cumsum()[1:].astype(np.int32)

    def has(self, table: str) -> bool:
        return all(name in self.storage.tables for name in TABLES[table][0])

    def require(self, table: str) -> None:
        if table not in TABLES:
            raise unknown_name(table, TABLES, "the archive's tables")
        if not self.has(table):
            raise InputError(
                f"{self.path} has no {table} table, which takes {TABLES[table][1]}. "
                f"It has {listing(name for name in TABLES if self.has(name))}."
            )

    def checked(self, run: object) -> int:
        if (number := whole(run)) is None or not 0 <= number < self.storage.runs:
            raise InputError(f"run is {run!r}. {self.path} has runs 0 to {self.storage.runs - 1}.")
        return number

    def _failed(self, run: int) -> InputError:
        return InputError(f"Run {run} failed, so it has no history: {self.runs.error[run]}")

    def _names(self, run: int) -> tuple[str, ...]:
        counts = [self.storage.whole(f"runs/pool_{name}")[run] for name in ("species", "objects")]
        if np.isnan(counts).any():
            raise self._failed(run)
        if given := self._given_web(run):
            added = int(counts[1]) - len(given.objects)
            return given.names + further_objects(given.arrays.numbers, added)
        return pool_names(*map(int, counts))

    def _per_step(self, run: int) -> Table:
        """The series that are stored at either level of record."""
        clock = self.storage.rows("clock", run)
        colonizers = self.storage.rows("colonizers", run) or {}
        return colonizers | (clock if clock and len(clock["time"]) else {})

    def series(self, run: int) -> Table:
        stored = self._per_step(run)
        if not len(stored.get("colonizers", ())):
            return {}
        if (log := self._log(run, steps := len(stored["colonizers"]))) is not None:
            from anime.assembly.counts import counts_by_step

            stored |= counts_by_step(log, int(self.storage.whole("runs/pool_species")[run]), steps)
        stored |= self.storage.rows("series", run) or {}
        return {name: stored[name] for name in (*SERIES, "time") if name in stored}

    def pieces(self, name: str, runs: Runs = None) -> Iterator[pd.DataFrame]:
        """A table in pieces with the same columns, of which there is at least one."""
        self.require(name)
        chosen: Iterable[int] = range(self.storage.runs)
        if runs is not None:
            chosen = list(map(self.checked, runs if isinstance(runs, Iterable) else [runs]))
        if name == "runs":
            yield self.runs.iloc[list(chosen)].reset_index(drop=True)
            return
        columns, is_empty = self._columns(name), True
        for run in chosen:
            if (piece := getattr(self, f"_{name}_of")(run)) is not None:
                is_empty = False
                yield piece.assign(run=run).reindex(columns=columns)
        if is_empty:
            yield pd.DataFrame(columns=columns)

    def _columns(self, name: str) -> list[str]:
        tables, kinds = self.storage.tables, self.storage.kinds
        clock = ["time"] if "clock" in tables else []
        columns = {
            "series": ["step", *SERIES, *clock],
            "events": ["step", "node", "event", "cause", *clock],
            "cascades": ["step", "node", "event", "size", *clock],
            "occupancy": ["node", "occupancy"],
        }
        stored = [c for c in tables.get(name, ()) if c not in COSTLY_COLUMNS or c in kinds]
        return ["run", *columns.get(name, stored)]

    def _series_of(self, run: int) -> pd.DataFrame | None:
        series = self.series(run)
        steps = np.arange(1, 1 + len(series.get("richness", ())))
        return pd.DataFrame({"step": steps, **series}) if series else None

    def _events_of(self, run: int) -> pd.DataFrame | None:
        return self.run(run).events if self.storage.read("index/colonizers/count", run) else None

    def _cascades_of(self, run: int) -> pd.DataFrame | None:
        if not self.storage.whole("index/colonizers/count")[run]:
            return None
        whole = self.run(run)
        return whole.events[is_first_loss(whole.history.log)].assign(size=whole.cascade_sizes)

    def _occupancy_of(self, run: int) -> pd.DataFrame | None:
        if not self.storage.read("index/colonizers/count", run):
            return None
        stored = self.storage.rows("occupancy", run)
        occupancy = stored["occupancy"] if stored else self.run(run).history.occupancy[1:]
        return pd.DataFrame({"node": self._names(run)[1:], "occupancy": occupancy})

    def _biomass_of(self, run: int) -> pd.DataFrame | None:
        rows = self.storage.rows("biomass", run)
        if not rows or not len(rows["node"]):
            return None
        numbers, codes = np.unique(rows["node"], return_inverse=True)
        nodes = self._names(run)
        names = np.array([nodes[n] if n > 0 else f"nutrient {-n}" for n in numbers], object)
        return pd.DataFrame(rows | {"node": names[codes]})

    def _measures_of(self, run: int) -> pd.DataFrame | None:
        rows = self.storage.rows("measures", run)
        return pd.DataFrame(rows) if rows and len(rows["step"]) else None

    def _matches_of(self, run: int) -> pd.DataFrame | None:
        return self._with_names("matches", run, ("spared", "taken"))

    def _census_of(self, run: int) -> pd.DataFrame | None:
        return self._with_names("census", run, ("node",))

    def _with_names(self, table: str, run: int, nodes: tuple[str, ...]) -> pd.DataFrame | None:
        rows = self.storage.rows(table, run)
        if not rows or not len(rows[nodes[0]]):
            return None
        names = np.array(self._names(run), object)
        return pd.DataFrame(rows | {column: names[rows[column]] for column in nodes})
