"""Observed sites beside their null communities: the draws that are nearest to them in richness."""

from __future__ import annotations

import math
import textwrap
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import xlogy

from anime.archive.contents import Contents
from anime.inference import verdicts
from anime.machine import printable
from anime.measures.structure import quick_measures
from anime.web import Web

NEAREST, FEWEST_NULLS = 0.02, 200
REACH = 0.1  # of a site's richness, by which its null communities may miss it on average
RESAMPLES = 2000
FEEDING_ONLY = "assembly.feeding_only"
MEASURES = (
    *("producers", "engineers", "need_links", "connectance", "generality", "vulnerability"),
    *("top_fraction", "mean_trophic_level", "max_trophic_level", "omnivory", "unreached"),
)


class Fit:
    """How assembly from `pool` compares with `sites`. Made by `anime.fit`.

    `sites` has a row for each site and a column for each species of the pool, or is None if only
    a richness was given. `richness` is by site, `sample` has the ranges that were drawn from, and
    `unfitted` names the sites whose richness the draws hardly reach. No table has those.
    """

    def __init__(self, contents: Contents, sites: pd.DataFrame | None, richness: pd.Series) -> None:
        self.pool, self.sites, self.richness = contents.pool(0), sites, richness
        self.seed: int = contents.design.document["seed"]
        self.sample = {key.split(".", 1)[1]: span for key, span in contents.design.sample.items()}
        runs = contents.runs.dropna(subset="mean_richness")
        is_plain = runs.get(FEEDING_ONLY, runs.run < 0)
        self._draws = {"assembly": runs[~is_plain]}
        if is_plain.any():
            self._draws["feeding only"] = runs[is_plain]
        self._present, self._failed = contents.presence(), len(contents.runs) - len(runs)
        self._nulls: dict[tuple[str, int], pd.DataFrame] = {}
        self.unfitted = tuple(site for site, count in richness.items() if not self._reaches(count))
        self._fitted = richness.drop(list(self.unfitted))

    @property
    def communities(self) -> pd.DataFrame:
        """For each community that was drawn, its sampled settings and its `richness`."""
        names = {f"assembly.{name}": name for name in self.sample}
        draws = self._draws["assembly"][[*names, "richness"]]
        return draws.rename(columns=names).reset_index(drop=True)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """For each site and sampled setting, its median and 90% interval among the site's nulls."""
        rows = [
            (site, name, *np.quantile(self._null(count)[f"assembly.{name}"], [0.05, 0.5, 0.95]))
            for site, count in self._fitted.items()
            for name in self.sample
        ]
        return pd.DataFrame(rows, columns=["site", "setting", "low", "median", "high"])

    @cached_property
    def departures(self) -> pd.DataFrame:
        """For each site and measure: its own, the nulls' 95% range, and a two-sided mid-p.

        A measure that is the same everywhere is left out.
        """
        rows, measured = [], dict[bytes, list[float]]()

        def measures(present: np.ndarray) -> list[float]:
            if (key := np.packbits(present).tobytes()) not in measured:
                found = quick_measures(self._subweb(present))
                measured[key] = [found[name] for name in MEASURES]
            return measured[key]

        for site, present in self._observed.iterrows():
            nulls = np.array(
                [measures(row) for row in self._present[self._null(present.sum()).run]]
            )
            for name, own, null in zip(
                MEASURES, measures(present.to_numpy()), nulls.T, strict=True
            ):
                rows.append((site, name, own, *_placed(own, null[~np.isnan(null)])))
        table = pd.DataFrame(rows, columns=["site", "measure", "observed", "low", "high", "p"])
        kinds = pd.DataFrame(measured.values(), columns=MEASURES).nunique()
        return table[table.measure.isin(kinds.index[kinds > 1])].reset_index(drop=True)

    @cached_property
    def occupancy(self) -> pd.DataFrame:
        """For each site and species, (its count among the nulls + ½) / (their number + 1)."""
        rows = [self._occupancy(count, "assembly") for count in self._fitted]
        return pd.DataFrame(rows, self._fitted.index, pd.Index(self.pool.species, name="species"))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each model's log-likelihood of all presences and absences, taking them as independent.

        `difference` is that less assembly's, from `low` to `high` in 95% of resamples of the sites.
        """
        columns = ["model", "log_score", "difference", "low", "high"]
        if self._observed.empty:
            return pd.DataFrame(columns=columns)
        present = self._observed.to_numpy(float)
        chances = {
            model: np.array([self._occupancy(n, model) for n in self._fitted])
            for model in self._draws
        }
        chances["random"], chances["by role"] = present.mean(axis=1, keepdims=True), present.copy()
        is_producer = np.isin(self.pool.species, self.pool.producers)
        for role in (role for role in (is_producer, ~is_producer) if role.any()):
            chances["by role"][:, role] = present[:, role].mean(axis=1, keepdims=True)
        rng, count = np.random.Generator(np.random.PCG64(0)), len(present)
        by_site = np.array(
            [(xlogy(present, p) + xlogy(1 - present, 1 - p)).sum(axis=1) for p in chances.values()]
        )
        gaps = by_site - by_site[0]
        totals = [gaps[:, rng.integers(count, size=count)].sum(axis=1) for _ in range(RESAMPLES)]
        low, high = np.quantile(totals, [0.025, 0.975], axis=0) * (1 if count > 1 else np.nan)
        figures = list(chances), by_site.sum(axis=1), gaps.sum(axis=1), low, high
        return pd.DataFrame(dict(zip(columns, figures, strict=True)))

    def findings(self) -> list[str]:
        """What the fit shows, and then what should make a reader doubt it, in plain sentences."""
        draws = self._draws["assembly"]
        handicap = len(self._fitted) * len(self.pool.species) / (2 * self._size)
        return [
            *verdicts.of_scores(self.scores, len(self._fitted), handicap),
            *verdicts.of_estimates(self.estimates, self.richness, draws),
            *verdicts.of_departures(self.departures),
            *verdicts.of_draws(draws, self.richness[list(self.unfitted)], self._failed),
            *(self.sites.attrs.get("notes", ()) if self.sites is not None else ()),
        ]

    def __repr__(self) -> str:
        lines = [
            f"Fit of {len(self._draws['assembly']):,} draws from a pool of "
            f"{len(self.pool.species):,} species, with seed {self.seed}"
        ]
        lines += [
            part
            for words in self.findings()
            for part in textwrap.wrap(words, 98, subsequent_indent="  ")
        ]
        if len(self.scores):
            lines += ["", *self.scores.round(2).to_string(index=False).splitlines()]
        return printable("\n  ".join(lines))

    @property
    def _observed(self) -> pd.DataFrame:
        return pd.DataFrame() if self.sites is None else self.sites.loc[self._fitted.index]

    @property
    def _size(self) -> int:
        draws = len(self._draws["assembly"])
        return min(draws, max(FEWEST_NULLS, math.ceil(NEAREST * draws)))

    def _null(self, richness: int, model: str = "assembly") -> pd.DataFrame:
        if (model, richness) not in self._nulls:
            draws = self._draws[model]
            gaps = np.abs(draws.richness.to_numpy(int) - richness)
            self._nulls[model, richness] = draws.iloc[gaps.argsort(kind="stable")[: self._size]]
        return self._nulls[model, richness]

    def _reaches(self, richness: int) -> bool:
        miss = abs(self._null(richness).richness.mean() - richness)
        return bool(richness and miss <= max(1, REACH * richness))

    def _occupancy(self, richness: int, model: str) -> np.ndarray:
        runs = self._null(richness, model).run
        return (self._present[runs].sum(axis=0) + 0.5) / (len(runs) + 1)

    def _subweb(self, present: np.ndarray) -> Web:
        """These species, with the objects that they make."""
        arrays = self.pool.arrays
        keep = np.pad(present, (1, len(self.pool.objects)))
        keep[arrays.makes.target[keep[arrays.makes.source]]] = True
        return Web.from_arrays(arrays.keeping(keep))


def _placed(value: float, null: np.ndarray) -> tuple[float, float, float]:
    """The 95% range of the null, and a p in which ties and the value itself count half."""
    if not len(null):
        return np.nan, np.nan, np.nan
    ties = np.isclose(null, value, rtol=1e-9, atol=0)
    below = (np.sum((null < value) & ~ties) + (ties.sum() + 1) / 2) / (len(null) + 1)
    low, high = np.quantile(null, [0.025, 0.975])
    return low, high, np.nan if np.isnan(value) else 2 * min(below, 1 - below)
