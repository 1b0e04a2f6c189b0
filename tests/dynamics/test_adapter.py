"""From any web to the ODEs: nothing is dropped, and the notes say what was done."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import anime
from anime import InputError, Web
from anime.dynamics import SUMMARY, simulate
from anime.formats.effects import read_effects
from tests import strategies
from tests.dynamics.webs import CHAIN, MARSH, MODELS, noted
from tests.reference import dynamics as twin


def masses(web, **settings):
    return simulate(web, until=0, **settings).parameters["mass"].to_dict()


def test_masses_follow_trophic_levels():
    assert masses(CHAIN) == pytest.approx({"grass": 1, "hare": 10, "fox": 100})
    assert masses(CHAIN, mass_ratio=3) == pytest.approx({"grass": 1, "hare": 3, "fox": 9})


def test_missing_masses_are_on_the_scale_of_the_known_ones():
    web = CHAIN.replace(traits={"mass": {"grass": 2, "fox": 800}}, mass_unit="kg")
    assert masses(web) == pytest.approx({"grass": 2e3, "hare": 4e4, "fox": 8e5})
    assert masses(web, mass_unit="mg")["hare"] == pytest.approx(0.04)
    assert noted(simulate(web, until=0), "scale of the known ones: hare", "from kg to grams")
    assert noted(simulate(web, until=0, mass_unit="mg"), "taken as mg, though")


def test_a_species_without_a_level_gets_the_median_mass_and_starves():
    web = CHAIN.replace(assimilates=[*CHAIN.pairs("assimilates"), ("tick", "tick")])
    result = simulate(web, until=1, seed=1)
    assert result.parameters["mass"]["tick"] == pytest.approx(10)
    assert result.starving == ("tick",)
    assert result.persistence == 0.75
    assert noted(result, "median mass: tick", "no path to the basal resource: tick")


def test_objects_weigh_the_geometric_mean_of_their_makers():
    mass = masses(MARSH)
    assert mass["pond"] == pytest.approx(mass["beaver"])
    assert mass["litter"] == pytest.approx((mass["beaver"] * mass["reed"]) ** 0.5)


@pytest.mark.parametrize(
    ("trait", "value"),
    [("mass", 0), ("mass", -1), ("mass", np.inf), ("mass", 1e300), ("biomass", -1)],
)
def test_impossible_traits_are_named(trait, value):
    with pytest.raises(InputError, match=f'The {trait} of "hare"'):
        simulate(CHAIN.replace(traits={trait: {"grass": 1, "fox": 1, "hare": value}}))


def test_initial_biomass_is_the_trait_or_else_drawn():
    web = MARSH.replace(traits={"biomass": {"pike": 3}})
    first, again, other = (simulate(web, until=0, seed=s).biomass.iloc[0] for s in (1, 1, 2))
    assert first["pike"] == other["pike"] == 3
    assert first.drop("pike").between(0.5, 1).all()
    assert first.equals(again)
    assert not first.equals(other)


def test_an_object_settles_where_supply_meets_decay():
    web = Web(makes=[("tree", "hole"), ("tree", "shade")], traits={"mass": {"tree": 7}})
    last = simulate(web, seed=1).biomass.iloc[-1]
    assert last["tree"] == pytest.approx(6.86)
    assert [last["hole"], last["shade"]] == pytest.approx([0.314 * 6.86 / 2 / 2 / 0.1] * 2)


def test_an_object_outlasts_its_maker_and_never_goes_extinct():
    settings = {"initial_biomass": 1, "removals": [{"at": 0, "remove": ["tree"]}]}
    result = simulate(Web(makes=[("tree", "log")]), **settings)
    assert_allclose(result.biomass["log"], np.exp(-0.1 * result.times), rtol=1e-6, atol=1e-10)
    assert list(result.extinctions["node"]) == ["tree"]
    assert result.biomass["log"].is_monotonic_decreasing


def test_makers_can_stand_in_for_objects():
    plain = Web(
        [
            *(pair for pair in MARSH.pairs("assimilates") if pair[1] != "litter"),
            ("snail", "beaver"),
        ],
        [("pike", "beaver"), ("pike", "reed"), ("sundew", "beaver"), ("sundew", "basal")],
        species=MARSH.species,
        traits={"mass": {name: masses(MARSH)[name] for name in MARSH.species}},
    )
    result = simulate(MARSH, objects="makers", seed=1, until=50)
    assert result.names == MARSH.species
    assert_allclose(result.biomass, simulate(plain, seed=1, until=50).biomass, rtol=1e-7)


@pytest.mark.parametrize(("penalty", "factor"), [(0, 1), (1, 1.75), (2, 2.5)])
def test_unmet_needs_raise_mortality(penalty, factor):
    web = Web(needs=[("moss", "rock"), ("moss", "tree")])
    start = {"moss": 1, "rock": 0.1, "tree": 0}
    result = simulate(web, until=0, initial_biomass=start, need_penalty=penalty)
    assert result.derivative()["moss"] == pytest.approx(0.9 - 0.314 * factor)


def test_the_notes_say_what_was_done():
    phrases = "both growth and diet: sundew", "Objects are stocks", "Needs (4)", "U(0.5, 1)"
    assert noted(simulate(MARSH, until=0), *phrases)


def test_species_may_come_in_any_order():
    start = dict(zip(MARSH.names[1:], np.linspace(0.5, 1, 7), strict=True))
    turned = MARSH.replace(species=MARSH.species[::-1], objects=MARSH.objects[::-1])
    first, second = (
        simulate(web, initial_biomass=start, until=50).biomass for web in (MARSH, turned)
    )
    assert_allclose(first, second[first.columns], rtol=1e-6)


@pytest.mark.parametrize("web", [Web(), Web(species=["alga"]), Web(objects=["rock"])])
@pytest.mark.parametrize("model", MODELS)
def test_webs_of_one_and_of_none(model, web):
    result = simulate(web, model=model, seed=1)
    assert tuple(result.summary()) == SUMMARY
    assert result.survivors == web.species
    assert result.biomass.shape == (201, len(result.names))
    assert result.fluxes().empty
    assert len(result.jacobian()) == len(result.names)
    assert f"{len(web.species)} of {len(web.species)} species" in repr(result)


@given(strategies.webs(), st.sampled_from(MODELS))
def test_any_web_has_the_derivative_of_the_twin(web, model):
    result = simulate(web, model=model, until=0, seed=1)
    expected = twin.derivative(result, result.biomass.iloc[0])
    assert_allclose(result.derivative(), expected, rtol=1e-9, atol=1e-20)


@given(strategies.webs(), st.sampled_from(MODELS), st.sampled_from(["stocks", "makers"]))
def test_any_web_runs(web, model, objects):
    result = simulate(web, model=model, objects=objects, seed=1)
    summary = result.summary()
    assert summary["richness"] + summary["starving"] + summary["extinctions"] == len(web.species)
    assert all(note.endswith(".") for note in result.notes)


def test_most_of_an_assembled_community_persists():
    community = anime.assemble(anime.generate_pool(seed=1), seed=2).community()
    assert simulate(community, seed=3).persistence > 0.85


def test_the_chilean_shore_with_its_layers_as_effects(webs):
    folder = webs / "chile_kefi_multiplex"
    web = anime.read(
        folder / "chilean_TI.txt", rows="resources", traits=folder / "chilean_metadata.csv"
    )
    how = {"parameter": "mortality", "relative": True}
    helps = read_effects(folder / "chilean_NTIpos.txt", web, strength=-0.1, **how)
    harms = read_effects(folder / "chilean_NTIneg.txt", web, strength=0.02, **how)
    assert (len(helps), len(harms)) == (172, 3089)
    result = simulate(web, effects=helps + harms, seed=1, until=200)
    assert_allclose(
        result.derivative(), twin.derivative(result, result.biomass.iloc[-1]), atol=1e-13
    )
    assert result.total_biomass != pytest.approx(
        simulate(web, seed=1, until=200).total_biomass, 0.01
    )


@pytest.mark.parametrize("model", MODELS)
def test_the_weddell_sea_with_its_own_masses(webs, model):
    result = simulate(
        anime.read(webs / "weddell_sea" / "Wedd_mass_complete.dat"), model=model, seed=1
    )
    assert np.ptp(np.log10(result.parameters["mass"])) > 18
    assert (result.biomass >= 0).all(axis=None)
    assert noted(result, "Starving from the start")
    assert noted(result, "collapsed") == (result.persistence < 0.5)


def test_settings_load_without_the_heavy_libraries():
    code = "import sys, anime.dynamics; print({'numba', 'scipy', 'pandas'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
