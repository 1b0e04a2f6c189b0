import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import anime
from anime import InputError, Web
from tests.strategies import webs


def test_nodes_are_basal_then_species_then_objects():
    web = Web([("beaver", "willow"), ("fly", "pond")], makes=[("beaver", "pond")])
    assert web.names == ("basal", "beaver", "willow", "fly", "pond")
    assert (web.producers, web.engineers, web.objects) == (("willow",), ("beaver",), ("pond",))
    assert web.assimilates[web.index("beaver"), web.index("willow")] == 1
    assert web.assimilates[web.index("willow"), web.index("beaver")] == 0


def test_producers_are_inferred_only_if_basal_is_never_named():
    assert Web([("a", "b"), ("c", "c")]).producers == ("b", "c")
    assert Web([("a", "b"), ("c", "basal")]).producers == ("c",)


def test_a_species_may_eat_and_need_the_same_node():
    matrix = Web([("a", "b")], [("a", "b")], [("b", "o")]).to_matrix()
    assert list(matrix.loc["a"]) == ["i", "i", "an", "i"]
    assert list(matrix.loc["b"]) == ["a", "i", "i", "m"]
    assert list(matrix.loc["o"]) == ["i", "i", "n", "i"]


def test_a_web_cannot_be_changed():
    web = Web([("a", "b")], traits={"mass": {"a": 1.0}})
    twin = web.replace()
    with pytest.raises(AttributeError):
        web.names = ()
    web.assimilates.data[:] = 0
    traits = web.traits
    traits.loc["a", "mass"] = 5
    assert web == twin
    assert web.assimilates.sum() == 2


def test_trophic_levels_of_a_worked_example():
    eats = [("hare", "grass"), ("fox", "hare"), ("fox", "fox"), ("fly", "dung"), ("grass", "basal")]
    adrift = [("x", "y"), ("y", "x"), ("hare", "x")]
    levels = Web(eats + adrift, makes=[("hare", "dung"), ("fox", "dung")]).trophic_levels()
    expected = {"grass": 1, "hare": 2, "fox": 4, "dung": 3, "fly": 4}
    assert levels.dropna().to_dict() == pytest.approx(expected)
    assert list(levels[levels.isna()].index) == ["x", "y"]


def test_trophic_levels_of_a_large_web_solve_their_equations():
    web = anime.generate_pool(species=3000, p_assimilate=0.002, objects_per_species=0, seed=1)
    levels = np.append(0, web.trophic_levels())
    known = np.isfinite(levels)
    diets = web.assimilates[known][:, known][1:]
    assert levels[known][1:] == pytest.approx(1 + diets @ levels[known] / diets.sum(axis=1), 1e-10)


def test_a_long_chain_has_whole_levels():
    chain = Web([(f"s{i + 1}", f"s{i}") for i in range(5000)])
    assert chain.trophic_levels()["s5000"] == pytest.approx(5001)


def test_a_subweb_remembers_the_pool(pond):
    community = pond.subweb(["willow", "beaver", "pond"])
    assert community.pairs("assimilates") == [("willow", "basal"), ("beaver", "willow")]
    assert community.pool_counts == {"beaver": (2, 0)}
    assert community.subweb(["beaver"]).pool_counts == {"beaver": (2, 0)}


@given(webs())
def test_round_trips(whole):
    traits = {"mass": {"s0": 2.5}, "kind": {"s0": "alga"}}
    web = whole.replace(traits=traits, mass_unit="kg").subweb(whole.names[1::2])
    assert Web.from_networkx(web.to_networkx()) == web
    assert pickle.loads(pickle.dumps(web)) == web
    assert web.replace() == web


def test_a_plain_digraph_is_read_as_source_eats_target():
    assert Web.from_networkx(nx.DiGraph([("fox", "hare")])).producers == ("hare",)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"assimilates": [("basal", "a")]}, "only species act"),
        ({"assimilates": [("o", "a")], "makes": [("a", "o")]}, "is an object"),
        ({"makes": [("a", "basal")]}, "cannot be made"),
        ({"species": ["a", "a"]}, "twice"),
        ({"species": "beaver"}, "Give a list"),
        ({"assimilates": ["ab"]}, "Give pairs"),
        ({"species": ["beaver"], "traits": {"mass": {"beavr": 1}}}, 'closest name is "beaver"'),
        ({"species": ["a"], "traits": {"mass": {"a": "big"}}}, "Give a number"),
        ({"mass_unit": "stone"}, "Use one of"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Web(**arguments)
