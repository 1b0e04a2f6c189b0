"""Computing one case: a pool, its control and scenarios, and the follow-ups of each."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from anime.archive.layout import link_columns
from anime.archive.parts import Result, Table, noting_failure
from anime.assembly.assemble import assemble_with
from anime.assembly.comparison import compare
from anime.assembly.history import History
from anime.assembly.run import Run, pool_summary
from anime.experiment.sources import draw, given_web
from anime.experiment.stages import STAGES
from anime.experiment.stages.stage import Point, Subject
from anime.experiment.streams import stream
from anime.web import Web


@dataclass(frozen=True)
class Case:
    point: Point
    seed: int
    replicate: int
    record: str
    shared: dict[Any, Any] = field(default_factory=dict)  # see `Subject`

    def compute(self) -> list[Result]:
        """A result for the control, and one for each scenario."""
        (source, assembly, scenarios), pool = self.point.setup, None
        results = [Result() for _ in range(1 + len(scenarios))]
        with noting_failure("pool", *results):
            pool = source if isinstance(source, Web) else draw(source, self._stream("pool"))
        if pool is None:
            return results

        is_stored = self.record == "events" and pool is not source
        shared = {"links": link_columns(pool)} if is_stored else {}
        if is_stored and not given_web(source) and "mass" in pool.arrays.traits:
            shared["masses"] = {"mass": pool.arrays.traits["mass"]}
        control = None
        for scenario, result in zip((None, *scenarios), results, strict=True):
            result.row, result.tables = pool_summary(pool), dict(shared)
            if assembly is None:
                self._follow_up(pool, None, result)
                continue
            with noting_failure("assembly", result):
                run = assemble_with(pool, assembly, scenario, self._stream("assembly"))
                result.row |= run.summary()
                if not scenario:
                    control = run
                elif control:
                    result.row |= compare(run, control)
                if scenarios and not scenario:
                    earliest = min(each.at for each in scenarios)
                    result.row["stalled_before"] = run.history.stalled_at(earliest)
                result.tables |= self._tables(run.history) | _matches(run.history)
                result.notes += run.history.notes
                self._follow_up(pool, run, result)
        return results

    def _stream(self, purpose: str) -> np.random.Generator:
        return stream(self.seed, purpose, self.point.swept, self.replicate)

    def _tables(self, history: History) -> dict[str, Table]:
        """What the level of record keeps. Nothing is kept that can be worked out from the rest."""
        if self.record == "summary":
            return {}
        series = dict(history.series)
        tables = {"colonizers": {"colonizers": series.pop("colonizers")}}
        if "time" in series:
            tables["clock"] = {"time": series.pop("time")}
        if self.record == "series":
            return tables | {"series": series, "occupancy": {"occupancy": history.occupancy[1:]}}
        log = history.log
        events = {"step": log["step"], "node": log["node"], "event": log["event"].astype(np.int8)}
        return tables | {"events": events | {"cause": np.maximum(log["cause"], 0)}}

    def _follow_up(self, pool: Web, run: Run | None, result: Result) -> None:
        for name, settings in self.point.follow_ups.items():
            subject = Subject(pool, run, self.record, partial(self._stream, name), self.shared)
            with noting_failure(name, result):
                STAGES[name].follow(subject, settings, result)


def _matches(history: History) -> dict[str, Table]:
    pairs = [(removal.at, removal.matches) for removal in history.removals if removal.matches]
    if not pairs:
        return {}
    columns = {
        "step": [np.full(len(matches.taken), step) for step, matches in pairs],
        "spared": [matches.spared for _, matches in pairs],
        "taken": [matches.taken for _, matches in pairs],
    }
    return {"matches": {k: np.concatenate(v).astype(np.int32) for k, v in columns.items()}}
