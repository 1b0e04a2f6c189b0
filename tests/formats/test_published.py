"""The published webs, as they stand, against counts that were made independently."""

import pytest

import anime
from anime.formats import read_links

RESOURCES, CONSUMERS = {"rows": "resources"}, {"rows": "consumers"}
CHILE = "chile_kefi_multiplex/chilean_"
PUBLISHED = [
    (f"{CHILE}TI.txt", RESOURCES, (106, 1362, 48), 3.2515),
    ("tuesday_lake_1984", {}, (56, 269, 31), 3.8027),
    ("broadstone_stream", {}, (37, 132, 28), 2.5696),
    ("weddell_sea", {}, (490, 16041, 65), None),
    ("weddell_sea/Wedd_mass_complete.dat", {}, (490, 16041, 65), None),
    ("barents_boreal/BarentsBoreal_FW.csv", RESOURCES, (180, 1546, 6), 5.2017),
    ("carpinteria_unlabelled/carpinteria_FW.txt", CONSUMERS, (273, 3878, 43), 6.8718),
    ("potter_cove/Potter_iD_PC.txt", {}, (110, 648, 30), 4.5118),
    ("narragansett_globalweb/WEB7.csv", RESOURCES, (20, 34, 3), 4.1667),
    ("antarctic_mangal", {}, (14, 32, 1), 5.2424),
    ("antarctic_mangal/interaction.json", {}, (14, 32, 1), 5.2424),
    ("prince_william_scor/Alaska_Prince_William_Sound.scor", {}, (19, 62, 3), 4.5494),
    ("chesapeake_pajek/Chesapeake.paj", {}, (36, 84, 5), 4.1901),
    ("serengeti_graphml/serengeti-foodweb.xml.gz", {}, (161, 592, 129), 3.1818),
]


@pytest.mark.parametrize(("name", "settings", "counts", "level"), PUBLISHED)
def test_counts_and_highest_level(webs, tmp_path, name, settings, counts, level):
    web = anime.read(webs / name, **settings)
    assert (len(web.species), web.assimilates[:, 1:].nnz, len(web.producers)) == counts
    assert "{} species, {:,} feeding links and {} producer".format(*counts) in web.notes[0]
    assert "Direction: " in web.notes[0]
    if level:
        assert web.trophic_levels().max() == pytest.approx(level, abs=5e-5)
    else:
        assert web.trophic_levels().isna().sum() == 3
        assert "No path leads to the basal resource" in web.notes[-1]
    anime.write(web, tmp_path / "copy.csv")
    assert anime.read(tmp_path / "copy.csv") == web


def test_the_chilean_layers_are_joined_by_id(webs):
    files = {"needs": webs / f"{CHILE}NTIpos.txt", "traits": webs / f"{CHILE}metadata.csv"}
    web = anime.read(webs / f"{CHILE}TI.txt", rows="resources", **files)
    assert web.needs.nnz == 172
    assert web.traits["mass"].notna().all()
    assert web.traits["mass"]["cincloides"] == 280  # The table spells it otherwise.
    assert web.needs[:, [web.index("perumytilus purpuratus")]].nnz > 10
    rows = (webs / f"{CHILE}NTIneg.txt").read_text().splitlines()[1:]
    ones = sum(row.split("\t")[2:].count("1") for row in rows)
    assert len(read_links(webs / f"{CHILE}NTIneg.txt", web)) == ones


def test_masses_keep_their_units_and_gaps(webs):
    assert anime.read(webs / "tuesday_lake_1984").mass_unit == "kg"
    stream = anime.read(webs / "broadstone_stream")
    assert (stream.mass_unit, stream.traits["mass"].isna().sum()) == ("mg", 5)
    assert anime.read(webs / "weddell_sea/Wedd_mass_complete.dat").traits["mass"].min() > 0


def test_the_two_copies_of_the_weddell_sea_agree(webs):
    folder = anime.read(webs / "weddell_sea")
    table = anime.read(webs / "weddell_sea/Wedd_mass_complete.dat")
    assert set(folder.pairs("assimilates")) == set(table.pairs("assimilates"))
