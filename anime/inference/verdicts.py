"""What a fit shows, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from anime.archive.outcomes import outcome
from anime.errors import counted, listing
from anime.inference.doubts import STILL_RISING
from anime.inference.intervals import FEWEST, Estimate, number

BASELINES = ("random", "by role")


def of_scores(scores: pd.DataFrame, sites: int, handicap: float) -> Iterator[str]:
    """`handicap` is about what a true model loses, since its occupancies come from finite draws."""
    if scores.empty:
        return
    rows = scores.set_index("model")
    gaps = {m: Estimate(r.difference, r.low, r.high, sites, "") for m, r in rows.iterrows()}
    best = rows.log_score[list(BASELINES)].idxmax()
    gap, these = gaps[best], "this site" if sites == 1 else f"these {sites:,} sites"
    if gap.mean > handicap and not gap.low <= handicap:
        yield (
            f'The plain baseline "{best}" predicts {these} better than assembly does, by {gap} in '
            "log score, so the model does not explain where these species occur."
        )
    elif gap.mean > 0:
        yield (
            f'The plain baseline "{best}" scores {gap} above assembly at {these}, which chance and '
            "the finite number of draws could explain: assembly predicts no better."
        )
    elif gap.high < 0:
        yield (
            f'Assembly predicts {these} better than the best plain baseline, "{best}", '
            f"by {-gap} in log score."
        )
    else:
        yield (
            f'Assembly is not clearly better at {these} than the plain baseline "{best}": '
            f"by {-gap} in log score."
        )
    if plain := gaps.get("feeding only"):
        if plain.is_clear:
            verb, size = ("improve", -plain) if plain.mean < 0 else ("worsen", plain)
            yield f"Needs {verb} the score of feeding alone by {size}."
        else:
            yield "These sites cannot tell assembly with needs from feeding alone."
    if sites < FEWEST:
        yield f"With only {counted(sites, 'site')}, the scores' intervals cannot be trusted."


def of_estimates(
    estimates: pd.DataFrame, richness: pd.Series, draws: pd.DataFrame
) -> Iterator[str]:
    for name, rows in estimates.groupby("setting", sort=False):
        drawn = np.sort(draws[f"assembly.{name}"].to_numpy(float))
        low, high = (drawn.searchsorted(rows[end]) / len(drawn) for end in ("low", "high"))
        if np.median(high - low) > 0.8:
            yield f"Richness says little of {name}: its intervals span most of the range drawn."
            continue
        ends = rows.sort_values("median").iloc[[0, -1]]
        first, last = (
            f"{number(row['median'])} [{number(row.low)}, {number(row.high)}] for "
            f"{counted(richness[row.site], 'species')}"
            for _, row in ends.iterrows()
        )
        span = f"is {first}" if first == last else f"runs from {first} to {last}"
        yield f"The estimate of {name} {span} (median and 90% interval)."
        if edges := np.sum((low < 0.01) | (high > 0.99)):
            yield f"At {counted(edges, 'site')} it reaches an end of the range drawn. Widen that."


def of_departures(departures: pd.DataFrame) -> Iterator[str]:
    """A measure is named if clearly over 5% of sites depart, given how many are tried."""
    groups = departures.dropna(subset="p").groupby("measure", sort=False)
    odd = []
    for name, rows in groups:
        departing = rows[rows.p < 0.05]
        if bdtrc(len(departing) - 1, len(rows), 0.05) < 0.05 / groups.ngroups:
            way = "higher" if (departing.observed > departing.low).mean() > 0.5 else "lower"
            odd.append(
                (len(departing), f"{outcome(name).label} ({len(departing):,}, mostly {way})")
            )
    sites = departures.site.nunique()
    if odd:
        names = listing(words for _, words in sorted(odd, reverse=True))
        yield (
            f"Of {sites:,} sites, more depart from their null communities than chance allows "
            f"in {names}."
        )
    elif sites >= 3:
        yield "In no measure do more sites depart from their null communities than chance allows."


def of_draws(draws: pd.DataFrame, unfitted: pd.Series, failed: int) -> Iterator[str]:
    if len(empty := unfitted.index[unfitted == 0]):
        yield f"Not fitted, for want of any species of the pool: {listing(empty)}."
    if len(far := unfitted[unfitted > 0]):
        sites = listing(f"{site} ({count:,})" for site, count in far.items())
        low, high = np.quantile(draws.richness.to_numpy(float), [0.01, 0.99])
        yield (
            f"Not fitted, since the draws hardly reach their richness: {sites}. Most draws have "
            f"{low:.0f} to {high:.0f} species. Widen the sample, or add draws."
        )
    rise = Estimate.of(draws.richness - draws.mean_richness)
    if rise.low > 0 and rise.mean > STILL_RISING * draws.mean_richness.mean():
        yield (
            f"The draws had not levelled off: they still gained {number(rise.mean)} species. "
            "Allow more steps."
        )
    if failed:
        yield f"{counted(failed, 'draw')} failed, and the archive's error column says why."
