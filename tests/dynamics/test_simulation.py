"""The measures of a result, and the diagnosis of a collapse."""

import math
import pickle

import numpy as np
import pytest

import anime
from anime import InputError, Web
from anime.dynamics import SUMMARY, simulate
from anime.dynamics.result.fates import LOSSES
from anime.dynamics.solver.causes import CAUSES
from tests.dynamics.webs import CHAIN, MARSH, noted

PAIR = Web([("hare", "grass")])
CYCLING = {"hill": 1, "interference": 0, "capacity": 2, "half_saturation": 0.3, "max_feeding": 4}


def test_measures_of_two_logistic_producers():
    result = simulate(
        Web(species=["a", "b"]), capacity=[10, 30], growth=[1, 1], metabolism=[0.5, 0.5]
    )
    expected = {
        "persistence": 1,
        "richness": 2,
        "extinctions": 0,
        "secondary_extinctions": math.nan,
        "starving": 0,
        "total_biomass": 20,
        "shannon_diversity": -0.25 * math.log(0.25) - 0.75 * math.log(0.75),
        "variability": 0,
        "total_flux": 0,
        "settled": 1,
        "return_time": 2,
        "declining": 0,
        "duration": 2000,
    } | dict.fromkeys(LOSSES, 0)
    assert result.summary() == pytest.approx(expected, abs=1e-6, nan_ok=True)
    assert tuple(result.summary()) == SUMMARY


def test_measures_leave_out_objects_and_nutrients():
    result = simulate(MARSH, model="nutrients", seed=1, until=10)
    assert result.total_biomass == pytest.approx(result.biomass.iloc[-1][list(MARSH.species)].sum())


def test_return_time_is_how_fast_a_push_dies_away():
    web, rivalry = Web(species=["a", "b"]), {"competition": 0.8, "rtol": 1e-12}
    settled = simulate(web, seed=1, **rivalry)
    rest, time = settled.biomass.iloc[-1], settled.return_time
    pushed = simulate(web, initial_biomass=rest * [1.001, 1], times=[4 * time, 5 * time], **rivalry)
    early, late = np.linalg.norm(pushed.biomass - rest, axis=1)
    assert early / late == pytest.approx(math.e, rel=0.01)


def test_a_cycle_has_not_settled_however_it_is_sampled():
    fine, coarse = (simulate(PAIR, samples=n, seed=1, **CYCLING) for n in (20001, 2))
    last = fine.biomass[1800.0:]
    assert coarse.variability == fine.variability
    assert coarse.variability == pytest.approx((last.std() / last.mean()).mean(), rel=0.1)
    assert coarse.variability > 0.1
    assert not coarse.settled
    assert math.isnan(coarse.return_time)


@pytest.mark.parametrize("until", [0, 1e-6])
def test_a_run_too_short_to_move_has_not_settled(until):
    assert not simulate(CHAIN, until=until, seed=1).settled


def test_a_neutral_state_has_no_return_time():
    result = simulate(Web(species=["a", "b"]), competition=1, seed=1)
    assert result.settled
    assert math.isnan(result.return_time)


def test_gains_balance_losses_at_rest():
    result = simulate(CHAIN, seed=1)
    fluxes, hare = result.fluxes().set_index("consumer"), result.biomass["hare"].iloc[-1]
    losses = fluxes.loc["fox", "eaten"] + result.parameters["metabolism"]["hare"] * hare
    assert fluxes.loc["hare", "assimilated"] == pytest.approx(losses)


def test_consumers_with_nothing_left_to_eat_are_starving():
    result = simulate(CHAIN, until=10, removals=[{"at": 9, "remove": ["grass"]}], seed=1)
    assert (result.starving, result.survivors, result.persistence) == (("hare", "fox"), (), 0)
    assert noted(result, "Starving at the end")
    assert not noted(result, "Starving from the start")


def harm(species, by):
    return {"species": species, "by": by, "parameter": "mortality", "strength": 50}


@pytest.mark.parametrize(
    ("given", "phrases"),
    [
        ({"growth": 0.1}, ["3 of 3", "respire faster than they can grow: grass", "Producers fell"]),
        ({"max_feeding": 1}, ["2 of 3", "even when sated: hare and fox"]),
        ({"capacity": 0.01}, ["too little food: 1", "Food was too scarce"]),
        ({"hill": 1, "interference": 0, "capacity": 500}, ["(eaten)", "overexploited"]),
        ({"initial_biomass": 1e-9}, ["started below: 3", "lower extinction_threshold"]),
        ({"effects": [harm("hare", "grass")]}, ['"hare"', "needs or effects", "effect_scale"]),
    ],
)
def test_a_collapse_comes_with_a_diagnosis(given, phrases):
    result = simulate(CHAIN, seed=1, **given)
    assert noted(result, "collapsed", *phrases), result.notes
    assert "collapsed" in repr(result)


def test_a_healthy_web_gets_no_diagnosis():
    assert not noted(simulate(CHAIN, seed=1), "collapsed")


def test_the_causes_of_death_are_given_without_a_collapse():
    web = CHAIN.replace(species=[*CHAIN.species, "moss", "fern"])
    web = web.replace(
        assimilates=[*CHAIN.pairs("assimilates"), ("moss", "basal"), ("fern", "basal")]
    )
    settings = {"growth": {"moss": 0.1}, "seed": 1}
    assert simulate(web, **settings).notes[-1] == (
        "With no removal, the web lost 1 of 5 species (too little growth: 1)."
    )
    control, disturbed = simulate(web, removals={"remove": "hare"}, **settings).notes[-2:]
    assert control.endswith("the control lost 1 of 5 species (too little growth: 1).")
    assert "2 of 5 species (too little growth: 1, no food: 1)" in disturbed
    assert not noted(simulate(CHAIN, seed=1), "lost")


@pytest.mark.parametrize("until", [30, 2000])
def test_the_losses_by_cause_add_up_to_the_species_that_do_not_survive(until):
    assert {*CAUSES, "removed", "started below"} == {c for each in LOSSES.values() for c in each}
    web = anime.assemble(anime.generate_pool(seed=1), seed=1).community()
    removals = {"at": 20, "remove": [*web.producers[:9], web.objects[0]]}
    summary = simulate(web, until=until, removals=removals, seed=1).summary()
    assert sum(summary[key] for key in LOSSES) == len(web.species) - summary["richness"]
    assert summary["lost_to_other"] == 9 and summary["lost_to_needs"] > 0


def test_a_state_is_checked():
    result = simulate(CHAIN, until=0)
    for wrong in ([1, 2], [1, -1, 1], {"fx": 1}, "a lot", 3):
        with pytest.raises(InputError, match=r"^biomass: "):
            result.jacobian(wrong)


def test_a_result_survives_pickling_and_handling():
    result = simulate(MARSH, seed=1)
    summary, table = result.summary(), result.biomass
    table.iloc[:] = 0
    result.jacobian(np.ones(7))
    again = pickle.loads(pickle.dumps(result))
    assert again.summary() == pytest.approx(summary, nan_ok=True)
    assert again.biomass.iloc[0].all()
