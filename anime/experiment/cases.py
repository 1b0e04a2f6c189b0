"""Computing one case: a pool, its control and scenarios, and the follow-ups of each."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from anime.assembly.assemble import assemble_with
from anime.assembly.comparison import compare
from anime.assembly.run import Run, pool_summary
from anime.dynamics import DynamicsSettings, restricted, simulate_with
from anime.dynamics.settings import Removal
from anime.dynamics.simulation import AGAINST_CONTROL
from anime.errors import AnimeError
from anime.experiment.layout import link_columns
from anime.experiment.plan import Point
from anime.experiment.streams import stream
from anime.generate.pool import draw_pool
from anime.measures.settings import COSTLY, MeasureSettings
from anime.measures.stability import stability_with
from anime.measures.structure import measure_with
from anime.web import Web

Table = dict[str, np.ndarray]
_SOLVING = threading.Lock()  # A Dask worker may have threads, and LSODA is not re-entrant.


@dataclass
class Result:
    """One run: its row of the runs table, and its rows of the long tables."""

    row: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@contextmanager
def _noting_failure(stage: str, *results: Result) -> Iterator[None]:
    """A failure marks its runs, and the experiment goes on."""
    try:
        yield
    except Exception as error:
        cause = error if isinstance(error, AnimeError) else f"{type(error).__name__}: {error}"
        for result in results:
            result.errors.append(f"{stage}: {cause}")


@dataclass(frozen=True)
class Case:
    point: Point
    seed: int
    replicate: int
    record: str

    def compute(self) -> list[Result]:
        """A result for the control, and one for each scenario."""
        point, pool = self.point, None
        results = [Result() for _ in range(1 + len(point.scenario))]
        with _noting_failure("pool", *results):
            pool = point.pool
            pool = pool if isinstance(pool, Web) else draw_pool(pool, self._stream("pool"))
        if not isinstance(pool, Web):
            return results

        is_stored = self.record == "events" and pool is not point.pool
        shared = {"links": link_columns(pool)} if is_stored else {}
        control = None
        for scenario, result in zip((None, *point.scenario), results, strict=True):
            result.row, result.tables = pool_summary(pool), dict(shared)
            if point.assembly is None:
                self._follow_up(pool, None, result)
                continue
            with _noting_failure("assembly", result):
                run = assemble_with(pool, point.assembly, scenario, self._stream("assembly"))
                control = control if scenario else run
                result.row |= run.summary() | (
                    compare(run, control) if scenario and control else {}
                )
                if point.scenario and not scenario:
                    earliest = min(each.at for each in point.scenario)
                    result.row["stalled_before"] = run._stalled_at(earliest)
                result.tables |= self._history(run) | _matches(run)
                result.notes += run._notes
                if point.measure or point.dynamics or point.stability:
                    self._follow_up(run.community(), run, result)
        return results

    def _stream(self, purpose: str) -> np.random.Generator:
        return stream(self.seed, purpose, self.point.swept, self.replicate)

    def _history(self, run: Run) -> dict[str, Table]:
        """What the level of record keeps. Nothing is kept that can be worked out from the rest."""
        if self.record == "summary":
            return {}
        series = run._series()
        tables = {"colonizers": {"colonizers": series.pop("colonizers")}}
        if "time" in series:
            tables["clock"] = {"time": series.pop("time")}
        if self.record == "series":
            return tables | {"series": series, "occupancy": {"occupancy": run._occupancy[1:]}}
        log = run._log
        events = {"step": log["step"], "node": log["node"], "event": log["event"].astype(np.int8)}
        return tables | {"events": events | {"cause": np.maximum(log["cause"], 0)}}

    def _follow_up(self, community: Web, run: Run | None, result: Result) -> None:
        point = self.point
        if point.measure:
            with _noting_failure("measure", result):
                self._measure(community, run, point.measure, result)
        if point.dynamics:
            dynamics = point.dynamics.following(point.assembly)
            with _noting_failure("dynamics", result), _SOLVING:
                self._simulate(community, run.pool if run else community, dynamics, result)
            if run and run._removals:
                with _noting_failure("removal in the dynamics", result), _SOLVING:
                    result.row |= self._removals_in_dynamics(run, dynamics)
        if point.stability:
            with _noting_failure("stability", result):
                found = stability_with(community, point.stability, self._stream("stability"))
                result.row |= found.summary()
                result.notes += found.notes

    def _measure(
        self, web: Web, run: Run | None, settings: MeasureSettings, result: Result
    ) -> None:
        final = measure_with(web, settings)
        result.row["richness"] = final.pop("species")
        result.row |= final
        if run and settings.steps:
            rows = [measure_with(run.community(step), settings) for step in settings.steps]
            result.tables["measures"] = {"step": np.array(settings.steps, np.int32)} | {
                name: np.array([row.get(name, np.nan) for row in rows], float)
                for name in dict.fromkeys([*rows[0], *COSTLY])
            }

    def _simulate(self, web: Web, pool: Web, settings: DynamicsSettings, result: Result) -> None:
        simulation = simulate_with(web, restricted(settings, web), self._stream("dynamics"))
        result.row |= {f"dynamic_{key}": value for key, value in simulation.summary().items()}
        result.notes += simulation.notes
        times = slice(-1 if self.record == "summary" else 0, None)
        biomass, stocks = simulation._biomass[times], len(simulation._model.community.names)
        nutrients = -np.arange(1, 1 + len(simulation.names) - stocks)
        nodes = np.append([pool.index(name) for name in simulation.names[:stocks]], nutrients)
        result.tables["biomass"] = {
            "node": np.repeat(nodes.astype(np.int32), len(biomass)),
            "time": np.tile(simulation.times[times], len(nodes)),
            "biomass": biomass.T.ravel(),
        }

    def _removals_in_dynamics(self, run: Run, settings: DynamicsSettings) -> dict[str, float]:
        """Make each removal in the dynamics of the community that it struck, and add them up."""
        totals = dict.fromkeys(AGAINST_CONTROL, 0.0)
        for removal in run._removals:
            if settings.objects == "makers" and (removal.removed > len(run.pool.species)).any():
                return dict.fromkeys(totals, np.nan)  # Objects have no biomass to remove.
            if not len(removal.removed):
                continue
            web, intervention = run.pool._keeping(removal.before), removal.intervention
            blow = Removal(at=intervention.dynamics_at, remove=run.pool._named(removal.removed))
            if intervention.instead == "objects" and settings.need_rule == "required":
                idle = run.pool._named(removal.struck)
                blow = blow.model_copy(update={"remove": idle, "instead": "objects"})
            struck = restricted(settings, web).model_copy(update={"removals": (blow,)})
            simulation = simulate_with(web, struck, self._stream("dynamics"))
            added = set(simulation.secondary) - set(run.pool._named(removal.cascade))
            for name, value in (simulation.compare() | {"added_by_dynamics": len(added)}).items():
                totals[name] += value
        return totals


def _matches(run: Run) -> dict[str, Table]:
    pairs = [(r.intervention.at, r.matches) for r in run._removals if r.matches]
    if not pairs:
        return {}
    columns = {
        "step": [np.full(len(matches.taken), step) for step, matches in pairs],
        "spared": [matches.spared for _, matches in pairs],
        "taken": [matches.taken for _, matches in pairs],
    }
    return {"matches": {k: np.concatenate(v).astype(np.int32) for k, v in columns.items()}}
