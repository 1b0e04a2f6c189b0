"""Published webs, against cheddar and igraph. docs/measures.md explains each conversion."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import anime
from anime import Web
from anime.measures.settings import MOTIFS

PEERS = json.loads((Path(__file__).parents[1] / "data" / "measures.json").read_text("utf-8"))


@pytest.fixture(scope="module", params=PEERS["webs"])
def case(request, webs):
    peers = PEERS["webs"][request.param]
    web = anime.read(webs / request.param, **peers["read"])
    costly = ["max_similarity", "clustering", "path_length", "motifs", "modularity"]
    return web, anime.measure(web, costly=costly), peers


def test_igraph(case):
    _, ours, peers = case
    assert {name: ours[name] for name in peers["igraph"]} == pytest.approx(peers["igraph"], 1e-9)
    census = dict(zip(PEERS["triads"], peers["triad_census"], strict=True))
    assert [ours[name] for name in MOTIFS] == [census[code] for code in MOTIFS.values()]
    worst, best = peers["louvain"]
    assert ours["modularity"] > (worst + best) / 2


def test_cheddar(case):
    web, ours, peers = case
    species, links, level = ours["species"], ours["links"], web.trophic_levels()
    eats = [link for link in web.pairs("assimilates") if link[1] != "basal"]
    both_ways = Web({*eats, *(link[::-1] for link in eats)}, species=web.species)
    sizes = np.array([len(part) for part in nx.connected_components(nx.Graph(eats))])
    pairs = sizes @ (sizes - 1)
    converted = {
        "LinkageDensity": ours["link_density"],
        "FractionBasalNodes": ours["basal_fraction"] - ours["isolated_fraction"],
        "FractionIntermediateNodes": ours["intermediate_fraction"],
        "FractionTopLevelNodes": ours["top_fraction"],
        "FractionIsolatedNodes": ours["isolated_fraction"],
        "FractionCannibalistic": ours["cannibal_fraction"],
        "FractionOmnivorous": ours["omnivore_fraction"]
        + peers.get("more_omnivores_in_cheddar", 0) / species,
        "sd(NormalisedTrophicGenerality)": ours["generality_sd"] / np.sqrt(1 - 1 / species),
        "sd(NormalisedTrophicVulnerability)": ours["vulnerability_sd"] / np.sqrt(1 - 1 / species),
        "MeanMaximumTrophicSimilarity": anime.measure(both_ways, costly="max_similarity")[
            "max_similarity"
        ],
        "CharacteristicPathLength": ours["path_length"] * pairs / (pairs + species),
        "mean(PreyAveragedTrophicLevel)": ours["mean_trophic_level"],
        "sd of PreyAveragedTrophicLevel across links": ours["trophic_coherence"]
        / np.sqrt(1 - 1 / links),
        "mean(ShortestTrophicLevel)": ours["mean_shortest_chain"] + 1,
        "max(ShortestTrophicLevel)": ours["max_shortest_chain"] + 1,
    }
    theirs = peers["cheddar"]
    assert {name: converted[name] for name in theirs} == pytest.approx(theirs, 1e-9)

    foods = nx.DiGraph(eats).out_degree
    by_their_rule = sum(n > 1 and abs(level[name] - round(level[name])) > 1e-8 for name, n in foods)
    assert by_their_rule / species == pytest.approx(theirs["FractionOmnivorous"], 1e-9)


def test_potter_cove_has_its_published_coherence(webs):
    """Saravia et al. 2022, J Anim Ecol 91: 630."""
    found = anime.measure(anime.read(webs / "potter_cove_2022" / "Pott.dat", rows="resources"))
    assert found["trophic_coherence"] == pytest.approx(0.5230, abs=5e-5)
    assert found["mean_trophic_level"] == pytest.approx(2.1414, abs=5e-5)
