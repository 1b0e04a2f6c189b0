import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import anime
from anime import InputError, Web
from anime.measures import restorations as search
from tests.reference import restorations as twin
from tests.strategies import thresholds, webs

DAM = Web(
    [("beaver", "willow"), ("frog", "willow"), ("heron", "frog")],
    needs=[("frog", "pond")],
    makes=[("beaver", "pond")],
)


def test_the_chilean_shore(chile):
    table = anime.restorations(chile, need_threshold=1)
    gains, mussel = twin.as_dict(table), "perumytilus purpuratus"
    assert len(table.attrs["baseline"]) == 63
    assert gains[(mussel,)] == (12, 0)
    assert table.introduce[table.lasting > 0].tolist() == [(mussel, "semimytilus algosus")]
    assert table.lasting[0] == 43


@settings(max_examples=200)
@given(webs(), thresholds, thresholds, st.booleans(), st.integers(1, 3), st.data())
def test_it_agrees_with_the_twin(web, food, need, grounded, size, data):
    def some(names):
        return data.draw(st.lists(st.sampled_from(names), unique=True)) if names else []

    rules = {"assimilate_threshold": food, "need_threshold": need, "grounded": grounded}
    rules |= {"community": some(web.species), "keep_out": some(web.names[1:]), "size": size}
    table = anime.restorations(web, **rules)
    assert twin.as_dict(table) == twin.restorations(web, **rules)
    ranks = list(zip(-table.lasting, -table.while_supported, table.introduce.map(len), strict=True))
    assert ranks == sorted(ranks)


@pytest.mark.parametrize("grounded", [False, True])
def test_it_agrees_with_the_twin_on_long_chains_and_in_slices(grounded, monkeypatch):
    pool = anime.generate_pool(species=40, p_assimilate=0.05, p_need=0.015, seed=2)
    rules = {"need_threshold": 1, "grounded": grounded, "keep_out": pool.producers}
    monkeypatch.setattr(search, "LINKS_AT_ONCE", 2000)
    table = anime.restorations(pool, **rules)
    assert (table.while_supported > table.lasting + 2).any() and table.lasting.max() > 2
    assert twin.as_dict(table) == twin.restorations(pool, **rules)


def test_a_dam_helps_only_while_it_is_maintained():
    table = anime.restorations(DAM, keep_out="beaver")
    assert table.to_numpy().tolist() == [
        [("beaver",), 3, 3],
        [("frog",), 2, 0],
        [("pond",), 2, 0],
        [("heron",), 1, 0],
    ]


def test_the_order_of_the_species_changes_nothing():
    pool = anime.generate_pool(species=30, p_need=0.05, seed=1)
    reordered = pool.replace(species=pool.species[::-1])
    assert reordered.names != pool.names
    first, second = (anime.restorations(web, need_threshold=1) for web in (pool, reordered))
    assert len(first) > 10 and first.equals(second)


def test_the_community_may_be_names_a_web_or_a_run():
    run = anime.assemble(DAM, steps=20, curve=[0], seed=1)
    row = pd.Series({"beaver": True, "frog": False, "willow": True})
    assert anime.restorations(DAM, ~row, keep_out="beaver").attrs["baseline"] == ("willow",)
    names = ["beaver", "willow"]
    for community in (names, pd.Series(names), row, run.community(), run):
        table = anime.restorations(DAM, community, keep_out=["beaver"])
        assert table.empty and set(table.attrs["baseline"]) == set(DAM.species)
    assert "beaver" in anime.restorations(DAM, "beaver", keep_out="beaver").attrs["notes"][0]


def test_webs_with_nothing_to_restore():
    for web in (Web(), Web(species=["alga"])):
        table = anime.restorations(web)
        assert table.empty and list(table) == ["introduce", "while_supported", "lasting"]


def test_avoid_links_are_ignored_and_each_function_says_so():
    web = DAM.replace(avoids=[("frog", "beaver"), ("heron", "pond")])
    found, plain = (anime.restorations(each, keep_out="beaver") for each in (web, DAM))
    assert found.equals(plain) and anime.keystones(web).equals(anime.keystones(DAM))
    assert anime.remove(web, "beaver").secondary == ("frog", "heron")
    tables = found, anime.keystones(web)
    results = anime.remove(web, "beaver"), anime.robustness(web, seed=1)
    for notes in [*(table.attrs["notes"] for table in tables), *(each.notes for each in results)]:
        assert notes[0].startswith("Avoid links (2) are ignored")
    assert plain.attrs["notes"] == ()


def test_too_large_a_search_is_refused_before_it_starts(monkeypatch):
    monkeypatch.delattr(search, "try_sets")
    web = Web([(f"s{number}", "alga") for number in range(300)])
    with pytest.raises(InputError, match=r"size is 9, .* lacks 301 nodes.* Lower size to 2"):
        anime.restorations(web, size=9, keep_out="alga")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"size": 0}, "size is 0"),
        ({"community": ["bever"]}, 'community: "bever" is not in the pool'),
        ({"community": ["pond"]}, '"pond" is an object'),
        ({"community": 3}, "community is 3"),
        ({"community": pd.Series({"beaver": 0.5})}, "Give true or false"),
        ({"community": pd.DataFrame({"beaver": [True, False]})}, "one row of a table of sites"),
        ({"keep_out": "bever"}, 'keep_out: "bever"'),
        ({"avoid_threshold": 0.5}, "avoid_threshold is not a setting"),
    ],
)
def test_bad_input_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        anime.restorations(DAM, **given)


def test_the_command(cli, tmp_path):
    anime.write(DAM, pool := tmp_path / "dam.csv")
    words = "restore", pool, "--keep-out", "beaver"
    lines = cli(*words, "-o", tmp_path / "out.csv").out.splitlines()
    assert "reaches 1 of 4 species" in lines[0] and lines[4].split() == ["beaver", "3", "3"]
    assert pd.read_csv(tmp_path / "out.csv").lasting.tolist() == [3, 0, 0, 0]
    printed = json.loads(cli(*words, "--size", 1, "--json").out)
    assert printed["restorations"][0] == {
        "introduce": ["beaver"],
        "while_supported": 3,
        "lasting": 3,
    }
    for community in (("--community", pool), ("--present", "beaver", "--present", "willow")):
        assert "No introduction adds" in cli(*words, *community).out
