"""The unit of work that is sent to a worker. It carries all it needs, and can be repeated."""

import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from anime.archive.parts import Part, Result
from anime.experiment.plan import Experiment
from anime.experiment.stages.stage import Point

MOST_BYTES = 24_000_000  # A batch stops early once it holds this much uncompressed data.
ROW_BYTES = 2000  # roughly what one row of the runs table takes in memory


class Finished(NamedTuple):
    cases: range
    content: bytes  # of a part
    seconds: float


@dataclass(frozen=True)
class Batch:
    cases: range
    points: list[Point]  # one for each case
    point_count: int
    seed: int
    record: str
    seconds: float  # It stops early once it has taken this long.
    digest: str  # of the experiment

    @classmethod
    def of(cls, experiment: Experiment, cases: range, seconds: float, digest: str = "") -> "Batch":
        count, points = len(experiment.points), list(map(experiment.point_of, cases))
        return cls(cases, points, count, experiment.seed, experiment.record, seconds, digest)

    def compute(self) -> Finished:
        """Do as many of the cases as time and memory allow, and at least one."""
        from anime.experiment.cases import Case

        start, size, results = time.perf_counter(), 0, []
        with _one_thread(any(point.follow_ups for point in self.points)):
            for case, point in zip(self.cases, self.points, strict=True):
                replicate = case // self.point_count
                for result in Case(point, self.seed, replicate, self.record).compute():
                    results.append(result)
                    size += _size(result)
                if size > MOST_BYTES or time.perf_counter() - start > self.seconds:
                    break
        done = range(self.cases.start, case + 1)
        return Finished(
            done, Part.of(done, results, self.digest).to_bytes(), time.perf_counter() - start
        )

    def failed(self, cause: str) -> Finished:
        """Return a result in which every run of the batch has `cause` as its error."""
        runs = len(self.cases) * (1 + len(self.points[0].setup.scenarios))
        part = Part.of(self.cases, [Result(errors=[cause])] * runs, self.digest)
        return Finished(self.cases, part.to_bytes(), 0.0)


def _size(result: Result) -> int:
    columns = (column for table in result.tables.values() for column in table.values())
    return ROW_BYTES + sum(column.nbytes for column in columns)


def _one_thread(uses_linear_algebra: bool) -> AbstractContextManager[object]:
    """Limit linear algebra to one thread, since its rounding depends on the number of threads."""
    from importlib import import_module

    from threadpoolctl import threadpool_limits

    if not uses_linear_algebra:
        return nullcontext()
    import_module("scipy.linalg")  # Only what is loaded can be limited.
    return threadpool_limits(1)
