"""Extinction events, removals and failures."""

import logging
import math
import signal
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import ode, solve_ivp

import anime
from anime import SolverError, Web
from anime.dynamics import simulate
from anime.dynamics.solver import lsoda as stepper
from tests.dynamics.cases import case
from tests.dynamics.webs import CHAIN, MARSH, MODELS, noted

STARVER = Web([("tick", "tick")], species=["basal", "tick"])


def test_logistic_growth_follows_its_formula():
    result = simulate(Web(species=["alga"]), initial_biomass=0.1, until=30, rtol=1e-10, atol=1e-12)
    rate, level = 1 - 0.314, 10 * (1 - 0.314)
    expected = level / (1 + (level / 0.1 - 1) * np.exp(-rate * result.times))
    assert_allclose(result.biomass["alga"], expected, rtol=1e-8)


@pytest.mark.parametrize("threshold", [1e-6, 0.01])
def test_extinction_time_of_plain_decay(threshold):
    settings = {"attack": 0, "initial_biomass": 1, "atol": 1e-15, "rtol": 1e-9}
    result = simulate(STARVER, extinction_threshold=threshold, **settings)
    assert result.extinctions["time"].item() == pytest.approx(-math.log(threshold) / 0.314, 1e-7)
    assert result.extinctions["cause"].item() == "no food"


@pytest.mark.parametrize("threshold", [1e-6, 0.05])
def test_events_agree_with_a_solver_that_restarts_at_each(threshold):
    it = case("unscaled-12")
    settings = {"extinction_threshold": threshold, "rtol": 1e-9, "atol": 1e-13, "until": 2e8}
    result = simulate(it.web, **it.settings, **settings)
    now, state, expected = 0, np.array(it.recorded["state"]), {}
    while state.any():
        equations, living = result._equations(state)
        solution = solve_ivp(
            lambda t, y, f=equations.derivative: f(t, np.array(y)).copy(),
            (now, 2e8),
            living,
            "DOP853",
            rtol=1e-10,
            atol=1e-15,
            events=falls_to(threshold),
        )
        now, state[equations.members] = solution.t[-1], solution.y[:, -1]
        if solution.status == 0:
            break
        lost = equations.members[solution.y[:, -1].argmin()]
        state[lost], expected[it.species[lost]] = 0, now
    assert len(expected) > 5
    assert dict(result.extinctions[["node", "time"]].to_numpy()) == pytest.approx(expected, 1e-6)
    assert_allclose(result.biomass.iloc[-1], state, rtol=1e-5)


def falls_to(threshold):
    def event(_, state):
        return state.min() - threshold

    event.terminal = True
    return event


@pytest.mark.parametrize("start", [0, 1e-7, 1e-6])
def test_a_species_that_starts_below_the_threshold_is_lost_at_once(start):
    result = simulate(CHAIN, initial_biomass={"fox": start}, seed=1)
    assert result.extinctions.to_numpy().tolist() == [["fox", 0, "started below"]]
    assert not result.biomass["fox"].any()


@pytest.mark.parametrize("threshold", [1e-300, 1e-20])
def test_a_threshold_that_the_solver_cannot_see_is_pointed_out(threshold):
    crash = {"hill": 1, "capacity": 1000, "interference": 0, "seed": 1}
    result = simulate(CHAIN, extinction_threshold=threshold, **crash)
    assert (result.biomass >= 0).all(axis=None)
    assert noted(result, "Lower atol")
    assert not noted(simulate(CHAIN, **crash), "Lower atol")


def test_an_additive_effect_can_kill_in_finite_time():
    drain = {"species": "a", "by": "b", "parameter": "biomass", "strength": -0.1}
    still = {"growth": 0, "metabolism": 0, "initial_biomass": 1}
    result = simulate(Web(species=["a", "b"]), effects=[drain], **still)
    assert result.extinctions.to_numpy().tolist() == [
        ["a", pytest.approx(10 - 1e-5), "needs or effects"]
    ]


def test_an_additive_effect_revives_nobody():
    effects = [{"species": "fox", "by": "grass", "parameter": "biomass", "strength": 1}]
    removals = [{"at": 5, "remove": "fox"}]
    fox = simulate(CHAIN, effects=effects, removals=removals, until=10, seed=1).biomass["fox"]
    assert ((fox > 0) == (fox.index < 5)).all()


def test_removals_leave_the_start_and_the_parameters_alone():
    settings = {"model": "nutrients", "seed": 3, "until": 100, "rtol": 1e-9, "atol": 1e-12}
    control = simulate(MARSH, **settings)
    removals = [{"at": 80, "remove": ["reed"]}, {"at": 50, "remove": ["pond"]}]
    result = simulate(MARSH, removals=removals, **settings)
    assert all(
        result.parameters[name].equals(control.parameters[name]) for name in result.parameters
    )
    assert_allclose(result.biomass[:49.9], control.biomass[:49.9], rtol=1e-5)
    assert not result.biomass["pond"][50.0:].any()
    assert result.biomass["reed"][79.5] > 0 == result.biomass["reed"][80.0]


def test_secondary_extinctions_are_counted_against_a_control():
    web = CHAIN.replace(assimilates=[*CHAIN.pairs("assimilates"), ("sloth", "grass")])
    settings = {"seed": 1, "metabolism": {"sloth": 0.02}, "max_feeding": {"sloth": 0.1}}
    result = simulate(web, removals=[{"at": 100, "remove": ["hare"]}], **settings)
    causes = dict(result.extinctions[["node", "cause"]].to_numpy())
    assert causes == {"hare": "removed", "fox": "no food", "sloth": "too little food"}
    assert (result.extinctions["time"] >= 100).all()
    assert result.secondary == ("fox",)
    assert result.summary()["secondary_extinctions"] == 1
    assert math.isnan(simulate(web, **settings).summary()["secondary_extinctions"])


@pytest.mark.parametrize("at", [0, 1e-9, 10 - 1e-14, 10])
def test_removals_at_the_edges(at):
    removals = [{"at": at, "remove": ["fox", "fox"]}] * 2
    result = simulate(CHAIN, until=10, removals=removals, seed=1)
    assert result.extinctions.to_numpy().tolist() == [["fox", at, "removed"]]
    assert (result.biomass[["grass", "hare"]] > 0).all(axis=None)


@given(
    st.sampled_from(MODELS),
    st.integers(0, 10**6),
    st.sampled_from([0.9, 1, 2]),
    st.sampled_from([1e-9, 1e-6, 0.1]),
    st.sampled_from([1e-3, 1e-6]),
)
def test_no_biomass_is_negative_and_nobody_returns(model, seed, hill, threshold, tolerance):
    web = anime.generate_pool(species=12, p_assimilate=0.1, p_need=0.05, seed=seed)
    settings = {"extinction_threshold": threshold, "rtol": tolerance, "atol": tolerance * threshold}
    until = 1e8 if model == "unscaled" else 200
    result = simulate(web, model=model, seed=seed, hill=hill, until=until, **settings)
    biomass, died = result.biomass, dict(result.extinctions[["node", "time"]].to_numpy())
    assert (biomass >= 0).all(axis=None)
    assert died.keys() <= set(web.species)
    for name in web.species:
        alive = result.times < died.get(name, np.inf)
        assert (biomass[name][alive] > 0.9 * threshold).all()
        assert not biomass[name][~alive].any()


@pytest.mark.parametrize(("name", "strides"), [("scaled-100", True), ("nutrients-50", False)])
def test_the_path_for_large_webs_gives_the_same_result(name, strides, monkeypatch):
    it = case(name)
    settings = it.settings | {"until": 500, "rtol": 1e-8, "atol": 1e-12}
    expected = simulate(it.web, **settings).biomass
    monkeypatch.setattr(stepper, "CHEAP_FACTORING", 0)
    monkeypatch.setattr(stepper, "NEVER_DENSE", 0)
    monkeypatch.setattr(stepper.StridingStepper, "is_reliable", strides)
    assert_allclose(simulate(it.web, **settings).biomass, expected, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("name", ["unscaled-50", "scaled-100"])
@pytest.mark.parametrize("caution", [0, 100], ids=["step by step", "past extinctions"])
def test_how_far_the_solver_strides_changes_nothing(name, caution, monkeypatch):
    it = case(name)
    settings = it.long_run() | {"rtol": 1e-9, "atol": 1e-13}
    expected = simulate(it.web, **settings)
    monkeypatch.setattr(stepper, "CAUTION", caution)
    found = simulate(it.web, **settings)
    assert len(expected.extinctions) > 1
    assert found.extinctions.drop(columns="time").equals(expected.extinctions.drop(columns="time"))
    assert_allclose(found.extinctions.time, expected.extinctions.time, rtol=1e-5)
    assert_allclose(found.biomass, expected.biomass, rtol=1e-5, atol=1e-10)
    assert found.declining == expected.declining


def calls_in_another_order(times_of_extra_calls):
    """Return a solver like SciPy's, which adds calls of the derivative after each of LSODA's."""

    def solver(derivative, jacobian):
        def reordered(time, state, *arguments):
            change = derivative(time, state, *arguments).copy()
            for other_time in times_of_extra_calls(time):
                derivative(other_time, state, *arguments)
            return change

        return ode(lambda time, state, a, b: reordered(time, state, a, b), jacobian)

    return solver


@pytest.mark.parametrize(
    "times_of_extra_calls",
    [
        lambda time: [0.9 * time],
        lambda time: [1.5 * time],
        lambda time: [0.999 * time, time],
        lambda time: [0.9 * time] if time > 3e6 else [],
    ],
    ids=["looks back", "looks ahead", "has stages", "changes midway"],
)
def test_a_solver_that_calls_in_another_order_is_noticed(times_of_extra_calls, monkeypatch, caplog):
    it = case("unscaled-12")
    settings = it.long_run() | {"rtol": 1e-9, "atol": 1e-13}
    expected = simulate(it.web, **settings)
    assert stepper.StridingStepper.is_reliable, "The dynamics are slower with this SciPy."
    monkeypatch.setattr(stepper.StridingStepper, "is_reliable", True)  # It is restored afterwards.
    monkeypatch.setattr(stepper, "ode", calls_in_another_order(times_of_extra_calls))
    monkeypatch.setattr(logging.getLogger("anime"), "propagate", True)
    found = simulate(it.web, **settings)
    assert caplog.text.count("one step at a time") == 1
    assert len(expected.extinctions) > 1
    assert found.extinctions.drop(columns="time").equals(expected.extinctions.drop(columns="time"))
    assert_allclose(found.extinctions.time, expected.extinctions.time, rtol=1e-5)
    assert_allclose(found.biomass, expected.biomass, rtol=1e-5, atol=1e-10)
    assert found.declining == expected.declining


def test_a_stiff_large_web_turns_to_the_whole_jacobian(monkeypatch):
    settings = {"competition": 0.999, "growth": [1e4] * 3, "max_steps": 5000, "seed": 1}
    web = Web(species=["a", "b", "c"])
    monkeypatch.setattr(stepper, "CHEAP_FACTORING", 0)
    assert simulate(web, **settings).biomass.iloc[-1].tolist() == pytest.approx(
        [10 / 2.998] * 3, 1e-4
    )
    monkeypatch.setattr(stepper, "NEVER_DENSE", 0)
    with pytest.raises(SolverError, match=r"max_steps \(5,000\).*fastest rate was that of"):
        simulate(web, **settings)


@pytest.mark.parametrize("model", MODELS)
def test_growth_without_bound_is_an_error(model):
    effects = [{"species": "fox", "by": "fox", "parameter": "biomass", "strength": 5}]
    with pytest.raises(SolverError, match=r'stopped at time .* "fox" grew without bound'):
        simulate(CHAIN, model=model, effects=effects, seed=1)


def test_rates_past_all_reason_are_an_error():
    with pytest.raises(SolverError, match=r'time 0 .* not finite. "hare" grew'):
        simulate(CHAIN, initial_biomass={"hare": 1e300}, seed=1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("delay", [0.02, 0.031, 0.043, 0.057])
def test_an_interrupt_stops_a_long_solve(delay):
    it = case("scaled-50")
    simulate(it.web, until=100, **it.settings)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, delay)
            simulate(it.web, until=1e9, **it.settings)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_solves_leave_no_memory_behind():
    it = case("scaled-100")
    simulate(it.web, until=1, **it.settings)
    tracemalloc.start()
    for _ in range(10):
        simulate(it.web, until=1, **it.settings)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 10 * 100**2 * 8 / 2
