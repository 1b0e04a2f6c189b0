"""Metabolic classes."""

import pytest

from anime.dynamics import simulate
from anime.errors import InputError
from tests.dynamics.webs import CHAIN, noted


def chain(fox, trait="metabolic_class"):
    return CHAIN.replace(
        traits={trait: {"grass": "Primary producer", "hare": "invert", "fox": fox}}
    )


def constants(web, **settings):
    parameters = simulate(web, until=0, metabolism_exponent=0, **settings).parameters
    return parameters["metabolism"].tolist(), parameters["max_feeding"].tolist()


@pytest.mark.parametrize("trait", ["metabolic_class", "metabolic.type", "category"])
@pytest.mark.parametrize("word", ["ectotherm vertebrate", "Ectothermic_Vertebrates", "vert.ecto"])
def test_classes_are_read_as_they_are_spelt_and_only_on_request(trait, word):
    web = chain(word, trait)
    assert constants(web, metabolic_classes=True) == ([0.314, 0.314, 0.88], [8, 4])
    assert constants(web) == constants(web, metabolic_classes=False) == ([0.314] * 3, [8, 8])


def test_the_user_gives_constants_and_a_given_parameter_is_final():
    web = chain("vert.endo")
    table = {"Endotherm vertebrate": {"metabolism_constant": 2, "max_feeding": 3}}
    table["invertebrates"] = {"max_feeding": 6}
    assert constants(web, metabolic_classes=table) == ([0.314, 0.314, 2], [6, 3])
    assert constants(web, metabolic_classes=table, max_feeding=5)[1] == [5, 5]
    result = simulate(web, until=5, metabolic_classes=table, seed=1)
    assert simulate(web, seed=1, **result.settings).biomass.equals(result.biomass)


def test_a_species_with_no_class_is_named():
    result = simulate(chain(None), until=0, metabolic_classes=True)
    assert noted(result, "keep the model's constants: fox")


@pytest.mark.parametrize(
    ("web", "settings", "words"),
    [
        (CHAIN, {}, "no words in a trait metabolic_class"),
        (chain("mammal"), {}, '"fox" is "mammal", which has no constants'),
        (chain("mammal"), {"metabolic_classes": {"mamal": {}}}, 'closest name is "mammal"'),
        (chain("invert"), {"model": "genin"}, "does not apply when model"),
    ],
)
def test_wrong_classes_are_refused(web, settings, words):
    with pytest.raises(InputError, match=words):
        simulate(web, **{"metabolic_classes": True} | settings)
