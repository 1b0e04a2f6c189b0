import numpy as np
import pandas as pd
import pytest

import anime
from anime.errors import InputError

POOL = anime.Web([("Salmo trutta", "mayfly"), ("mayfly", "algae")])
CLEAN = pd.DataFrame({"Salmo trutta": [1, 0], "mayfly": [1, 0], "algae": [1, 1]}, ["N", "S"]) > 0


def read(tmp_path, text, pool=POOL, **how):
    (path := tmp_path / "sites.csv").write_text(text, "utf-8")
    return anime.read_sites(path, pool, **how)


def assert_clean(sites):
    assert sites[CLEAN.columns].to_dict() == CLEAN.to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "site,Salmo trutta,mayfly,algae\nN,1,1,1\nS,0,0,1",
        "\ufeffSurvey of 2020\nLake;habitat;Salmo_trutta;Mayfly;algae\nN;fen;2,5;3;1\nS;bog;;;7\n",
        "species,N,S\nalgae,x,x\nmayfly,x,\nSalmo trutta,x,\nTotal,3,1",
        ",N,S,Total\nalgae,1,1,2\nmayfly,1,0,1\nSalmo trutta,1,0,1",
        '"Salmo.trutta" "mayfly" "algae"\n"N" TRUE TRUE TRUE\n"S" FALSE FALSE TRUE',
        "site,species\nN,algae\nN,mayfly\nN,Salmo trutta\nS,algae\nS,algae",
        "Taxon,Plot,Count\nalgae,N,4\nmayfly,N,1\nsalmo trutta,N,2\nalgae,S,1\nmayfly,S,0",
    ],
)
def test_as_people_save_them(text, tmp_path):
    assert_clean(read(tmp_path, text))


@pytest.mark.parametrize(
    "frame", [CLEAN, CLEAN.T, CLEAN.astype(int), CLEAN.reset_index(names="site")]
)
def test_frames(frame):
    assert_clean(anime.read_sites(frame, POOL))


def test_strangers_gaps_and_the_unfed_are_reported(tmp_path, caplog):
    sites = read(tmp_path, "site,Salmo trutta,mayfy,algae\nN,1,1,1\nS,0,0,NA")
    assert sites.attrs["notes"] == [
        "1 missing value counted as absent.",
        'Left out, as not species of the pool: mayfy (or "mayfly"?).',
        "Recorded with none of their food, which assembly never gives: Salmo trutta (1 site).",
    ]
    assert "mayfy" in caplog.text
    assert anime.read_sites(sites, POOL).attrs == sites.attrs


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("site,algae,mayfly\nN,1,-2\nS,1,0", 'line 2: the cell under "mayfly" is "-2"'),
        ("site,algae,mayfly,Salmo trutta\nN,1,1,0\nN,1,0,0", '"N" is there twice'),
        ("site,oak,elm\nN,1,1", "no row or column is named after a species"),
        ("site,species,seen\nN,algae,1\nN,mayfly,0", '"seen" has zeros'),
        ("where,what\nN,algae\nN,mayfly", 'call the columns "site" and "species"'),
    ],
)
def test_refusals(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_numbers_on_both_sides_are_an_ambiguity(tmp_path):
    pool, text = anime.Web([("2", "1")]), ",1,2\n1,1,1\n2,1,0"
    with pytest.raises(InputError, match="both its rows and its columns"):
        read(tmp_path, text, pool)
    assert np.array_equal(read(tmp_path, text, pool, rows="sites").loc["2", ["1", "2"]], [1, 0])
