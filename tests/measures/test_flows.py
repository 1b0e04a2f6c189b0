import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import anime
from anime import InputError, SolverError, Web
from anime.measures import flows as module
from tests.strategies import seeds

CASES = json.loads((Path(__file__).parents[1] / "data" / "flows.json").read_text())


def traits(requirement, distinguishability):
    names = [f"s{i + 1}" for i in range(len(requirement))]
    return pd.DataFrame(
        {"requirement": requirement, "distinguishability": distinguishability}, names
    )


def random_traits(count, seed):
    rng = np.random.default_rng(seed)
    return traits(10 ** rng.uniform(-3, 3, count), rng.uniform(0.05, 0.95, count))


def assert_balanced(result, efficiency, supply):
    """The paper's Eqs. 3, 5 and 6, checked on the returned numbers alone."""
    links, species = result.links.astype({"resource": str, "consumer": str}), result.species
    inflow, outflow = (links.groupby(end).flow.sum() for end in ("consumer", "resource"))
    assert outflow.pop("basal") == pytest.approx(supply, rel=1e-9)
    assert np.allclose(efficiency * inflow, species.content[inflow.index], 1e-9, 1e-290)
    assert np.allclose(outflow, species.content[outflow.index], 1e-9, 1e-290)
    links = links[links.flow > 1e-290]
    theta, d = species.loc[links.consumer, ["requirement", "distinguishability"]].to_numpy().T
    log_c = ((d - 1) * np.log(links.flow) - d * np.log(theta)).groupby(links.resource)
    assert (log_c.max() - log_c.min()).max() < 1e-9


@pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
def test_reference(case):
    table = traits(case["requirement"], case["distinguishability"])
    result = anime.flows(table, efficiency=case["efficiency"], input=case["input"])
    assert list(result.species.content) == pytest.approx(case["content"], rel=1e-8)
    assert list(result.links.flow) == pytest.approx(np.ravel(case["flows"]), rel=1e-8)
    assert list(result.species.abundance * table.requirement) == pytest.approx(case["content"])


@pytest.mark.parametrize("d", [0.05, 0.5, 0.95])
def test_the_numerical_solution_equals_the_closed_form(d):
    table = traits([0.01, 1, 2, 500], d)
    complete = Web([(a, b) for a in table.index for b in ["basal", *table.index]])
    closed, numerical = (anime.flows(table, web=web, efficiency=0.3) for web in (None, complete))
    assert np.allclose(numerical.links.flow, closed.links.flow, rtol=1e-9, atol=0)


def between_species(result):
    count = len(result.species)
    return result.links.flow.to_numpy().reshape(count + 1, count)[1:]


@pytest.mark.parametrize("d", [0.05, 0.5, 0.95])
def test_with_one_distinguishability_no_net_resource_passes_between_two_species(d):
    table = traits([0.01, 1, 2, 500], d)
    complete = Web([(a, b) for a in table.index for b in ["basal", *table.index]])
    competing = anime.flows(table, web=Web(species=list(table.index)), efficiency=0.3)
    for web in (None, complete):  # The closed form, and the solver, which assumes no symmetry.
        result = anime.flows(table, web=web, efficiency=0.3)
        given = between_species(result)
        assert np.allclose(given, given.T, rtol=1e-9, atol=0)
        assert np.allclose(result.species.content * 0.7, competing.species.content, 1e-9, 0)


def test_with_unequal_distinguishabilities_net_resource_does_pass():
    given = between_species(anime.flows(traits([1, 2, 4], [0.2, 0.5, 0.8])))
    assert not np.allclose(given, given.T, rtol=0.01, atol=0)
    assert given.sum(axis=0).sum() == pytest.approx(100 / 9)


def test_a_maximal_predation_ratio_is_a_factor_of_the_efficiency():
    ratio, efficiency = 0.5, 0.1
    result = anime.flows(random_traits(5, 0), efficiency=ratio * efficiency)
    inflow = result.links.groupby("consumer", observed=True).flow.sum().to_numpy()
    whole = result.species.content.to_numpy() / ratio
    assert np.allclose(whole, efficiency * inflow, 1e-9, 0)
    assert np.allclose(between_species(result).sum(axis=1), ratio * whole, 1e-9, 0)


@settings(max_examples=100)
@given(st.integers(1, 25), st.floats(0.01, 0.95), st.sampled_from([1e-3, 1, 1e6]), seeds)
def test_random_cases_balance(count, efficiency, supply, seed):
    result = anime.flows(random_traits(count, seed), efficiency=efficiency, input=supply)
    assert_balanced(result, efficiency, supply)
    total = efficiency * supply / (1 - efficiency)
    assert result.species.content.sum() == pytest.approx(total, rel=1e-9)


@settings(max_examples=30)
@given(st.floats(0.01, 0.8), seeds)
def test_random_webs_balance(efficiency, seed):
    web = anime.niche_web(15, 0.2, seed=seed)
    assert_balanced(
        anime.flows(random_traits(15, seed), web=web, efficiency=efficiency), efficiency, 100
    )


def test_a_chain_passes_on_its_efficiency():
    web = Web([("s1", "basal"), ("s2", "s1"), ("s3", "dung"), ("s4", "s4")], makes=[("s2", "dung")])
    result = anime.flows(web.replace(traits=random_traits(4, 0)))
    assert list(result.species.content) == pytest.approx([10, 1, 0.1, 0])
    assert result.notes == ("Objects are replaced by their makers.", "No flow reaches s4.")


def test_no_species():
    assert anime.flows(Web()).species.empty
    assert anime.flows(traits([], [])).links.empty


def test_what_does_not_balance_is_not_returned(monkeypatch):
    monkeypatch.setattr(module, "MOST_ROUNDS", 2)
    with pytest.raises(SolverError, match="do not balance"):
        anime.flows(random_traits(5, 0))


@pytest.mark.parametrize(
    ("table", "given", "message"),
    [
        (traits([1, 2], [0.5, 1]), {}, 'distinguishability of "s2" is 1'),
        (traits([1, -2], 0.5), {}, 'requirement of "s2" is -2'),
        (traits([np.nan], 0.5), {}, 'requirement of "s1" is missing'),
        ({"requirement": [1]}, {}, "no distinguishability"),
        (traits([1], 0.5), {"efficiency": 1}, "efficiency is 1"),
        (traits([1], 0.5), {"input": 0}, "input is 0"),
        (traits([1], 0.5), {"distinguishability": 0.3}, "Leave one out"),
        (traits([1], 0.5), {"web": Web(species=["s1", "s2"])}, '"s2" is not in the traits'),
        (traits([1] * 4000, 0.5), {}, "limit is 3,000"),
    ],
)
def test_mistakes_are_named(table, given, message):
    with pytest.raises(InputError, match=message):
        anime.flows(table, **given)
