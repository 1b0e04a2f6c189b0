"""The `Archive`: an experiment's tables, and what is inferred from them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

import pandas as pd

from anime.archive.contents import Contents, Provenance, Runs
from anime.assembly.run import Run
from anime.assembly.scenario import CONTROL
from anime.files import PathLike
from anime.inference import comparisons, species, summary
from anime.inference.doubts import doubts
from anime.inference.findings import findings
from anime.inference.recovery import recovery
from anime.inference.selection import Selection
from anime.inference.sensitivity import sensitivity
from anime.machine import printable
from anime.web import Web


def open(path: PathLike) -> Archive:
    """Open an archive made by `anime run`. Nothing large is read until it is asked for."""
    return Archive(path)


class Archive:
    """The results of an experiment. It can be used in a `with` block, which closes the file.

    `contents` is the inner interface, which may change in any release.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.contents = Contents(self.path)

    @property
    def settings(self) -> dict[str, Any]:
        """The experiment, with its defaults and its seed filled in."""
        return copy.deepcopy(self.contents.storage.document)

    @property
    def provenance(self) -> Provenance:
        """The format version, the time of writing, and each set of versions that computed runs."""
        return self.contents.provenance()

    @property
    def runs(self) -> pd.DataFrame:
        """One row for each run."""
        return self.contents.runs.copy()

    def table(self, name: str, runs: Runs = None) -> pd.DataFrame:
        """A table, of some runs or all.

        `name` is runs, series, events, cascades, occupancy, biomass, measures, census or matches.
        """
        return self.contents.table(name, runs)

    def pool(self, run: int) -> Web:
        """The pool that a run drew from."""
        return self.contents.pool(run)

    def run(self, run: int) -> Run:
        """A whole run, rebuilt from its events."""
        return self.contents.run(run)

    def biomass(self, run: int) -> pd.DataFrame:
        """A run's biomass dynamics, with a row for each time and a column for each node."""
        table = self.table("biomass", run)
        wide = table.pivot(index="time", columns="node", values="biomass")
        return wide[list(table.node.unique())]

    def findings(self, *, where: str | None = None) -> list[str]:
        """What the runs show, and then what should make a reader doubt it, in plain sentences."""
        selection = Selection(self.contents, where, apart=True)
        return [*findings(selection), *doubts(selection)]

    def compare(self, baseline: str = CONTROL, *, where: str | None = None) -> pd.DataFrame:
        """Each scenario's outcomes less the baseline's, paired by replicate.

        A row gives the `mean`, its 95% confidence interval from `low` to `high`, `n`, and a
        `warning` if it could mislead. `where` is a pandas query on `runs`, such as
        "not stalled_before". It picks the scenarios' runs, and each brings its baseline.
        """
        return comparisons.compare(Selection(self.contents, where), baseline)

    def recovery(self, *, where: str | None = None, within: float = 0.05) -> pd.DataFrame:
        """For each scenario: its mean deficit's peak, what lasts of it, and when it has gone.

        `recovery_time` counts the steps from `at` until the mean deficit stays `within` that share
        of the control's richness. It is NaN if that does not hold for the last tenth of those
        steps. An end of its interval is infinite where resampled replicates never recover.
        """
        return recovery(Selection(self.contents, where), within)

    def mean_series(self, name: str = "richness", *, where: str | None = None) -> pd.DataFrame:
        """The mean over replicates at each step, with its 95% confidence interval.

        `name` is a column of the series table, or "deficit": the control's richness less the
        scenario's, paired by replicate.
        """
        return comparisons.mean_series(Selection(self.contents, where), name)

    def sensitivity(
        self, outcome: str | None = None, baseline: str | None = None, *, where: str | None = None
    ) -> pd.DataFrame:
        """Each swept or sampled setting's `share` of an outcome's variance, from `low` to `high`.

        The rows "interactions" and "chance" hold the rest. With a `baseline`, the outcome is each
        scenario's difference from it. For a difference or a deficit, `same_sign` is the share of
        the setting's range over which it clearly has its commoner sign, and `turns_at` is where
        it clearly changes. The outcome is by default the lasting deficit, or else mean richness.
        """
        return sensitivity(Selection(self.contents, where), outcome, baseline)

    def displaced(self, *, where: str | None = None) -> pd.DataFrame:
        """For each scenario and species, the occupancy that it has less than in the control.

        That is over the same late steps as `lasting_deficit`. The intervals of a scenario hold all
        at once, so a species whose interval leaves out 0 is no chance pick among many.
        """
        return species.displaced(Selection(self.contents, where))

    def apply(
        self,
        function: Callable[[Web], Any],
        step: int | Iterable[int] | None = None,
        *,
        where: str | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """A table of `function(community)` for each run, at the end or at each `step`.

        A dict or a Series gives a column for each key, and anything else the column `value`.
        """
        return species.applied(Selection(self.contents, where), function, step, progress)

    def similarity(self, *, where: str | None = None) -> pd.DataFrame:
        """How alike the replicates on one pool end up: their mean Jaccard similarity."""
        return comparisons.similarities(Selection(self.contents, where))

    def close(self) -> None:
        """Let go of the file."""
        self.contents.storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self.contents.storage.is_closed:
            return f"{self.path} (closed)"
        return printable(summary.as_text(Selection(self.contents, apart=True)))
