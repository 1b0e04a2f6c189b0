"""Fits to sites that were simulated with known settings, and to the Adirondack lakes."""

import json

import numpy as np
import pandas as pd
import pytest

import anime
from anime.errors import InputError

POOL = anime.generate_pool(species=50, p_assimilate=0.07, p_need=0.012, seed=3)
SAMPLE = {"colonization_rate": {"start": 0.3, "stop": 30, "log": True}}
RULES = {"rules": "island", "steps": 600, "need_threshold": 1}
QUIET = {"jobs": 1, "progress": False, "seed": 1}


def simulated(count, seed, **changes):
    """Sites, and the rate that gave each."""
    rng = np.random.default_rng(seed)
    rates = 0.3 * 100 ** rng.random(count)
    runs = (anime.assemble(POOL, **RULES, **changes, colonization_rate=r, seed=rng) for r in rates)
    rows = [np.isin(POOL.species, run.community().species) for run in runs]
    return pd.DataFrame(rows, columns=POOL.species), rates


def test_intervals_and_departures_are_calibrated_and_the_true_model_wins(tmp_path):
    sites, rates = simulated(600, 0)
    how = {"sample": SAMPLE, "draws": 3000, "output": tmp_path / "draws.h5", **RULES, **QUIET}
    fit = anime.fit(POOL, sites, **how)
    assert len(fit.unfitted) < 30
    estimates = fit.estimates
    truth = rates[estimates.site]
    assert 0.85 < np.mean((estimates.low <= truth) & (truth <= estimates.high)) < 0.95
    assert 0.03 < np.mean(fit.departures.p.dropna() < 0.05) < 0.07
    findings = fit.findings()
    assert findings[0].startswith("Assembly predicts")
    assert findings[1].startswith("Needs improve")
    assert any("In no measure" in words for words in findings)

    wins, draws = [], anime.open(how["output"]).contents
    for model, data in (
        ("assembly", sites),
        ("feeding only", simulated(200, 1, feeding_only=True)[0]),
    ):
        for first in range(0, 200, 20):
            some = data[first : first + 20]
            scores = anime.Fit(draws, some, some.sum(axis=1)).scores.set_index("model").log_score
            wins.append(scores[["assembly", "feeding only"]].idxmax() == model)
    assert np.mean(wins) >= 0.95

    present = np.random.default_rng(2).random((30, 50)) < 0.5
    fit = anime.fit(POOL, pd.DataFrame(present, columns=POOL.species), **how)
    assert fit.findings()[0].startswith("The plain baseline")
    assert "none of their food" in fit.findings()[-1]


def test_a_target_richness_gives_the_setting_that_keeps_it():
    producers = anime.Web([(f"p{number}", "basal") for number in range(100)])
    fit = anime.fit(producers, 75, draws=1500, steps=1000, **QUIET)
    assert fit.estimates.low[0] < 3 < fit.estimates.high[0]  # since 3/(3 + 1) are present
    assert fit.scores.empty
    rate, richness = fit.communities.astype(float).to_numpy().T
    assert np.corrcoef(rate / (rate + 1), richness)[0, 1] > 0.98
    assert "for 75 species" in fit.findings()[0]


def test_what_the_draws_cannot_give_is_reported_and_not_fitted():
    fit = anime.fit(POOL, 45, sample=SAMPLE, draws=200, steps=10, **QUIET)
    assert fit.unfitted == ("target",)
    assert fit.estimates.empty
    assert "hardly reach" in repr(fit)
    assert "levelled off" in repr(fit)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sites": 51}, "from 1 to 50"),
        ({"draws": 5}, "from 200"),
        ({"sample": {"epsilon": [0.1, 0.2]}, "epsilon": 0.1}, "both given and sampled"),
        ({"sample": {"colonisation_rate": {"start": 1, "stop": 2}}}, "colonization_rate"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        anime.fit(POOL, **{"sites": 20} | arguments)


def test_a_baseline_wins_in_the_adirondack_lakes(webs, cli):
    files = (webs / "adirondack_lakes" / f"{name}_Havens.txt" for name in ("metaweb", "presence"))
    flags = ("--rows", "resources", "--draws", 2000, "--steps", 1000, "--seed", 1, "-j", 1)
    found = json.loads(cli("fit", *files, *flags, "--json").out)
    scores = {row["model"]: row["log_score"] for row in found["scores"]}
    assert scores["random"] == pytest.approx(-4853.59, abs=0.005)
    assert scores["by role"] == pytest.approx(-4813.59, abs=0.005)
    assert scores["assembly"] < scores["random"]
    assert found["findings"][0].startswith('The plain baseline "by role" predicts these 50 sites')
