"""Reading and replacing parameters, the two sets of constants, and wrong settings."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from anime import InputError, Web
from anime.dynamics import DynamicsSettings, check_names, restricted, simulate
from anime.dynamics.settings import QUANTITIES
from anime.generate.food_webs import niche_web
from tests.dynamics.webs import CHAIN, MARSH, MODELS


def start(web=MARSH, **settings):
    return simulate(web, **{"until": 0, "seed": 1} | settings)


def effect(species="hare", parameter="mortality", by="grass", **more):
    return {"species": species, "parameter": parameter, "by": by, "strength": 1} | more


@pytest.mark.parametrize("model", MODELS)
def test_each_parameter_can_be_read_and_given_back(model):
    base = start(model=model, times=[0, 1], until=1)
    for name, values in base.parameters.items():
        if name == "mass":
            continue
        changed = values * 0.9 + 0.01 * (values == 0)
        forms = [changed, changed.to_numpy()]
        if values.index.nlevels == 2:
            forms.append(changed.unstack())
        for form in forms:
            result = start(model=model, times=[0, 1], until=1, **{name: form})
            assert_allclose(result.parameters[name][changed.index], changed, err_msg=name)
            assert not result.biomass.equals(base.biomass), name


@pytest.mark.parametrize("model", MODELS)
def test_each_constant_matters(model):
    given = {"model": model} | ({"temperature": 10} if model in ("unscaled", "nutrients") else {})
    given |= {"optimal_mass_ratio": 30} if model == "nutrients" else {}
    base = start(**given)
    constants = [
        name for name in base.settings if name in QUANTITIES and QUANTITIES[name].is_constant
    ]
    assert len(constants) >= 10
    for name in constants:
        assert not start(**given | {name: 0.37}).derivative().equals(base.derivative()), name


def test_forms_of_a_value():
    def of(name, value):
        return start(CHAIN, **{name: value}).parameters[name].tolist()

    assert of("hill", 2) == [2, 2]
    assert of("hill", [1, 2]) == of("hill", np.array([9, 1, 2])) == [1, 2]
    assert of("hill", {"fox": 2}) == [1.2, 2]
    assert of("attack", [[0, 0, 0], [3, 0, 0], [0, 4, 0]]) == [3, 4]
    assert of("preference", {"fox": {"hare": 0.5}}) == of("preference", {"fox": 0.5}) == [1, 0.5]


def test_competition():
    web = Web(species=["a", "b"])
    assert start(web, competition=0.5).parameters["competition"].tolist() == [1, 0.5, 0.5, 1]
    one_sided = start(web, competition={"a": {"b": 0.5}}, until=2000).biomass.iloc[-1]
    assert_allclose(one_sided, [3.43, 6.86], rtol=1e-6)
    assert start(web, competition=[[1, 1.5], [0, 1]], until=2000).survivors == ("b",)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_any_number_of_nutrients(count):
    given = {"supply": np.linspace(3, 9, count), "uptake": 0.2, "content": 1}
    result = start(Web(species=["alga"]), model="nutrients", nutrients=count, until=2000, **given)
    left = 0.2 * 0.141 / (1 - 0.141)  # The scarcest falls to where growth just covers metabolism.
    assert_allclose(result.biomass.iloc[0, 1:], given["supply"])
    expected = [0.25 * (3 - left) / 0.141, *(given["supply"] - (3 - left))]
    assert_allclose(result.biomass.iloc[-1], expected, rtol=1e-6)


def test_a_species_may_be_named_like_a_nutrient():
    assert len(set(start(Web(species=["nutrient 1"]), model="nutrients").names)) == 3


def test_random_parameters_follow_their_distributions():
    p = start(niche_web(400, 0.02, seed=1), model="nutrients", nutrients=100).parameters
    laws = {
        "hill": stats.norm(1.5, 0.2),
        "interference": stats.norm(0.8, 0.2),
        "supply": stats.norm(10, 2),
        "uptake": stats.uniform(0.1, 0.1),
        "initial_biomass": stats.uniform(0.5, 0.5),
    }
    for name, law in laws.items():
        assert stats.kstest(p[name], law.cdf).pvalue > 1e-3, name
    content = p["content"].unstack()
    assert_allclose(content.sum(axis=1), 1)
    assert (content.max(axis=1) / content.min(axis=1)).between(1.8, 2).all()


def test_replacing_one_parameter_leaves_the_other_draws_alone():
    base, other = (start(model="nutrients", **given).parameters for given in ({}, {"supply": 5}))
    assert {name for name in base if not base[name].equals(other[name])} == {
        "supply",
        "initial_nutrients",
    }


def test_published_constants():
    web, cold = CHAIN.replace(traits={"mass": {"grass": 16, "hare": 100, "fox": 1e3}}), 10
    per_ev = (293.15 - 283.15) / (8.6173324e-5 * 283.15 * 293.15)
    ours, theirs = (
        start(web, model="unscaled", temperature=cold, constants=name).parameters
        for name in ("published", "atnr")
    )
    assert_allclose(ours["handling"] / theirs["handling"], math.exp(0.52 * per_ev))
    published = {"model": "nutrients", "constants": "published", "temperature": cold}
    p = start(web, attack_prey_exponent=0.15, attack_consumer_exponent=0.47, **published).parameters
    assert p["growth"]["grass"] == pytest.approx(0.5 * math.exp(-0.84 * per_ev))
    assert p["metabolism"]["grass"] == pytest.approx(0.138 * 0.5 * math.exp(-0.69 * per_ev))
    assert p["attack"].iloc[0] == pytest.approx(
        50 * 16**0.15 * 100**0.47 * math.exp(-0.38 * per_ev)
    )
    assert set(p["hill"]) == {1.2}
    assert p["handling"].iloc[0] != start(web, seed=2, **published).parameters["handling"].iloc[0]


@pytest.mark.parametrize(
    "given",
    [
        *({"model": model} for model in MODELS),
        {"model": "nutrients", "constants": "published", "optimal_mass_ratio": 50},
        {"times": np.arange(3), "capacity": np.float32(3), "hill": pd.Series({"pike": 2})},
        {
            "removals": [{"at": 1, "remove": "pike"}],
            "effects": pd.DataFrame([effect("pike", by="reed")]),
        },
    ],
)
def test_resolved_settings_are_plain_and_repeat_the_run(given):
    resolved = json.loads(json.dumps(DynamicsSettings.parse(given).resolved()))
    assert DynamicsSettings.parse(resolved).resolved() == resolved
    assert simulate(MARSH, seed=1, **resolved).biomass.equals(
        simulate(MARSH, seed=1, **given).biomass
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"temperature": 10}, 'temperature does not apply when model is "scaled"'),
        ({"model": "nutrients", "capacity": 3}, "capacity does not apply"),
        ({"model": "unscaled", "temperature": 293}, "temperature is 293"),
        ({"objects": "makers", "object_share": 0.1}, "object_share does not apply"),
        ({"capacity": 3, "capacity_constant": 4}, "does not apply when capacity is set"),
        ({"model": "nutrients", "ricker_cutoff": 0.1}, "optimal_mass_ratio is not set"),
        ({"capacty": 3}, "Did you mean capacity"),
        ({"capacity": 0}, "capacity is 0. It should be a finite number above 0"),
        ({"capacity": True}, "capacity is true"),
        ({"capacity": 10**400}, "It should be a finite number"),
        ({"efficiency": [0.5, 2, 0.5]}, "It holds 2, and each value should be between 0 and 1"),
        ({"hill": math.nan}, "hill is nan"),
        ({"hill": "high"}, "Give a number, .normal"),
        ({"hill": "normal(-5, 1)"}, "The mean should be"),
        ({"hill": "normal(1, inf)"}, "finite"),
        ({"hill": "uniform(2, 1)"}, "low end"),
        ({"hill": "uniform(0, 0)"}, "Each end"),
        ({"hill": [1, 2, 1, 2]}, r"hill: it has the shape \(4,\), but there are 2 consumers"),
        ({"hill": {"grass": 2}}, 'hill: "grass" is not in the list of 2 consumers'),
        ({"hill": {"fx": 2}}, 'closest name is "fox"'),
        ({"attack": [[1, 2], [3, 4]]}, r"Give a matrix of shape \(3, 3\) \(consumer by resource\)"),
        ({"attack": [[1, 2], [3]]}, "rows differ in length"),
        ({"attack": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]}, "transpose"),
        ({"attack": {"fox": {"grass": 1}}}, '"grass" is not in the links of "fox"'),
        ({"attack": {"grass": 1}}, '"grass" has no links'),
        ({"growth_constant": [1, 2]}, "To give several, set growth"),
        ({"metabolism_exponent": 500}, 'metabolism of "hare" comes to inf'),
        ({"times": [2, 1]}, "should rise"),
        ({"times": [1, 2], "until": 3}, "until does not go with times"),
        ({"until": -1}, "until is -1"),
        ({"removals": [{"at": 3000, "remove": ["fox"]}]}, "after the run ends at 2000"),
        ({"removals": [{"at": 1, "remove": ["fx"]}]}, 'removals.1: "fx" is not in the web'),
        ({"removals": [{"at": 1, "remove": ["basal"]}]}, '"basal" is not in the web'),
        ({"atol": 0}, "atol is 0. It should be greater than 0.$"),
        ({"atol": 1e-200}, "at least 1e-100"),
        ({"removals": [{"at": 1}]}, "removals.1.remove is missing"),
        ({"effects": "effects.csv"}, "read_effects"),
        ({"effects": [effect(by="gras")]}, 'effects.1: "gras" is not in the web'),
        ({"effects": [effect(parameter="K")]}, 'effects.1.parameter is "K"'),
        ({"effects": [effect(parameter="capacity")]}, '"hare" is not a producer'),
        ({"effects": [effect("grass", "attack")]}, '"grass" eats no'),
        ({"effects": [effect("fox", "vulnerability")]}, "eaten by nobody"),
        ({"effects": [effect("fox", "attack", prey="grass")]}, 'does not eat "grass"'),
        ({"effects": [effect(prey="grass")]}, "prey applies only"),
        ({"effects": [effect(parameter="biomass", relative=True)]}, "does not apply to biomass"),
        ({"model": "nutrients", "effects": [effect("grass", "capacity")]}, "does not have"),
    ],
)
def test_mistakes_are_explained(given, message):
    with pytest.raises(InputError, match=message):
        simulate(CHAIN, **given)


def test_an_object_cannot_be_named_once_its_makers_stand_in():
    with pytest.raises(InputError, match='"pond" is an object'):
        simulate(MARSH, objects="makers", removals=[{"at": 1, "remove": ["pond"]}])


def test_settings_for_a_pool_are_cut_down_to_a_community():
    kept = effect("beaver", by="reed")
    given = {
        "effects": [
            kept,
            effect("pike", by="pond"),
            effect("snail", "attack", "reed", prey="litter"),
        ],
        "removals": [{"at": 1, "remove": ["pike", "snail"]}, {"at": 2, "remove": ["pond"]}],
        "hill": {"pike": 2, "snail": 1},
        "attack": {"beaver": {"reed": 1, "sundew": 2}},
        "capacity": {"sundew": 1},
    }
    settings, community = DynamicsSettings.parse(given), MARSH.subweb(["reed", "snail", "beaver"])
    check_names(MARSH, settings)
    with pytest.raises(InputError):
        check_names(community, settings)
    expected = {
        "effects": [kept],
        "removals": [{"at": 1, "remove": ["snail"]}],
        "hill": {"snail": 1},
        "attack": {"beaver": {"reed": 1}},
        "capacity": {},
    }
    assert restricted(settings, community).resolved() == DynamicsSettings.parse(expected).resolved()
    assert restricted(settings, MARSH).resolved() == settings.resolved()
