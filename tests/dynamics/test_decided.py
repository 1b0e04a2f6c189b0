"""Running until every fate is decided."""

import numpy as np
import pytest

import anime
from anime import Web, simulate
from tests.dynamics import fates
from tests.dynamics.webs import CHAIN, MODELS, noted

ALGA = Web(species=["alga"])
TIGHT = {"rtol": 1e-8, "atol": 1e-11}
PAIR = Web([("grazer", "alga")])


def test_decided_gives_the_fate_at_time_256000():
    """`make fates` checks more communities."""
    runs = [anime.assemble(anime.generate_pool(seed=seed), seed=seed) for seed in range(6)]
    assert fates.decided_too_early(runs) <= 0.005 * sum(run.richness[-1] for run in runs)


@pytest.mark.parametrize("model", MODELS)
def test_the_looser_tolerances_change_no_fate(model):
    """`make fates` checks many more communities."""
    run = anime.assemble(anime.generate_pool(seed=0), seed=0)
    removals = {"remove": run.community().engineers[::4]}
    settings = {"model": model, "until": "decided", "removals": removals, "seed": 0}
    loose, tight = simulate(run, **settings), simulate(run, **settings, **TIGHT)
    assert (loose.settings["rtol"], loose.settings["atol"]) == (1e-5, 1e-9)
    assert loose.history.trajectory.steps < tight.history.trajectory.steps
    assert (loose.survivors, set(loose.secondary)) == (tight.survivors, set(tight.secondary))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (1e-8, 1e-11)),
        ({"until": "decided", "rtol": 1e-7}, (1e-7, 1e-9)),
        ({"until": "decided", "extinction_threshold": 1e-9}, (1e-8, 1e-11)),
    ],
)
def test_where_the_tolerances_stay_tight(given, expected):
    settings = simulate(ALGA, **given).settings
    assert (settings["rtol"], settings["atol"]) == expected


def test_it_stops_on_a_cycle():
    result = simulate(PAIR, until="decided", interference=0, hill=1, capacity=1.5, seed=1)
    assert result.variability > 0.3
    assert (result.times[-1], result.declining, result.persistence) == (2000, (), 1)


def test_a_slow_decline_is_followed_to_its_end():
    settings = {"metabolism": 1.001, "initial_biomass": 0.001}
    early = simulate(ALGA, **settings)
    assert (early.survivors, early.declining) == (("alga",), ("alga",))
    assert early.summary()["declining"] == 1
    assert noted(early, 'Set until to "decided"')
    decided = simulate(ALGA, until="decided", **settings, **TIGHT)
    assert (decided.survivors, decided.summary()["duration"]) == ((), 8000)
    assert len(decided.times) == 201 + 2 * 100
    assert np.allclose(decided.biomass.loc[early.times], early.biomass, rtol=1e-5)


def test_it_gives_up_at_the_cap_and_says_so():
    result = simulate(ALGA, until="decided", metabolism=1.0, extinction_threshold=1e-9, seed=1)
    assert (result.times[-1], result.declining) == (256_000, ("alga",))
    assert noted(result, "Still declining")


@pytest.mark.parametrize(("at", "expected"), [(None, 2000), (50, 50), (5000, 5000)])
def test_a_removal_with_no_time_waits_until_the_web_is_decided(at, expected):
    result = simulate(CHAIN, until="decided", removals=[{"at": at, "remove": "hare"}], seed=1)
    assert result.extinctions.time[0] == expected
    assert (result.times[-1], result.secondary) == (expected + 2000, ("fox",))


def test_the_dynamics_can_add_to_a_cascade():
    """Without its predator the stronger competitor takes over, which no threshold foresees."""
    web = Web([("snail", "weed")], species=["weed", "moss", "snail"])
    competition = {"moss": {"weed": 1.5}}
    removals = [{"remove": "snail"}]
    result = simulate(web, competition=competition, removals=removals, until="decided", seed=1)
    assert result.secondary == result.added_by_dynamics == ("moss",)
    control = simulate(web, competition=competition, until=result.times[-1], seed=1)
    lost = control.total_biomass - result.total_biomass
    assert list(result.compare().values()) == pytest.approx([1, 1, 2, lost], rel=1e-5)


def test_the_tolerances_that_an_archive_holds_stand(experiment):
    document = {"pool": {"species": 10}, "assembly": {"steps": 20}, "replicates": 1}
    decided = {"until": "decided"}
    experiment(document | {"dynamics": decided | TIGHT}).close()  # as release 0.2 stored them
    document |= {"replicates": 2, "dynamics": decided}
    with experiment(document) as extended:
        assert TIGHT.items() <= extended.settings["dynamics"].items()
    assert experiment(document, overwrite=True).settings["dynamics"]["rtol"] == 1e-5
