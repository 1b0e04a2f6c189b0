"""Fitting as an experiment: draw settings, assemble a community with each, and keep its census."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from anime.archive.design import Document
from anime.assembly.settings import AssemblySettings
from anime.errors import AnimeError, InputError
from anime.experiment.runner import run_experiment
from anime.files import PathLike
from anime.formats.sites import read_sites
from anime.inference.fit import FEEDING_ONLY, FEWEST_NULLS, Fit
from anime.settings import takes, whole
from anime.web import Web, check_web

MOST_CELLS = 2_000_000_000  # draws by species
RATES = {"colonization_rate": {"start": 0.01, "stop": 100, "log": True}}
RISKS = {"epsilon": {"start": 0.001, "stop": 1, "log": True}}


@takes(AssemblySettings)
def fit(
    pool: Web,
    sites: PathLike | pd.DataFrame | int,
    *,
    sample: Mapping[str, Any] | None = None,
    draws: int = 10_000,
    seed: int | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **assembly: Any,
) -> Fit:
    """Set communities assembled from `pool` against the species found at some `sites`.

    `sites` is what `read_sites` takes, or a plain richness to aim for. `sample` gives the range of
    each assembly setting to estimate, as an experiment's `[sample]` does: by default
    `colonization_rate` from 0.01 to 100, or under the ANIME rules `epsilon` from 0.001 to 1, on a
    log scale. `rules` is "island", unless a setting is named that only other rules have.

    The draws are an experiment. With an `output` they are archived, and can be resumed, extended,
    or used again for other sites. `run_experiment` describes that and the arguments after it.
    """
    check_web(pool)
    table, richness = _targets(sites, pool)
    count, most = whole(draws) or 0, MOST_CELLS // (2 * len(pool.names))
    if not FEWEST_NULLS <= count <= most:
        raise InputError(
            f"draws is {draws!r}. Give a whole number from {FEWEST_NULLS} to {most:,}."
        )
    document = _document(pool, sample, assembly, has_sites=table is not None)
    document |= {"seed": seed, "replicates": count}
    with tempfile.TemporaryDirectory() as folder:
        path = output or Path(folder, "draws.h5")
        how: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
        with run_experiment(document, path, overwrite=overwrite, **how) as archive:
            if not archive.contents.has("census"):
                raise AnimeError(f"Every draw failed: {archive.runs.error[0]}")
            return Fit(archive.contents, table, richness)


def _targets(sites: Any, pool: Web) -> tuple[pd.DataFrame | None, pd.Series]:
    if not isinstance(sites, int | float) and whole(sites) is None:
        table = read_sites(sites, pool)
        return table, table.sum(axis=1)
    if not 1 <= (richness := whole(sites) or 0) <= len(pool.species):
        raise InputError(
            f"The richness is {sites!r}. Give a whole number from 1 to {len(pool.species):,}."
        )
    return None, pd.Series([richness], pd.Index(["target"], name="site"))


def _document(
    pool: Web, sample: Mapping[str, Any] | None, assembly: Document, has_sites: bool
) -> Document:
    if not isinstance(sample or {}, Mapping):
        raise InputError(f"sample is {sample!r}. Give ranges by setting, like {RATES}.")
    ranges = {key.removeprefix("assembly."): span for key, span in (sample or {}).items()}
    rules = assembly.get("rules") or _rules_for([*ranges, *assembly])
    ranges = ranges or (RISKS if rules == "anime" else RATES)
    if both := ranges.keys() & assembly.keys():
        raise InputError(f"{min(both)} is both given and sampled. Keep one, or sample another.")
    for name, span in ranges.items():
        if isinstance(span, list | tuple) and any(isinstance(value, str | bool) for value in span):
            raise InputError(f"sample has {name}, which is no number. Make a fit for each value.")
    has_needs = len(pool.arrays.needs.target) and not assembly.get("feeding_only")
    return {
        "record": "summary",
        "pool": pool,
        "assembly": {"steps": max(3000, 10 * len(pool.species)), **assembly, "rules": rules},
        "sample": {f"assembly.{name}": span for name, span in ranges.items()},
        "sweep": {FEEDING_ONLY: [False, True]} if has_sites and has_needs else {},
        "census": True,
    }


def _rules_for(names: list[str]) -> str:
    fields = [name for name in names if name in AssemblySettings.model_fields]
    choices = [AssemblySettings.depends(name).only.get("rules") for name in fields]
    return next((only[0] for only in choices if only and "island" not in only), "island")
