"""Avoid links in a web, and in the files that we write."""

import pickle

import pytest

import anime
from anime import Web

EATS = [("beaver", "willow"), ("stonefly", "willow"), ("dipper", "stonefly")]
AVOIDS = [("stonefly", "pond"), ("stonefly", "willow"), ("beaver", "pond"), ("dipper", "dipper")]


@pytest.fixture
def web():
    return Web(EATS, [("dipper", "willow")], [("beaver", "pond")], AVOIDS)


def test_the_row_avoids_the_column(web):
    assert set(web.pairs("avoids")) == set(AVOIDS)
    assert web.avoids[web.index("stonefly"), web.index("pond")] == 1
    assert web.avoids.sum() == 4
    letters = web.to_matrix()
    assert list(letters.loc["stonefly", ["pond", "willow", "dipper"]]) == ["v", "av", "i"]
    assert letters.loc["beaver", "pond"] == "mv"
    assert "4 avoid links" in repr(web)
    assert web != web.replace(avoids=[])


def test_a_subweb_remembers_how_many_nodes_are_avoided_in_the_pool(web):
    part = web.without("pond")
    assert part.pool_avoids == {"beaver": 1, "stonefly": 2}
    assert part.without("willow").pool_avoids == part.pool_avoids
    assert part.add(species="trout").pool_avoids == part.pool_avoids
    assert part != part.replace(pool_avoids=None)
    assert pickle.loads(pickle.dumps(part)) == part == Web.from_networkx(part.to_networkx())


def test_edits_check_avoid_links(web):
    assert ("dipper", "pond") in web.add(avoids=[("dipper", "pond")]).pairs("avoids")
    for pair, problem in {
        ("dipper", "pnod"): 'closest name is "pond"',
        ("pond", "dipper"): "only species act",
        ("dipper", "basal"): "always present",
    }.items():
        with pytest.raises(anime.InputError, match=problem):
            web.add(avoids=[pair])


@pytest.mark.parametrize("format", ["csv", "graphml", "matrix"])
def test_files_keep_avoid_links(web, format, tmp_path):
    for number, saved in enumerate([web] if format == "matrix" else [web, web.without("pond")]):
        anime.write(saved, tmp_path / f"{number}.txt", format)
        assert anime.read(tmp_path / f"{number}.txt") == saved


def test_a_format_without_them_says_so(web, tmp_path, caplog):
    anime.write(web, tmp_path / "web.csv", "atnr")
    assert "4 avoid links" in caplog.text
