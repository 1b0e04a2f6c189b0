"""The derivative against its plain twin, and the Jacobian against finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anime.dynamics import simulate
from anime.dynamics.equations.powers import exponentiate, fill_logs
from anime.jit import kernel
from tests.dynamics.cases import case
from tests.dynamics.webs import MARSH, MODELS
from tests.reference import dynamics as twin


def effect(species, parameter, by, strength, **more):
    relative = {} if parameter == "biomass" else {"relative": True}
    given = {"species": species, "parameter": parameter, "by": by, "strength": strength}
    return given | relative | more


EFFECTS = {
    "none": [],
    "capacity": [effect("reed", "capacity", "pond", 0.5), effect("reed", "capacity", "reed", -0.2)],
    "growth": [effect("sundew", "growth", "beaver", 0.7, half_saturation=0.3)],
    "mortality": [
        effect("pike", "mortality", "snail", 0.4),
        effect("pond", "mortality", "reed", 1),
    ],
    "attack": [effect("pike", "attack", "pond", 0.8), effect("snail", "attack", "snail", -0.5)],
    "one attack": [effect("pike", "attack", "reed", 0.8, prey="snail")],
    "refuge": [effect("snail", "vulnerability", "reed", -0.6)],
    "preference": [effect("beaver", "preference", "pike", -0.5, prey="reed")],
    "interference": [effect("snail", "interference", "pond", 0.3, relative=False)],
    "handling": [
        effect("pike", "handling", "reed", 0.6),
        effect("snail", "handling", "pike", -0.4, prey="litter"),
    ],
    "efficiency": [
        effect("snail", "efficiency", "pond", -0.5),
        effect("reed", "efficiency", "beaver", 0.3),
        effect("litter", "efficiency", "reed", 50),
    ],
    "hill": [effect("pike", "hill", "reed", 0.5), effect("snail", "hill", "snail", -0.2)],
    "biomass": [
        effect("snail", "biomass", "beaver", 1e-7),
        effect("pike", "biomass", "pond", -1e-7),
    ],
    "clipped": [effect("snail", "preference", "reed", 50), effect("reed", "growth", "pike", -50)],
}
EFFECTS["all"] = [each for effects in EFFECTS.values() for each in effects]


NEEDS = {
    "all": {"need_threshold": 1, "need_half_saturation": 0.3},
    "some": {"need_threshold": 0.5, "need_half_saturation": 0.3},
    "penalty": {"need_penalty": 1},
}


def marsh(model, kind, needs="all", **settings):
    settings |= NEEDS[needs]
    effects = [e for e in EFFECTS[kind] if (model, e["parameter"]) != ("nutrients", "capacity")]
    settings |= {"nutrients": 3} if model == "nutrients" else {"competition": 0.4}
    result = simulate(MARSH, model=model, until=0, effects=effects, seed=1, **settings)
    return result, np.random.default_rng(2).uniform(0.2, 2, len(result.names))


def assert_matches_differences(result, state):
    expected = twin.jacobian(lambda at: result.derivative(at).to_numpy(), state)
    noise = 1e-9 * np.abs(expected).max(axis=1, keepdims=True)
    assert (np.abs(result.jacobian(state) - expected) <= 1e-7 * np.abs(expected) + noise).all(
        axis=None
    )


@pytest.mark.parametrize("kind", EFFECTS)
@pytest.mark.parametrize("model", MODELS)
def test_derivative_and_jacobian(model, kind):
    result, state = marsh(model, kind)
    assert_allclose(result.derivative(state), twin.derivative(result, state), rtol=1e-11)
    assert_matches_differences(result, state)
    if kind != "none" and (model, kind) != ("nutrients", "capacity"):
        assert not result.derivative(state).equals(marsh(model, "none")[0].derivative(state))


@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("model", MODELS)
def test_each_rule_for_needs(model, needs):
    result, state = marsh(model, "all", needs)
    assert_allclose(result.derivative(state), twin.derivative(result, state), rtol=1e-11)
    assert_matches_differences(result, state)


@pytest.mark.parametrize("model", MODELS)
def test_jacobian_where_makers_stand_in_for_a_needed_object(model):
    web = MARSH.replace(needs=[("pike", "litter"), ("sundew", "litter")])
    result = simulate(web, model=model, objects="makers", until=0, seed=1, **NEEDS["all"])
    assert_matches_differences(result, np.random.default_rng(2).uniform(0.2, 2, len(result.names)))


@pytest.mark.parametrize("name", ["scaled-50", "unscaled-50", "nutrients-50"])
def test_jacobian_of_recorded_cases(name):
    it = case(name)
    assert_matches_differences(
        simulate(it.web, until=0, **it.settings), it.ours(it.recorded["state"])
    )


@pytest.mark.parametrize("dead", MARSH.species)
@pytest.mark.parametrize("model", MODELS)
def test_the_dead_count_for_nothing(model, dead):
    result, state = marsh(model, "all", effect_scale=0.5, hill="uniform(1, 2)")
    state[result.names.index(dead)] = 0
    assert_allclose(result.derivative(state), twin.derivative(result, state), rtol=1e-11)
    assert list(result.jacobian(state)) == [name for name in result.names if name != dead]


@pytest.mark.parametrize("model", MODELS)
def test_diagonal_is_that_of_the_jacobian(model):
    result, state = marsh(model, "all")
    equations, state = result._equations(state)
    assert_allclose(equations.diagonal(0, state)[0], np.diag(equations.jacobian(0, state)))


def test_slope_at_an_empty_stock_with_a_type_two_response():
    result = simulate(MARSH, until=0, hill=1, initial_biomass={"litter": 0}, seed=1)
    slope = (result.derivative({"litter": 1e-8}) - result.derivative()) / 1e-8
    assert_allclose(result.jacobian()["litter"], slope, atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_fluxes(model):
    result, state = marsh(model, "none")
    parameters = {name: values.to_dict() for name, values in result.parameters.items()}
    expected = twin.fluxes(parameters, dict(zip(result.names, state, strict=True)), model)
    table = result.fluxes(state).set_index(["consumer", "resource"])
    assert table["eaten"].to_dict() == pytest.approx(expected, rel=1e-12, abs=0)
    shares = [parameters["efficiency"][resource] for _, resource in table.index]
    assert_allclose(table["assimilated"], table["eaten"] * shares)


def test_the_compiled_powers_are_numpys_to_the_last_digits():
    @kernel
    def both(values, logs, exponents):
        fill_logs(values, 1.2, logs)
        exponentiate(exponents, len(exponents))

    rng = np.random.default_rng(0)
    values = np.append(10 ** rng.uniform(-300, 300, 5000), rng.uniform(0.5, 2, 5000))
    exponents = np.append(rng.uniform(-700, 700, 5000), rng.uniform(-1, 1, 5000))
    logs, found = np.empty_like(values), exponents.copy()
    both(values, logs, found)
    assert_allclose(logs, 1.2 * np.log(values), rtol=1e-15)
    assert_allclose(found, np.exp(exponents), rtol=1e-15)
    edges = np.array([-np.inf, -800, 800])
    both(np.array([0.0, -1, 1]), logs, edges)
    assert [*logs[:3], *edges] == [-np.inf, -np.inf, 0, 0, 0, np.inf]
