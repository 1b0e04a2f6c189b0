import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anime
from anime import InputError, Web
from tests.reference.assembly import secondary_after_each
from tests.strategies import thresholds, webs

KELP, MUSSEL = "lessonia nigrescens", "perumytilus purpuratus"


@pytest.mark.parametrize(
    ("threshold", "total", "largest"),
    [
        (0, 16, {"plankton": 16}),
        (0.2, 55, {"plankton": 41, KELP: 9, MUSSEL: 4}),
        (0.5, 60, {"plankton": 45, KELP: 9, MUSSEL: 5}),
        (1, 731, {KELP: 57, "plankton": 51}),
    ],
)
def test_the_chilean_shore(chile, threshold, total, largest):
    secondary = anime.keystones(chile, need_threshold=threshold).secondary
    assert secondary.sum() == total
    assert secondary[: len(largest)].to_dict() == largest


@pytest.mark.parametrize(("threshold", "richness"), [(0.5, 106), (1, 63)])
def test_how_much_of_the_chilean_shore_can_assemble(chile, threshold, richness):
    safe = {"curve": "saturating", "background": 0, "epsilon": 0, "steps": 200}
    assert anime.assemble(chile, need_threshold=threshold, **safe, seed=0).richness[-1] == richness


@given(webs(), thresholds, thresholds, st.booleans())
def test_each_removal_agrees_with_the_twin(web, food, need, grounded):
    settings = {"assimilate_threshold": food, "need_threshold": need, "grounded": grounded}
    expected = secondary_after_each(web, **settings)
    assert anime.keystones(web, **settings).secondary.to_dict() == expected
    assert {s: len(anime.remove(web, s, **settings).secondary) for s in web.species} == expected


def test_a_named_removal(pond):
    cascade = anime.remove(pond, ["beaver"], need_threshold=1, grounded=True)
    assert set(cascade.secondary) == {"sedge", "caddisfly", "trout", "dragonfly"}
    assert cascade.objects_lost == ("pond",)
    assert cascade.community.names == ("basal", "willow", "moose", "litter")
    assert cascade.why("sedge") == "sedge lost pond, whose last maker, beaver, was removed."
    assert "was not lost" in cascade.why("moose")


def test_those_who_could_never_persist_are_not_counted():
    web = Web([("a", "basal"), ("b", "a"), ("x", "ghost")], objects=["ghost"])
    cascade = anime.remove(web, "a")
    assert cascade.secondary == ("b",)
    assert "x and ghost" in cascade.notes[0]


def test_a_given_order_and_its_r50():
    web = Web([("b", "a"), ("c", "b"), ("e", "d"), ("g", "f")], species=["h"])
    result = anime.robustness(web, order=["h", "b", "c", "e", "d"])
    assert list(result.curve.species[1:]) == ["h", "b", "e", "d"]
    assert list(result.curve.remaining) == [8, 7, 5, 4, 3]
    assert result.r50[0] == 3 / 8
    assert np.isnan(anime.robustness(web, order=["h"]).r50[0])


def test_connections_are_counted_anew_after_each_removal():
    """Once the hub has gone, `near` has 2 partners left and `far` still has 3."""
    links = [("hub", f"h{i}") for i in range(6)] + [("hub", "near"), ("far", "f1"), ("far", "f2")]
    links += [("far", "f3"), ("near", "n1"), ("near", "n2"), ("fed", "hub"), ("fed2", "hub")]
    web = Web(links, needs=[("fed", "near"), ("fed2", "near")])
    for seed in range(5):
        order = anime.robustness(web, order="most_connected", seed=seed).curve.species
        assert list(order[1:4]) == ["hub", "far", "near"]
        order = anime.robustness(web, order="least_connected", seed=seed).curve.species
        assert order[1][0] in "hfn" and order[1][1].isdigit()


def test_engineers_first(pond):
    order = anime.robustness(pond, order="engineers_first", seed=0).curve.species
    assert set(order[1:3]) == {"beaver", "moose"}


def test_random_sequences_on_a_chain_have_the_exact_mean():
    """Of a chain of 4, removing any but the top halves it: R50 is 1/4, or else 2/4."""
    r50 = anime.robustness(anime.food_chain(4), replicates=2000, seed=0).r50
    assert set(r50) == {0.25, 0.5}
    assert abs(np.mean(r50 == 0.5) - 0.25) < 4 * (0.25 * 0.75 / 2000) ** 0.5


@pytest.mark.parametrize("order", ["random", "most_connected", "engineers_first"])
def test_webs_of_one_species_and_of_none(order):
    assert list(anime.robustness(Web(species=["a"]), order=order).r50) == [1]
    assert list(anime.robustness(Web(), order=order).curve.remaining) == [0]
    assert anime.keystones(Web()).empty


def test_mistakes_are_named(pond):
    with pytest.raises(InputError, match='closest name is "beaver"'):
        anime.remove(pond, "beavr")
    with pytest.raises(InputError, match="always stays"):
        anime.remove(pond, "basal")
    with pytest.raises(InputError, match="is an object"):
        anime.robustness(pond, order=["pond"])
    with pytest.raises(InputError, match="Did you mean replicates"):
        anime.robustness(pond, replicate=3)


def test_survivors_that_only_feed_each_other_are_pointed_out(pond):
    cascade = anime.remove(pond, "engineers")
    assert cascade.removed == ("beaver", "moose")
    assert "no path to the basal resource: trout and dragonfly" in cascade.notes[0]
    assert "feeding loops" in anime.keystones(pond).attrs["notes"][0]
    assert anime.remove(pond, "engineers", grounded=True).notes == ()
    assert anime.robustness(anime.food_chain(3)).notes == ()
