"""The measures that food-web papers report, against plain twins and worked examples."""

import itertools
import statistics

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import anime
from anime import InputError, Web
from anime.archive.outcomes import outcome
from anime.measures import patterns, products
from anime.measures.settings import COSTLY, COSTLY_COLUMNS, MOTIFS
from tests.strategies import webs

PAIRWISE = ["max_similarity", "clustering", "path_length", "motifs"]


def mean(values):
    values = list(values)
    return statistics.fmean(values) if values else np.nan


def relative_sd(counts):
    return statistics.pstdev(counts) / mean(counts) if any(counts) else np.nan


def shortest_chains(web):
    length = {"basal": -1}
    steps = [(eater, food, 1) for eater, food in web.pairs("assimilates")]
    steps += [(made, maker, 0) for maker, made in web.pairs("makes")]
    for _ in web.names:
        for upper, lower, step in steps:
            length[upper] = min(length.get(upper, np.inf), length.get(lower, np.inf) + step)
    return [length[name] for name in web.species if length.get(name, np.inf) < np.inf]


def plain_measures(web):
    species = web.species
    links = [(eater, food) for eater, food in web.pairs("assimilates") if food != "basal"]
    foods = {name: {food for eater, food in links if eater == name} for name in species}
    eaters = {name: {eater for eater, food in links if food == name} for name in species}
    places = [(bool(foods[name] - {name}), bool(eaters[name] - {name})) for name in species]
    level = dict(zip(web.names, web.arrays.levels.tolist(), strict=True))
    rises = [level[eater] - level[food] for eater, food in links if not np.isnan(level[food])]
    graph = nx.DiGraph([(food, eater) for eater, food in links if food in set(species) - {eater}])
    graph.add_nodes_from(species)
    either_way, census, chains = (
        graph.to_undirected(),
        nx.triadic_census(graph),
        shortest_chains(web),
    )

    def is_omnivore(name):
        levels = [level[food] for food in foods[name] - {name}]
        return any(a - b > 1e-8 for a in levels for b in levels)

    def similarity(a, b):
        shared = len(foods[a] & foods[b]) + len(eaters[a] & eaters[b])
        return shared and shared / (len(foods[a] | foods[b]) + len(eaters[a] | eaters[b]))

    return {
        "link_density": mean(len(each) for each in foods.values()),
        "generality_sd": relative_sd([len(each) for each in foods.values()]),
        "vulnerability_sd": relative_sd([len(each) for each in eaters.values()]),
        "basal_fraction": mean(not eats for eats, _ in places),
        "intermediate_fraction": mean(place == (True, True) for place in places),
        "top_fraction": mean(place == (True, False) for place in places),
        "isolated_fraction": mean(place == (False, False) for place in places),
        "cannibal_fraction": mean(name in foods[name] for name in species),
        "loop_fraction": mean(
            bool(nx.ancestors(graph, name) & nx.descendants(graph, name)) for name in species
        ),
        "omnivore_fraction": mean(map(is_omnivore, species)),
        "trophic_coherence": statistics.pstdev(rises) if rises else np.nan,
        "mean_shortest_chain": mean(chains),
        "max_shortest_chain": max(chains, default=np.nan),
        "max_similarity": mean(
            max((similarity(a, b) for b in species if b != a), default=np.nan) for a in species
        ),
        "clustering": mean(nx.clustering(either_way).values()),
        "path_length": mean(
            length
            for _, lengths in nx.all_pairs_shortest_path_length(either_way)
            for length in lengths.values()
            if length
        ),
    } | {name: census[code] for name, code in MOTIFS.items()}


def assert_equals_its_twin(web):
    found, expected = anime.measure(web, costly=PAIRWISE), plain_measures(web)
    assert {name: found[name] for name in expected} == pytest.approx(expected, nan_ok=True)
    for name in expected:
        declared = outcome(name)
        assert np.isnan(found[name]) or declared.low <= found[name] <= declared.high
        assert declared.high == 1 or not name.endswith("_fraction")
    return found


@given(webs())
def test_against_a_plain_twin(web):
    assert_equals_its_twin(web)


@pytest.mark.parametrize(
    "web", [Web(), Web(species=["a"]), Web([("a", "a")]), Web(species=["a", "b"])]
)
def test_the_smallest_webs(web):
    found = assert_equals_its_twin(web)
    assert np.isnan(found["path_length"])
    assert found["basal_fraction"] == 1 if web.species else np.isnan(found["basal_fraction"])


def test_a_web_with_every_motif_in_many_blocks(monkeypatch):
    cells = np.argwhere(np.random.default_rng(0).random((20, 20)) < 0.4)
    web = Web([("s0", "basal"), *((f"s{a}", f"s{b}") for a, b in cells)])
    for module in (products, patterns):
        monkeypatch.setattr(module, "BLOCK_CELLS", 60)
    found = assert_equals_its_twin(web)
    assert all(found[name] for name in MOTIFS)


@pytest.mark.parametrize(
    ("motif", "eats"),
    [
        ("chain", ["ab", "bc"]),
        ("omnivory", ["ab", "bc", "ac"]),
        ("loop", ["ab", "bc", "ca"]),
        ("exploitative_competition", ["ac", "bc"]),
        ("apparent_competition", ["ab", "ac"]),
        ("111d", ["ab", "ba", "ac"]),
        ("111u", ["ab", "ba", "ca"]),
        ("120d", ["ab", "ba", "ac", "bc"]),
        ("120u", ["ab", "ba", "ca", "cb"]),
        ("120c", ["ab", "ba", "ac", "cb"]),
    ],
)
def test_each_motif_is_what_its_name_says(motif, eats):
    found = anime.measure(Web([tuple(link) for link in eats]), costly="motifs")
    assert {name: found[name] for name in MOTIFS if found[name]} == {f"motif_{motif}": 1}


def test_a_web_with_too_many_paths_to_list():
    layers = [(f"a{i}", f"b{i}") for i in range(100)]
    eats = [link for pair in itertools.pairwise(layers) for link in itertools.product(*pair)]
    found = anime.measure(Web(eats), costly=PAIRWISE)
    assert (found["max_shortest_chain"], found["motif_chain"]) == (99, 98 * 8)
    assert found["trophic_coherence"] == pytest.approx(0, abs=1e-9)


def test_only_path_length_refuses_a_large_sparse_web():
    web = Web([(f"consumer{i}", f"plant{i}") for i in range(5001)])
    found = anime.measure(web, costly=["max_similarity", "clustering", "motifs"])
    assert (found["top_fraction"], found["clustering"], found["motif_chain"]) == (0.5, 0, 0)
    with pytest.raises(InputError, match="path_length of 10,002 nodes is past the limit"):
        anime.measure(web, costly="path_length")


def test_every_costly_column_is_declared(pond):
    added = anime.measure(pond, costly=COSTLY).keys() - anime.measure(pond).keys()
    assert added == set(COSTLY_COLUMNS)


def test_an_archive_shows_the_costly_columns_that_some_run_asked_for(pond, tmp_path):
    document = {
        "pool": pond,
        "replicates": 1,
        "assembly": {"steps": 40},
        "measure": {"steps": [40]},
        "sweep": {"measure.costly": [["clustering"], ["motifs"]]},
    }
    archive = anime.run_experiment(document, tmp_path / "swept.h5", jobs=1)
    table = archive.table("measures")
    assert set(table) & set(COSTLY_COLUMNS) == {"clustering", *MOTIFS}
    assert list(table.motif_chain.isna()) == list(table.clustering.notna()) == [True, False]
    expected = anime.measure(archive.run(1).community(), costly="motifs")
    assert table.loc[1, list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
