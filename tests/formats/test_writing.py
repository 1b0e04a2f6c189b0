import pytest

import anime
from anime import InputError, Web
from anime.formats import FORMATS, to_text

FEEDING = {("beaver", "willow"), ("trout", "caddis, larva"), ("trout", "trout")}


def test_files_of_earlier_releases_still_open(data, pond):
    """Never write these files again: add new ones beside them."""
    folder = data / "formats"
    assert anime.read(folder / "pond.csv") == pond
    assert anime.read(folder / "pond.graphml") == pond
    matrix = anime.read(folder / "pond-matrix.csv")
    for interaction in ("assimilates", "needs", "makes"):
        assert set(matrix.pairs(interaction)) == set(pond.pairs(interaction))
    for name in ("pond-atnr.csv", "pond-cheddar"):
        web = anime.read(folder / name)
        assert set(web.species) == set(pond.species)
        assert {pair for pair in web.pairs("assimilates") if pair[1] != "basal"} == FEEDING
    assert (web.traits["mass"]["beaver"], web.mass_unit) == (18.5, "kg")


def test_a_plain_pool_is_plain_sentences(web_of):
    text = (
        "species,interaction,target\nsedge,assimilates,basal\nsedge,needs,pond\n"
        "trout,assimilates,beaver\nbeaver,assimilates,sedge\nbeaver,makes,pond\n"
    )
    assert to_text(web_of(text)) == text


def test_the_matrix_for_atnr_has_resources_in_rows_and_producers_first(caplog):
    web = Web([("fox", "hare"), ("hare", "sundew"), ("sundew", "basal"), ("sundew", "fox")])
    assert to_text(web, "atnr") == (
        "rows are resources,sundew,fox,hare\nsundew,0,0,1\nfox,0,0,0\nhare,0,1,0\n"
    )
    assert "leaves out 1 feeding link of producers" in caplog.text


@pytest.mark.parametrize(
    ("format", "losses"),
    [
        ("csv", []),
        ("graphml", []),
        ("matrix", ["traits (mass and tag)", "in their pool", "none is made: dam"]),
        ("atnr", ["3 objects", "2 needs", "traits", "not producers: caddis, larva and  Ñandú"]),
        ("cheddar", ["3 objects", "2 needs", "in their pool"]),
    ],
)
def test_a_format_says_what_it_leaves_out(pond, tmp_path, caplog, format, losses):
    anime.write(pond, tmp_path / "out", format)
    assert len(caplog.messages) == bool(losses)
    assert [loss for loss in losses if loss not in caplog.text] == []


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("species", [[], ["Red fox"]])
def test_webs_of_one_species_and_of_none(tmp_path, format, species):
    anime.write(Web(species=species), tmp_path / "out", format)
    assert anime.read(tmp_path / "out") == Web(species=species)


@pytest.mark.parametrize("name", ["a.csv", "a.CSV.gz", "a.graphml", "a.xml.gz"])
def test_the_suffix_tells_the_format(pond, tmp_path, name):
    anime.write(pond, tmp_path / name)
    assert anime.read(tmp_path / name) == pond
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


@pytest.mark.parametrize("format", ["csv", "cheddar"])
def test_nothing_is_overwritten_unasked(pond, tmp_path, format):
    path, other = tmp_path / "out", Web(species=["moss"])
    anime.write(pond, path, format)
    with pytest.raises(InputError, match="exists already"):
        anime.write(other, path, format)
    assert anime.read(path).species == pond.species
    anime.write(other, path, format, overwrite=True)
    assert anime.read(path) == other


@pytest.mark.parametrize(
    ("name", "format", "message"),
    [("a.txt", None, "does not tell the format"), ("a", "chedar", 'closest name is "cheddar"')],
)
def test_an_unknown_format_writes_nothing(pond, tmp_path, name, format, message):
    with pytest.raises(InputError, match=message):
        anime.write(pond, tmp_path / name, format)
    assert not list(tmp_path.iterdir())


def test_a_number_is_not_misread_for_a_name_with_a_comma(web_of):
    web = Web(species=["1,5"], traits={"mass": {"1,5": 1.125}})
    assert web_of(to_text(web)) == web


def test_what_cheddar_would_refuse_is_not_written(tmp_path, caplog):
    for names, message in ((["12"], 'Rename "12"'), (["fox", "Fox"], 'tell "Fox" from "fox"')):
        with pytest.raises(InputError, match=message):
            anime.write(Web(species=names), tmp_path / "out", "cheddar")
    assert not (tmp_path / "out").exists()
    web = Web(species=["fox"], traits={"mass": {"fox": 0}, "title": {"fox": "Sir"}})
    anime.write(web, tmp_path / "out", "cheddar")
    assert (tmp_path / "out" / "nodes.csv").read_text() == "node\nfox\n"
    assert "does not allow (mass and title)" in caplog.text


@pytest.mark.parametrize("value", [2e15, -999, float("inf"), 5e-324])
def test_extreme_numbers_stay_numbers(web_of, value):
    web = Web(species=["fox"], traits={"mass": {"fox": value}, "cells": {"fox": value}})
    assert web_of(to_text(web)) == web


def test_only_a_web_is_written(pond, tmp_path):
    run = anime.assemble(pond, steps=3, seed=1)
    for write in (to_text, lambda run: anime.write(run, tmp_path / "folder", "cheddar")):
        with pytest.raises(InputError, match="Give its community"):
            write(run)


@pytest.mark.parametrize("name", ["avoiding.csv", "avoiding.graphml"])
def test_files_of_version_3_keep_opening(data, name):
    assert anime.read(data / "formats" / name) == Web(
        [("beaver", "willow"), ("stonefly", "willow")],
        makes=[("beaver", "pond")],
        avoids=[("stonefly", "pond"), ("stonefly", "willow")],
        species=["willow", "beaver", "stonefly"],
        pool_avoids={"stonefly": 3},
    )
