"""Agreement with the R package ATNr 1.1.2."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anime.dynamics import simulate
from tests.dynamics.cases import NAMES, case

OF_NODES = {
    "r": "growth",
    "X": "metabolism",
    "e": "efficiency",
    "B0": "half_saturation",
    "c": "interference",
    "q": "hill",
    "max_feed": "max_feeding",
    "K": "capacity",
    "D": "turnover",
}
OF_LINKS = {"w": "preference", "a": "attack", "b": "attack", "h": "handling"}
DRAWN = ("c", "q", "K", "V", "S")


@pytest.mark.parametrize("name", NAMES)
def test_default_parameters(name):
    it = case(name)
    parameters = simulate(it.web, until=0, **it.settings).parameters
    for theirs, values in it.recorded["parameters"].items():
        if it.model == "nutrients" and theirs in DRAWN:
            continue
        if theirs == "alpha":
            assert_allclose(parameters["competition"].unstack(fill_value=0), values)
        elif theirs in OF_LINKS:
            assert_allclose(parameters[OF_LINKS[theirs]], it.on_links(values), rtol=1e-10)
        else:
            assert_allclose(parameters[OF_NODES[theirs]], values, rtol=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_derivative(name):
    it = case(name)
    derivative = simulate(it.web, until=0, **it.settings).derivative()
    assert_allclose(derivative, it.ours(it.recorded["derivative"]), rtol=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_trajectory(name):
    it = case(name)
    result = simulate(it.web, times=it.recorded["times"], rtol=1e-11, atol=1e-14, **it.settings)
    expected = it.ours(it.recorded["trajectory"])
    large = expected > 1e-4
    assert_allclose(result.biomass.to_numpy()[large], expected[large], rtol=1e-6)
    assert (result.biomass.to_numpy()[~large] < 1.001e-4).all()


@pytest.mark.parametrize("tolerance", [1e-6, 1e-10])
@pytest.mark.parametrize("name", NAMES)
def test_long_runs_finish_and_the_dead_stay_dead(name, tolerance):
    it = case(name)
    result = simulate(it.web, **it.long_run(tolerance))
    biomass = result.biomass
    assert np.isfinite(biomass.to_numpy()).all()
    assert (biomass.to_numpy() >= 0).all()
    died = result.extinctions.set_index("node")["time"]
    for species in it.species:
        assert ((biomass[species] > 0) == (result.times < died.get(species, np.inf))).all()
