import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import anime
from anime import InputError, Web
from anime.measures.settings import COSTLY
from tests.strategies import webs


def test_a_worked_example(pond):
    assert anime.measure(pond) == pytest.approx(
        {
            "species": 7,
            "objects": 2,
            "producers": 2,
            "engineers": 2,
            "links": 9,
            "need_links": 3,
            "make_links": 3,
            "avoid_links": 0,
            "pairs_vi": 0,
            "pairs_vv": 0,
            "makers_per_object": 1.5,
            "engineer_redundancy": 0.5,
            "connectance": 8 / 49,
            "connectance_through_objects": 10
            / 49,  # The caddisfly eats beaver's and moose's litter.
            "pairs_ai": 7,
            "pairs_aa": 1,
            "pairs_an": 0,
            "pairs_nn": 0,
            "pairs_ni": 3,
            "pairs_mn": 3,
            "pairs_ii": 36 - 14,
            "generality": 9 / 5,
            "vulnerability": 9 / 6,
            "consumer_link_density": 2 / 4,  # Trout and dragonfly; the caddisfly eats no species.
            "specialists": 0,
            "mean_trophic_level": (1 + 1 + 2 + 2 + 3 + 5 + 5) / 7,
            "max_trophic_level": 5,
            "unreached": 0,
            "omnivory": 2 / 5,
            "omnivore_fraction": 2 / 7,
            "trophic_coherence": np.std([1, 1, 1, 1, 1, 2, 2, 0, 0]),
            "link_density": 9 / 7,
            "generality_sd": np.std([0, 0, 2, 2, 1, 2, 2]) / (9 / 7),
            "vulnerability_sd": np.std([2, 2, 0, 0, 2, 1, 1]) / (8 / 7),
            "basal_fraction": 2 / 7,
            "intermediate_fraction": 3 / 7,
            "top_fraction": 2 / 7,
            "isolated_fraction": 0,
            "cannibal_fraction": 0,
            "loop_fraction": 2 / 7,
            "mean_shortest_chain": (0 + 0 + 1 + 1 + 2 + 3 + 3) / 7,
            "max_shortest_chain": 3,
        }
    )


def test_avoid_links_are_counted_but_are_no_part_of_the_food_web(pond):
    avoids = [("moose", "trout"), ("trout", "moose"), ("willow", "pond"), ("willow", "beaver")]
    plain, found = (
        anime.measure(web, costly=COSTLY) for web in (pond, pond.replace(avoids=avoids))
    )
    changed = {"avoid_links": 4, "pairs_vv": 1, "pairs_vi": 1, "pairs_ii": plain["pairs_ii"] - 2}
    assert found == plain | changed


def test_specialists():
    web = Web([("a", "p"), ("b", "a"), ("c", "a"), ("c", "b"), ("d", "b"), ("d", "c")])
    assert anime.measure(web)["consumer_link_density"] == 5 / 4
    assert anime.measure(web)["specialists"] == 2 / 4
    assert anime.measure(web, specialist_limit=2)["specialists"] == 1


def test_nestedness_of_the_published_example():
    rows = ["11111", "11101", "11010", "10100", "11000"]
    eats = [(f"s{i}", f"s{j}") for i, row in enumerate(rows) for j in range(5) if row[j] == "1"]
    assert anime.measure(Web(eats), costly=["nestedness"])["nestedness"] == pytest.approx(0.8)


def test_producers_overlap_only_if_the_basal_resource_is_kept():
    web = Web([("a", "basal"), ("b", "basal")], needs=[("b", "c")])
    found = anime.measure(web, costly=["nestedness", "nestedness_with_basal"])
    assert found["nestedness"] == 0
    # Row a lies within row b, and column c within column basal. Two of the four are not empty.
    assert found["nestedness_with_basal"] == pytest.approx(2 * 1 / (3 * 2))


@given(webs())
def test_nestedness_against_its_formula(web):
    def of_rows(acts):
        sums = acts.sum(axis=1)
        total = sum(
            acts[i] @ acts[j] / (sums[i] - acts[i, j])
            for i, j in itertools.permutations(range(len(acts)), 2)
            if acts[i, j] < sums[i] < sums[j]
        )
        return 2 * total / ((len(acts) - 1) * np.count_nonzero(sums)) if sums.any() else np.nan

    acts = np.sign((web.assimilates + web.needs + web.makes.T).toarray().astype(int))
    np.fill_diagonal(acts, 0)
    for name, kept in (("nestedness", acts[1:, 1:]), ("nestedness_with_basal", acts)):
        expected = (of_rows(kept) + of_rows(kept.T)) / 2
        assert anime.measure(web, costly=name)[name] == pytest.approx(expected, nan_ok=True)


def test_modularity_of_two_triangles_on_a_bridge():
    eats = [("a", "b"), ("b", "c"), ("c", "a"), ("x", "y"), ("y", "z"), ("z", "x")]
    found = anime.measure(Web(eats, needs=[("a", "x")]), costly="modularity")["modularity"]
    assert found == pytest.approx(2 * (3 / 7 - (7 / 14) ** 2))


@given(webs())
def test_against_plain_counts_and_networkx(web):
    found, letters = anime.measure(web, costly=COSTLY), web.to_matrix()

    def strongest(a, b):
        return next(letter for letter in "mani" if letter in letters.loc[a, b])

    kinds = Counter(
        "".join(sorted(strongest(a, b) + strongest(b, a), key="mani".index))
        for a, b in itertools.combinations(web.names[1:], 2)
    )
    kinds["mn"] += kinds.pop("ma", 0)
    assert {kind: found[f"pairs_{kind}"] for kind in kinds} == kinds

    graph = nx.DiGraph([pair for pair in web.pairs("assimilates") if pair[1] != "basal"])
    assert found["links"] == graph.number_of_edges()
    diets = [set(graph[node]) for node in graph if graph[node]]
    overlaps = [len(a & b) / len(a | b) for a, b in itertools.combinations(diets, 2)]
    expected = np.mean(overlaps) if overlaps else np.nan
    assert found["resource_overlap"] == pytest.approx(expected, nan_ok=True)


def test_trophic_levels_agree_with_networkx():
    web = anime.niche_web(40, 0.15, seed=0)
    flows = nx.DiGraph([(food, eater) for eater, food in web.pairs("assimilates")])
    expected = {name: level - 1 for name, level in nx.trophic_levels(flows).items()}
    assert web.trophic_levels().to_dict() | {"basal": 0} == pytest.approx(expected)


@pytest.mark.parametrize("species", [[], ["a"]])
def test_webs_of_one_species_and_of_none(species):
    found = anime.measure(Web(species=species), costly=COSTLY)
    assert (found["species"], found["links"], found["pairs_ii"]) == (len(species), 0, 0)
    kept = found.pop("nestedness_with_basal")  # A producer's link to it makes one pair.
    assert kept == 0 if species else np.isnan(kept)
    clustering = found.pop("clustering")  # A species without two neighbours counts as 0.
    assert clustering == 0 if species else np.isnan(clustering)
    assert np.isnan([found[name] for name in COSTLY if name in found]).all()


def test_along_a_run(pond):
    run = anime.assemble(pond, steps=40, seed=0)
    assert list(anime.measure(run).species) == list(run.richness[1::2])
    assert anime.measure(run, steps=[3]).loc[3, "links"] == anime.measure(run.community(3))["links"]
    assert "nestedness" not in anime.measure(run)
    with pytest.raises(InputError, match="applies to a run"):
        anime.measure(pond, steps=[3])


def test_similarity():
    communities = [Web(species=list(names)) for names in ("abc", "bcd", "")]
    assert anime.similarity(communities[:2]) == 0.5
    assert anime.similarity(communities) == pytest.approx(0.5 / 3)
    assert anime.similarity([Web(), Web()]) == 1


def test_measures_do_not_depend_on_the_order_of_rows(data):
    webs = [anime.read(data / "cases" / f"16{half}-row-order.csv") for half in "ab"]
    links = webs[0].pairs("assimilates")
    rng = np.random.default_rng(0)
    webs += [Web([links[i] for i in rng.permutation(len(links))]) for _ in range(5)]
    first, *others = (anime.measure(web, costly=COSTLY) for web in webs)
    assert all(other == pytest.approx(first, nan_ok=True) for other in others)
    assert first["modularity"] == pytest.approx(0.0983, abs=5e-5)


def test_a_producer_that_eats_only_itself_is_at_level_one(data):
    web = anime.read(data / "cases" / "06-self-eating-plant.csv")
    assert web.trophic_levels().to_dict() == pytest.approx({"alga": 1, "snail": 2, "perch": 3})
    cannibal = web.replace(assimilates=[*web.pairs("assimilates"), ("perch", "perch")])
    assert cannibal.trophic_levels()["perch"] == pytest.approx(4)


def test_a_run_on_the_clock_is_measured_at_times(pond):
    run = anime.assemble(pond, rules="island", until=10, seed=1)
    table = anime.measure(run, steps=[0.5, 10])
    assert table.species.to_dict() == {t: len(run.community(time=t).species) for t in (0.5, 10)}
    assert (table.index.name, len(anime.measure(run))) == ("time", 20)
    with pytest.raises(InputError, match=r"2\.5"):
        anime.measure(anime.assemble(pond, steps=5, seed=1), steps=[2.5])
