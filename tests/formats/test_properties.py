"""Round trips of arbitrary webs, and damaged files that must end in a web or in our own error."""

import csv
import io
import json
import random
import shutil

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import anime
from anime import InputError, Web
from anime.formats import to_text
from anime.formats.tables import numerals

AWKWARD = [
    *["<script>", "$x$", "=1+1", "'=1+1", "-1", "NA", "nan", "-999", "007", "7", "1,5", "0", "1"],
    *["fox", "Fox", " fox", "red  fox", "a;b", "a\tb", "a\r\nb", '"', '\'"a"', "# x", "\x1a"],
    *["Basal", "a", "n", "species", "target", "consumer", "resource", "Total", "é", "e\u0301"],
    *["mass ", "Mass", "M", "node", "kind", "id", "*vertices", "sep=;"],
]
texts = st.sampled_from(AWKWARD) | st.text(max_size=4).filter(lambda text: "\0" not in text)
names = texts.filter(lambda text: text.strip() and text not in ("basal", "name"))
numbers = st.floats() | st.sampled_from([-999.0, 1.125, 2e15])


@st.composite
def webs(draw, names=names, texts=texts):
    nodes = draw(st.lists(names, unique=True, max_size=7))
    cut = draw(st.integers(0, len(nodes)))
    species, objects = nodes[cut:], nodes[:cut]

    def links(targets):
        pairs = [(a, b) for a in species for b in targets]
        return draw(st.lists(st.sampled_from(pairs), max_size=8)) if pairs else []

    def some(keys, values):
        return draw(st.dictionaries(st.sampled_from(keys), values)) if keys else {}

    traits = {"mass": some(nodes, numbers)} if draw(st.booleans()) else {}
    for trait in draw(st.lists(names, max_size=2)):
        traits[trait] = some(nodes, draw(st.sampled_from([numbers, texts])))
    web = Web(
        *(links(targets) for targets in (["basal", *nodes], ["basal", *nodes], objects)),
        species=["basal", *species],
        objects=objects,
        traits=traits,
        mass_unit=draw(st.sampled_from([None, "kg"])),
        pool_counts=some(species, st.tuples(st.integers(0, 9), st.integers(0, 9))),
    )
    return web.subweb(nodes[1:]) if draw(st.booleans()) else web


def feeding(web):
    return {(a, b) for a, b in web.pairs("assimilates") if b in web.species}


@given(webs())
def test_our_csv_keeps_everything_and_runs_nothing(web_of, web):
    text = to_text(web)
    assert web_of(text) == web
    for row in csv.reader(io.StringIO(text)):
        for cell in row:
            assert not cell.lstrip().startswith(tuple("=+-@")) or float(cell) <= 0


@given(webs())
def test_the_interaction_matrix_keeps_every_link(web_of, web):
    back = web_of(to_text(web, "matrix"))
    assert sorted(back.names) == sorted(web.names)
    for interaction in ("assimilates", "needs", "makes"):
        assert set(back.pairs(interaction)) == set(web.pairs(interaction))


@given(webs())
def test_the_matrix_for_atnr_keeps_the_food_web(web_of, web):
    back = web_of(to_text(web, "atnr"))
    assert sorted(back.species) == sorted(web.species)
    assert feeding(back) == {(a, b) for a, b in feeding(web) if a not in web.producers}


@given(webs(names.filter(lambda name: not name.strip().isdecimal())))
def test_cheddar_keeps_the_food_web(folder, web):
    assume(len({name.strip().lower() for name in web.species}) == len(web.species))
    anime.write(web, folder / "community", "cheddar", overwrite=True)
    back = anime.read(folder / "community")
    assert (back.species, feeding(back)) == (web.species, feeding(web))


@given(webs(names.filter(str.isprintable), texts.filter(str.isprintable)))
def test_graphml_keeps_everything_with_a_value(web_of, web):
    filled = web.replace(traits=web.traits.dropna(axis=1, how="all"))
    assert web_of(to_text(web, "graphml")) == filled


@given(st.floats(allow_nan=False), st.sampled_from([".", ","]))
def test_numbers_are_read_exactly(value, mark):
    assert numerals.parse(repr(value).replace(".", mark), mark) == value


def damaged(content, draw):
    scraps = [*b"\0\xff\n\r\t ,;\"'-*#<>09an", *(b"-1", b"NA", b"1e999", b"basal", b"[]", b"null")]
    for _ in range(draw.randint(1, 3)):
        scrap = draw.choice(scraps)
        scrap = bytes([scrap]) if isinstance(scrap, int) else scrap
        start = draw.randint(0, len(content))
        end = start + draw.choice([0, 1, 1, 3, 20, len(content)])
        content = (
            content[:start] + draw.choice([scrap, b"", content[start:end] * 2]) + content[end:]
        )
    return content


SAMPLES = {
    "list.csv": "con,res,con.mass,res.mass,weight\nfox,hare,6.5,2,1\nhare,grass,2,NA,0.5\n",
    "ids.csv": ",,7,8\n7,fox,0,1\n8,hare,0,0\n",
    "bare.txt": "0 1 0\n0 0 1\n0 0 0\n",
    "needs.csv": ",,7,8\n7,fox,0,1\n8,hare,1,0\n",
    "pairs.csv": "species,interaction,target\nfox,makes,den\nhare,needs,den\n",
    "traits.csv": "id;name;mass;tag\n7;fox;6,5;a\n8;hare;2;b\n",
    "node.json": json.dumps([{"id": 1, "original_name": "a"}, {"id": 2, "original_name": "b"}]),
    "interaction.json": json.dumps([{"node_from": 1, "node_to": 2, "type": "predation"}]),
    "foreign.xml": '<graphml><key id="m" for="node" attr.name="mass" attr.type="double"/><graph '
    'edgedefault="directed"><node id="a"><data key="m">1</data></node><node id="b"/>'
    '<edge source="a" target="b"/></graph></graphml>',
}
FIXTURES = [
    *["pond.csv", "pond-matrix.csv", "pond-atnr.csv", "pond.graphml", "moor.scor", "moor.paj"],
    *[f"pond-cheddar/{name}.csv" for name in ("nodes", "trophic.links", "properties")],
]


@pytest.mark.parametrize("name", [*SAMPLES, *FIXTURES])
def test_a_damaged_file_gives_a_sound_web_or_our_own_error(data, tmp_path, name):
    shutil.copytree(data / "formats", tmp_path, dirs_exist_ok=True)
    for sample, text in SAMPLES.items():
        (tmp_path / sample).write_text(text)
    path = tmp_path / name
    source, settings = path.parent if "/" in name else path, {}
    if name in ("needs.csv", "pairs.csv", "traits.csv"):
        source, settings = tmp_path / "ids.csv", {"traits" if "traits" in name else "needs": path}
    if source.name in ("ids.csv", "bare.txt"):
        settings["rows"] = "consumers"
    assert anime.read(source, **settings).species
    content, draw, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(100):
        path.write_bytes(damaged(content, draw))
        try:
            web = anime.read(source, **settings)
        except InputError as error:
            assert str(tmp_path) in str(error)
            refused += 1
        else:
            assert web.replace().names == web.names  # The constructor checks names and roles.
    assert refused
