"""Required needs: against the reference, and against assembly's cascades."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import anime
from anime import InputError, Web, simulate
from tests import strategies
from tests.conftest import ROOT
from tests.dynamics.webs import MODELS, noted

CASES = json.loads((ROOT / "tests" / "data" / "needs.json").read_text())
MOSS = Web(needs=[("moss", "tree"), ("moss", "rock")])


@pytest.fixture(scope="module")
def beaver_pond():
    return anime.read(ROOT / "pools" / "beaver-pond.csv")


@pytest.mark.parametrize("case", CASES)
def test_reference(pond, case):
    settings = {key: value for key, value in case.items() if key not in ("biomass", "removed_at_0")}
    removals = [{"at": 0, "remove": case["removed_at_0"]}] if case["removed_at_0"] else []
    biomass = simulate(pond, removals=removals, **settings).biomass
    for name, expected in case["biomass"].items():
        assert_allclose(biomass[name], expected, rtol=1e-6)


@given(
    strategies.webs(),
    strategies.thresholds,
    st.sampled_from(MODELS),
    st.sampled_from(["stocks", "makers"]),
    st.data(),
)
def test_nobody_in_a_threshold_cascade_survives_the_dynamics(web, threshold, model, objects, data):
    names = web.names[1:] if objects == "stocks" else web.species
    gone = data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=2))
    doomed = anime.remove(web, gone, need_threshold=threshold).secondary
    settings = {"model": model, "objects": objects, "need_threshold": threshold}
    result = simulate(web, removals=[{"remove": gone}], seed=1, **settings)
    assert not set(doomed) & set(result.survivors)


@given(strategies.webs(), strategies.thresholds, st.data())
def test_a_need_left_out_kills_as_one_removed_does(web, threshold, data):
    gone = data.draw(st.sampled_from(web.names[1:]))
    web = web.replace(traits={"mass": dict.fromkeys(web.names[1:], 1.0)})
    web = web.replace(assimilates=[(name, "basal") for name in web.species], makes=[])
    settings = {"need_threshold": threshold, "initial_biomass": 0.75, "until": 100}
    removed = simulate(web, removals=[{"at": 0, "remove": gone}], **settings)
    left_out = simulate(web.subweb(set(web.names) - {gone}), **settings)
    assert left_out.survivors == removed.survivors
    if len(web.species) > 1:
        assert_allclose(left_out.biomass, removed.biomass.drop(columns=gone), 1e-5, 2e-6)


def test_the_doomed_really_die_and_all_of_the_pond_persists_otherwise(beaver_pond):
    settings = {"need_threshold": 1, "until": "decided", "seed": 1}
    assert simulate(beaver_pond, **settings).survivors == beaver_pond.species
    result = simulate(beaver_pond, removals=[{"remove": "engineers"}], **settings)
    cascade = anime.remove(beaver_pond, "engineers", need_threshold=1).secondary
    assert set(result.secondary) == set(cascade)
    assert (result.biomass.iloc[-1][list(cascade)] == 0).all()
    assert result.extinctions.set_index("node").cause["water lily"] == "unmet needs"
    figures = result.compare()
    assert (figures["added_by_dynamics"], figures["dynamic_species_lost"]) == (0, len(cascade) + 3)


def test_the_chilean_kelp(chile):
    kelp = chile.traits.index[chile.traits.eq("lessonia nigrescens").any(axis=1)]
    kelp = list(kelp) or [name for name in chile.species if "nigrescens" in name.lower()]
    result = simulate(chile, removals=[{"remove": kelp}], until="decided", seed=1)
    assert set(result.secondary) == set(anime.remove(chile, kelp).secondary)
    assert len(result.secondary) == 9


def test_makers_add_up_to_a_need():
    web = Web(needs=[("moss", "shade")], makes=[("oak", "shade"), ("ash", "shade")])
    start = {"moss": 1, "oak": 0.001, "ash": 0.002}
    result = simulate(web, objects="makers", until=0, initial_biomass=start)
    assert result.derivative()["moss"] == pytest.approx(0.9 * 0.75 - 0.314)


def test_those_who_lack_needs_and_those_they_feed_are_no_survivors():
    web = Web([("moss", "basal"), ("tree", "basal"), ("slug", "moss")], [("moss", "tree")])
    result = simulate(web, until=1, removals=[{"remove": "tree"}], seed=1)
    assert (result.survivors, result.starving) == ((), ("moss", "slug"))
    assert noted(result, "Lacking needs")


def test_a_run_brings_its_threshold(pond):
    run = anime.assemble(pond, steps=30, need_threshold=1, seed=1)
    assert simulate(run, until=0).settings["need_threshold"] == 1
    assert simulate(run, until=0).web == run.community()
    assert simulate(run, until=0, need_threshold=0.5).settings["need_threshold"] == 0.5
    assert simulate(run.community(), until=0).settings["need_threshold"] == 0.2


def test_a_penalty_selects_the_old_rule_and_absent_needs_are_told():
    part = MOSS.subweb(["moss", "tree"])
    result = simulate(part, need_penalty=1, until=0)
    assert (result.settings["need_rule"], result.settings["need_half_saturation"]) == (
        "penalty",
        0.1,
    )
    assert noted(result, "absent from the web (1) are not felt")
    assert noted(simulate(part, until=0), "absent from the web (1) count as unmet")
    with pytest.raises(InputError, match="need_penalty does not apply"):
        simulate(part, need_penalty=1, need_rule="required")
    with pytest.raises(InputError, match="need_threshold does not apply"):
        simulate(part, need_penalty=1, need_threshold=1)


def test_the_two_controls_of_a_removal(beaver_pond):
    def after(instead):
        removals = [{"remove": "engineers", "instead": instead}]
        return simulate(beaver_pond, need_threshold=1, removals=removals, seed=1)

    matched, idle = after("matched"), after("objects")
    assert tuple(matched.matches) == beaver_pond.engineers
    assert set(matched.extinctions.query("cause == 'removed'").node) == {*matched.matches.values()}
    assert set(beaver_pond.engineers) <= set(matched.survivors)
    spared = anime.remove(beaver_pond, "engineers", instead="objects", need_threshold=1)
    assert set(idle.secondary) == set(spared.secondary)
    assert {"beaver", "woodpecker"} <= set(idle.survivors)
    assert idle.biomass["pond"].iloc[-1] == 0
