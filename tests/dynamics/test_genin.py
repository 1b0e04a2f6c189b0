"""The model of the paper on non-trophic interactions."""

import json

import pytest
from numpy.testing import assert_allclose

from anime.dynamics import simulate
from anime.generate.food_webs import genin_web
from anime.web import Web

REMOVAL = {"until": 5000, "removals": [{"at": 3000, "remove": ["s5"]}]}


@pytest.mark.parametrize("row", [0, 1])
def test_reference(data, row):
    recorded, web = json.loads((data / "non-trophic.json").read_text())[row], genin_web()
    effect = {"by": "s5", "parameter": "capacity", "strength": recorded["delta_K"]}
    settings = {
        "model": "genin",
        "hill": 1 + recorded["q"],
        "initial_biomass": recorded["initial_biomass"],
        "effects": [effect | {"species": name} for name in web.producers],
    }
    before = simulate(web, until=3000, **settings).biomass.iloc[-1]
    after = simulate(web, **REMOVAL, **settings).biomass.iloc[-1]
    assert_allclose(before, recorded["biomass_at_3000_before_removal"], rtol=1e-5)
    assert_allclose(after, recorded["biomass_at_5000"], rtol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_no_secondary_extinctions_once_q_is_past_three_tenths(seed):
    drawn = {"hill": "uniform(1.3, 2)", "initial_biomass": "uniform(0, 1)"}
    result = simulate(genin_web(), model="genin", seed=seed, **drawn, **REMOVAL)
    assert result.secondary == ()
    assert list(result.extinctions["node"]) == ["s5"]


def test_one_hill_exponent_is_drawn_for_all():
    drawn = [simulate(genin_web(), model="genin", until=0, seed=seed) for seed in range(20)]
    hills = [set(result.parameters["hill"]) for result in drawn]
    assert all(len(hill) == 1 for hill in hills)
    assert 1 < min(set.union(*hills)) < 1.3 < 1.7 < max(set.union(*hills)) < 2


def test_the_cap_on_the_mass_ratio_is_reported():
    web = Web([("whale", "krill")], traits={"mass": {"whale": 1e8, "krill": 1}})
    result = simulate(web, model="genin", until=0)
    assert result.parameters["attack"].item() == pytest.approx(27.24 * 0.223 * 0.01 * 2.718281828)
    assert any("capped at 100 on 1 link" in note for note in result.notes)
    assert not any("capped" in note for note in simulate(genin_web(), model="genin", until=0).notes)
    with pytest.raises(ValueError, match='attack of "whale" on "krill" comes to inf'):
        simulate(web, model="genin", attack_ratio_cap=1e9)
