"""Which settings an outcome rests on, and whether an effect keeps its sign."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from anime.archive.outcomes import outcome as declared
from anime.assembly.scenario import CONTROL
from anime.errors import InputError, listing, unknown_name
from anime.inference.comparisons import differences
from anime.inference.intervals import FEW, FEWEST
from anime.inference.response import Response, Spread
from anime.inference.selection import MIXES, Selection

INTERACTIONS, CHANCE = "interactions", "chance"
COLUMNS = ["scenario", "setting", "share", "low", "high", "same_sign", "turns_at", "warning"]
STRICTNESS = 1.5  # times the 95% margin, by which a curve must pass 0: it has many places to do so
NEGLIGIBLE = 0.01  # a share that no sentence names


class Study(NamedTuple):
    """One scenario's outcome against the settings that vary among its runs."""

    scenario: str
    label: str
    runs: pd.DataFrame
    values: pd.Series
    response: Response
    is_effect: bool  # a difference, whose sign means something


def usual_outcome(selection: Selection) -> str:
    names = (
        "lasting_deficit",
        "mean_deficit",
        "mean_richness",
        "dynamic_richness",
        "stable_fraction",
    )
    runs = selection.runs
    return next(
        (name for name in names if name in runs and runs[name].notna().any()), "pool_species"
    )


def studies(selection: Selection, outcome: str | None, baseline: str | None) -> Iterator[Study]:
    outcome, runs = outcome or usual_outcome(selection), selection.runs
    numeric = runs.select_dtypes(["number", "bool", "boolean"]).columns
    if outcome not in numeric:
        raise unknown_name(outcome, numeric, "the numbers of the runs table")
    if not any(runs[key].nunique() > 1 for key in selection.design.varied):
        raise InputError(
            f"{selection.contents.path} varies no setting. Add a [sample] or a [sweep]."
        )
    values, label = runs[outcome].astype(float), declared(outcome).label
    if baseline is not None:
        if baseline not in selection.scenarios:
            raise unknown_name(baseline, selection.scenarios, "the scenarios")
        runs = selection.treated[selection.treated.scenario != baseline]
        values = differences(selection, runs, outcome, baseline)
        if baseline != CONTROL or declared(outcome).compared != "paired":
            label += f' less that of "{baseline}"'
    is_effect = baseline is not None or declared(outcome).low < 0
    for scenario, group in runs[values.notna()].groupby("scenario", sort=False):
        if keys := [key for key in selection.design.varied if group[key].nunique() > 1]:
            response = Response(
                values[group.index].to_numpy(), group[keys], group.replicate.to_numpy()
            )
            yield Study(scenario, label, group, values[group.index], response, is_effect)


def sensitivity(selection: Selection, outcome: str | None, baseline: str | None) -> pd.DataFrame:
    tables = list(map(table_of, studies(selection, outcome, baseline)))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def table_of(study: Study) -> pd.DataFrame:
    response, groups = study.response, set(study.runs.group)
    share, error, factor = response.shares
    signs = [
        _sign(term.values, response.curve(name)) if study.is_effect else (np.nan, np.nan)
        for name, term in response.terms.items()
    ]
    warnings = [FEW] * (study.runs.replicate.nunique() < FEWEST)
    warnings += [words for group, words in MIXES.items() if group in groups and len(groups) > 1]
    columns = (
        study.scenario,
        [*response.terms, INTERACTIONS, CHANCE],
        *np.clip([share, share - factor * error, share + factor * error], 0, 1),
        *np.transpose([*signs, *[(np.nan, np.nan)] * 2]),
        "; ".join(warnings),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def clear_signs(curve: Spread) -> np.ndarray:
    """At each value of the setting: 1, -1, or 0 where the effect could be either."""
    margin = (
        STRICTNESS * np.nan_to_num(curve.factor * curve.error) + 1e-9 * np.abs(curve.value).max()
    )
    return np.sign(curve.value) * (np.abs(curve.value) > margin)


def _sign(values: np.ndarray, curve: Spread) -> tuple[float, float]:
    """The share of the range with the commoner clear sign, and where it first clearly turns."""
    signs = clear_signs(curve)
    if not signs.any():
        return np.nan, np.nan
    if not (signs.min() < 0 < signs.max()):
        return float(np.mean(signs != 0)), np.nan
    share = float(max(np.mean(signs > 0), np.mean(signs < 0)))
    if values.dtype.kind not in "if":
        return share, np.nan
    first = signs[signs != 0][0]
    end = int(np.argmax(signs == -first))
    last = np.flatnonzero(first * curve.value[:end] > 0)[-1]
    before, after = curve.value[last : last + 2]
    return share, values[last] + (values[last + 1] - values[last]) * before / (before - after)


def in_words(study: Study, has_scenarios: bool) -> str:
    table = table_of(study).set_index("setting")
    subject = f'In "{study.scenario}", the {study.label}' if has_scenarios else f"The {study.label}"
    if table.share.isna().all():
        return f"{subject} is the same in every run."
    causes = table.drop(CHANCE).sort_values("share", ascending=False)
    causes = causes[~(causes.low <= 0) & (causes.share >= NEGLIGIBLE)]

    def share(name: str) -> str:
        row = table.loc[name]
        return f"{row.share:.0%}" + f" [{row.low:.0%}, {row.high:.0%}]" * bool(row.low < row.high)

    if causes.empty:
        return f"{subject} depends clearly on no setting: {share(CHANCE)} of it is chance."
    parts = [f"{share(name)} to {name}" for name in (*causes.index[:4], CHANCE)]
    words = f"{subject} owes its variance {listing(parts)}"
    turning = table.dropna(subset="same_sign").sort_values("share", ascending=False)
    turning = turning.sort_values("turns_at", key=pd.isna, kind="stable")
    for name, row in turning[:1].iterrows():
        signs = clear_signs(study.response.curve(name))
        sign = "positive" if signs.sum() >= 0 else "negative"
        words += f"; it is clearly {sign} over {row.same_sign:.0%} of the range of {name}, and "
        has_turn = signs.min() < 0 < signs.max()
        where = f" at about {row.turns_at:.3g}" * bool(np.isfinite(row.turns_at))
        words += f"turns{where}" if has_turn else "nowhere clearly turns"
    return f"{words}."
