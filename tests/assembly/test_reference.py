"""Against results that were computed outside the project, and against exact chains."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import anime
from tests.assembly.checks import assert_occupancy
from tests.reference import assembly as plain

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("case", json.loads((DATA / "assembly.json").read_text()))
def test_means_over_replicates(case):
    rng = np.random.default_rng(0)
    pools = (anime.generate_pool(**case["pool"], seed=rng) for _ in range(300))
    runs = pd.DataFrame(anime.assemble(p, **case["assembly"], seed=rng).summary() for p in pools)
    for column, expected in case["expected"].items():
        error = np.hypot(expected["se"], runs[column].sem())
        assert abs(runs[column].mean() - expected["mean"]) <= 4 * error, column


@pytest.mark.parametrize(
    "case",
    [
        c
        for name in ("small-pool", "island")
        for c in json.loads((DATA / f"{name}.json").read_text())
    ],
)
def test_exact_occupancy(case, pond):
    exact = [case["presence"][name] for name in pond.names[1:]]
    assert_occupancy(pond, exact, **case["assembly"])


def test_the_twin_finds_the_same_exact_occupancy(pond):
    case = json.loads((DATA / "small-pool.json").read_text())[2]
    dense, risk = plain.Dense(pond, grounded=True), partial(plain.erfc_risk, epsilon=0.2, sigma=0.4)
    exact = plain.exact_occupancy(dense, lambda state: plain.anime_moves(dense, state, risk))
    assert exact == pytest.approx([case["presence"][name] for name in pond.names[1:]], abs=1e-6)


def test_the_saturating_curve_and_the_diet_threshold(pond):
    dense = plain.Dense(pond, assimilate_threshold=0.5, need_threshold=0.6)
    moves = partial(plain.anime_moves, dense, risk=lambda q: (0.02 + 0.1 * q) / (1 + 0.1 * q))
    settings = {"assimilate_threshold": 0.5, "need_threshold": 0.6, "curve": "saturating"}
    exact = plain.exact_occupancy(dense, moves)
    assert_occupancy(pond, exact, background=0.02, epsilon=0.1, **settings)


@pytest.mark.parametrize("rates", [(1, 1, 1, 1), (2, 0.5, 3, 0.25)])
def test_enigma_against_the_exact_chain(rates):
    pool = anime.Web(
        [("a", "p"), ("b", "p"), ("b", "q"), ("c", "o"), ("c", "b"), ("d", "q"), ("e", "p")],
        [("a", "q"), ("d", "o"), ("e", "q"), ("e", "c")],
        [("b", "o"), ("a", "u")],
    )
    dense = plain.Dense(pool, need_threshold=1)
    exact = plain.exact_occupancy(dense, partial(plain.enigma_moves, dense, rates=rates))
    assert ((exact > 0.05) & (exact < 0.99)).sum() >= 5
    names = ("colonization_rate", "primary_rate", "secondary_rate", "decay_rate")
    assert_occupancy(pool, exact, rules="enigma", **dict(zip(names, rates, strict=True)))


@pytest.mark.parametrize("ratio", [0.5, 4])
def test_an_island_chain_has_its_closed_form(ratio):
    chain = anime.Web([("b", "a"), ("c", "b"), ("d", "c")])
    levels = np.cumprod(ratio / (ratio + np.arange(1, 5)))
    exact = [levels["abcd".index(name)] for name in chain.species]
    assert_occupancy(chain, exact, rules="island", colonization_rate=2 * ratio, extinction_rate=2)


@pytest.mark.parametrize("grounded", [False, True])
def test_islands_against_the_exact_chain(grounded):
    diets = [("a", "p"), ("a", "b"), ("b", "a"), ("b", "q"), ("c", "o"), ("c", "b"), ("d", "q")]
    pool = anime.Web(diets, [("a", "q"), ("d", "o"), ("d", "p")], [("b", "o")])
    rates = {"colonization": np.linspace(1, 6, 6), "extinction": np.linspace(2, 0.5, 6)}
    dense = plain.Dense(pool, need_threshold=0.5, grounded=grounded)
    exact = plain.exact_occupancy(dense, partial(plain.island_moves, dense, **rates))
    own = {f"{key}_rate": dict(zip(pool.species, rates[key], strict=True)) for key in rates}
    assert_occupancy(pool, exact, rules="island", need_threshold=0.5, grounded=grounded, **own)


def test_the_last_island_community_is_sampled_by_time():
    """By events, a lone species would be present after every odd one."""
    settings = {"rules": "island", "colonization_rate": 0.25, "steps": 101}
    runs = [anime.assemble(anime.Web([("a", "basal")]), **settings, seed=s) for s in range(600)]
    present = sum(len(run.community().species) for run in runs)
    assert stats.binomtest(present, 600, 0.2).pvalue > 1e-3
    assert np.mean([run.summary()["mean_richness"] for run in runs]) == pytest.approx(0.2, abs=0.01)


def test_feeding_only_is_the_pool_without_its_needs(pond):
    settings = {"rules": "island", "steps": 300, "seed": 1}
    plain_run = anime.assemble(pond, feeding_only=True, **settings)
    assert plain_run.events.equals(anime.assemble(pond.replace(needs=[]), **settings).events)
    assert not plain_run.events.equals(anime.assemble(pond, **settings).events)


@pytest.mark.parametrize(
    ("rules", "twin"), [("anime", plain.run_anime), ("enigma", plain.run_enigma)]
)
def test_the_benchmarks_twins_run_the_same_model(rules, twin):
    pool = anime.generate_pool(species=40, p_assimilate=0.1, p_need=0.01, seed=0)
    dense, rng = plain.Dense(pool), np.random.default_rng(0)
    theirs = [twin(dense, 150, rng).mean() for _ in range(40)]
    runs = (
        anime.assemble(pool, rules=rules, steps=150, need_threshold=0.2, seed=rng)
        for _ in range(400)
    )
    assert stats.ttest_ind(theirs, [run.richness.mean() for run in runs]).pvalue > 1e-4


def test_an_epsilon_for_each_species_against_the_exact_chain(pond):
    own = dict(zip(pond.species, [0.05, 0.6, 0.0, 0.3, 0.45, 0.2, 0.35], strict=True))
    dense, risk = (
        plain.Dense(pond),
        partial(plain.erfc_risk, epsilon=np.array([*own.values()]), sigma=0.4),
    )
    exact = plain.exact_occupancy(dense, lambda state: plain.anime_moves(dense, state, risk))
    assert_occupancy(pond, exact, epsilon=own, sigma=0.4)
    by_trait = anime.assemble(pond.with_traits(risk=own), epsilon="risk", seed=1)
    assert by_trait.events.equals(anime.assemble(pond, epsilon=pd.Series(own), seed=1).events)
    same = anime.assemble(pond, epsilon={"trout": 0.03}, seed=1)
    assert same.events.equals(anime.assemble(pond, seed=1).events)


def test_ones_own_curve_against_the_exact_chain(pond):
    """This one falls again, as no built-in curve does."""
    risks, dense = np.array([0.2, 0.4, 0.05]), plain.Dense(pond)
    moves = partial(plain.anime_moves, dense, risk=lambda q: risks[np.minimum(q, 2).astype(int)])
    assert_occupancy(pond, plain.exact_occupancy(dense, moves), curve=risks)
    run = anime.assemble(pond, curve=lambda predators: 0.25 * predators, seed=1)
    assert run.settings["curve"] == [0, 0.25, 0.5, 0.75, 1]
    assert list(anime.plots.extinction_curve(run).lines[0].get_ydata()[:6]) == [
        *run.settings["curve"],
        1,
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"epsilon": {"beavr": 1}}, 'closest name is "beaver"'),
        ({"epsilon": {"pond": 1}}, "not in the pool's species"),
        ({"epsilon": {"beaver": -1}}, "epsilon"),
        ({"epsilon": "mass"}, 'the mass of "willow" is missing'),
        ({"epsilon": 0.1, "curve": [0.1]}, "epsilon does not apply"),
        ({"curve": [0.1, 5]}, "curve"),
        ({"keep_out": "beavr"}, 'closest name is "beaver"'),
        ({"weighted": True}, "no link weights"),
    ],
)
def test_mistakes_are_named(pond, settings, message):
    with pytest.raises(anime.InputError, match=message):
        anime.assemble(pond.with_traits(mass={"beaver": 2}), **settings)
