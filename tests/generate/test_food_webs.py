import numpy as np
import pytest
from numpy.testing import assert_allclose

from anime import InputError, Web
from anime.generate.food_webs import (
    allometric_web,
    cascade_web,
    genin_web,
    niche_web,
    with_level_masses,
)
from tests.dynamics.cases import case


def eats(web):
    return web.assimilates.toarray()[1:, 1:] > 0


@pytest.mark.parametrize("generate", [niche_web, cascade_web])
@pytest.mark.parametrize("connectance", [0.1, 0.3])
def test_connectance_meets_its_target(generate, connectance):
    found = [eats(generate(100, connectance, seed=seed)).mean() for seed in range(150)]
    assert np.mean(found) == pytest.approx(connectance, abs=4 * np.std(found) / 150**0.5)


@pytest.mark.parametrize("generate", [niche_web, cascade_web])
def test_webs_are_sound_and_repeatable(generate):
    for seed in range(20):
        web = generate(20, 0.12, seed=seed, tolerance=0.01, mass_ratio=100, producer_mass=0.01)
        assert abs(eats(web).mean() - 0.12) <= 0.01
        assert (eats(web) | eats(web).T).any(axis=0).all()
        assert_allclose(
            web.traits["mass"], 0.01 * 100 ** (web.trophic_levels() - 1), equal_nan=False
        )
    assert generate(20, 0.12, seed=1) == generate(20, 0.12, seed=1) != generate(20, 0.12, seed=2)
    assert generate(1, 0).producers == ("s1",)


def test_niche_diets_are_intervals_and_cascades_run_one_way():
    for diet in eats(niche_web(60, 0.2, seed=1)):
        assert (np.diff(np.flatnonzero(diet)) == 1).all()
    assert not np.triu(eats(cascade_web(60, 0.2, seed=1))).any()


@pytest.mark.parametrize("name", ["nutrients-12", "nutrients-50", "nutrients-100"])
def test_the_allometric_web_is_that_of_atnr(name):
    it = case(name)
    web = allometric_web(np.array(it.recorded["mass"]), it.basal, optimal_mass_ratio=50)
    assert (eats(web) == it.eats).all()
    assert len(web.producers) == it.basal


def test_a_consumer_with_no_prey_of_its_size_is_named():
    web = allometric_web([1, 100, 1e12], 1)
    assert web.producers == ("s1",)
    assert web.notes[0].endswith(": s3.")


def test_the_genin_web():
    web = genin_web()
    assert web.trophic_levels().tolist() == pytest.approx([1, 1, 1, 1, 2, 2, 3, 3])
    assert web.traits["mass"].tolist() == [1, 1, 1, 1, 3, 3, 6, 6]
    assert eats(web).sum() == 12


def test_masses_from_levels_keep_the_rest_of_a_web():
    links = [("fox", "hare"), ("fox", "grass"), ("hare", "grass")]
    web = Web(links, makes=[("fox", "den")], traits={"colour": {"fox": "red"}}, mass_unit="kg")
    weighed = with_level_masses(web, mass_ratio=4)
    assert weighed.traits["mass"].dropna().to_dict() == pytest.approx(
        {"fox": 8, "hare": 4, "grass": 1}
    )
    assert (weighed.traits["colour"]["fox"], weighed.mass_unit) == ("red", "g")
    assert with_level_masses(Web()).species == ()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: niche_web(20, 0.5), "connectance is 0.5"),
        (lambda: niche_web(10**6, 0.1), "species is 1000000"),
        (lambda: niche_web(20, 0.001), "none of 1,000 such webs"),
        (lambda: cascade_web(3, 0.4), "at most 0.333"),
        (lambda: allometric_web([1, -1], 1), "masses.2 is -1"),
        (lambda: allometric_web([1, 100], 3), "producers is 3"),
    ],
)
def test_mistakes_are_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_no_producer_of_the_niche_model_eats_itself():
    assert "s2" in niche_web(8, 0.18, seed=0).producers
    for seed in range(20):
        web = niche_web(8, 0.18, seed=seed)
        assert not [a for a, b in web.pairs("assimilates") if a in web.producers and b != "basal"]
        assert_allclose(web.traits["mass"][list(web.producers)], 1)
