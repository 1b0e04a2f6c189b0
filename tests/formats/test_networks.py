"""The formats of other programs: SCOR, Pajek, GraphML, Mangal and cheddar."""

import json

import pytest

import anime
from anime import InputError

CHAIN = {("fox", "hare"), ("hare", "grass"), ("grass", "basal")}
VERTICES = '% A moor\n*Vertices 3\n1 "grass" 0.1 0.2\n2 hare\n3 "fox"\n'
GRAPH = """<graphml><key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="m" for="node" attr.name="BodyMass" attr.type="double"/>
<key id="p" for="node" attr.name="pos" attr.type="vector_float"/><graph edgedefault="directed">
<node id="a"><data key="n">grass</data><data key="p">1, 2</data></node>
<node id="hare"/><node id="c"><data key="n">fox</data><data key="m">6.5</data></node>
<edge source="a" target="hare"/><edge source="hare" target="c"/></graph></graphml>"""
TAXA = [{"id": i, "original_name": name} for i, name in enumerate(["grass", "hare", "fox"])]
LINKS = [
    {"node_from": 2, "node_to": 1, "type": "predation", "value": 1},
    {"node_from": 1, "node_to": 0, "type": "herbivory"},
    {"node_from": 2, "node_to": 0, "type": "herbivory", "value": 0},
    {"node_from": 0, "node_to": 1, "type": "predation", "value": "0.0"},
    {"node_from": 0, "node_to": 2, "type": "mutualism", "value": 1},
]


@pytest.mark.parametrize(
    "content",
    [
        VERTICES + "*Arcs\n1 2 0.5\n2 3\n1 3 0\n*Edges\n",
        VERTICES + "*Arcslist\n1 2\n2 3\n",
        VERTICES + "*Matrix\n0 1 0\n0 0 1\n0 0 0\n",
        GRAPH,
        GRAPH.replace(
            "<graph ", '<key id="w" for="edge" attr.name="weight" attr.type="double"/><graph '
        ).replace("<edge ", '<edge source="a" target="c"><data key="w">0</data></edge><edge ', 1),
    ],
)
def test_an_arrow_runs_from_the_resource_unless_rows_says_otherwise(web_of, content):
    web = web_of(content)
    assert set(web.pairs("assimilates")) == CHAIN
    assert "--rows consumers would give 1 producer (fox)" in str(web)
    assert web_of(content, rows="consumers").producers == ("fox",)


@pytest.mark.parametrize("name", ["moor.scor", "moor.paj"])
def test_only_flows_into_the_living_are_feeding(data, name):
    web = anime.read(data / "formats" / name)
    assert set(web.pairs("assimilates")) == CHAIN | {("litter", "basal")}
    assert web.traits["biomass"].to_dict() == {"grass": 900, "hare": 12, "fox": 0.5, "litter": 40}
    assert "2 flows into what is not alive (litter)" in str(web)


def test_scor_numbers_of_three_places_may_touch(web_of):
    names = "".join(f"sp{i}\n" for i in range(1, 102))
    web = web_of(f"Title\n101101\n{names}-1\n-1\n-1\n-1\n100101 .1D+01\n -1\n")
    assert web.pairs("assimilates")[-1] == ("sp101", "sp100")


def test_graphml_attributes_become_traits(web_of):
    web = web_of(GRAPH)
    assert web.traits["mass"].dropna().to_dict() == {"fox": 6.5}
    assert "Attributes left out: pos" in str(web)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (VERTICES + "*Edges\n1 2\n", "line 6: edges do not say who eats whom"),
        (VERTICES + "*Arcs\n1 4\n", 'line 7: "4" should be a whole number from 1 to 3'),
        (VERTICES, r"no \*arcs"),
        ("*Vertices 999999999\n*Arcs\n", "from 1 to 1,000,000"),
        ("Title\n1 1\ngrass\n-1\n-1\n-1\n-1\n1 1 2\n", "ends within its flows"),
        (GRAPH.replace('"directed"', '"undirected"'), "undirected"),
        (GRAPH.replace('target="c"', 'target="d"'), 'ends at "d"'),
        (GRAPH[:-9], "XML is damaged"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + GRAPH, "entities"),
        (json.dumps(TAXA), "only as Mangal gives it"),
    ],
)
def test_mistakes_are_named(web_of, content, message):
    with pytest.raises(InputError, match=f"web.csv.*{message}"):
        web_of(content)


def test_mangal(saved):
    saved(json.dumps(LINKS), "mangal/interaction.json")
    folder = saved(json.dumps(TAXA), "mangal/node.json").parent
    web = anime.read(folder)
    assert set(web.pairs("assimilates")) == CHAIN
    assert "no link: 2 interactions of value 0" in str(web)
    assert "not feeding: 1 interaction of mutualism" in str(web)
    both = anime.read(folder, interactions={"mutualism": "mutual"})
    assert set(both.pairs("needs")) == {("grass", "fox"), ("fox", "grass")}
    saved(json.dumps([*TAXA, {"id": 9, "original_name": "fox"}]), "mangal/node.json")
    assert anime.read(folder).species == ("grass", "hare", "fox (2)", "fox (9)")
    saved(json.dumps(TAXA[:2]), "mangal/node.json")
    with pytest.raises(InputError, match="interaction 1: there is no node 2"):
        anime.read(folder)


def test_cheddar(saved):
    saved("node,M\nRed fox,6\nhare,NA\nmoss,1\n", "moor/nodes.csv")
    saved("title,M.units\nMoor,kg\n", "moor/properties.csv")
    folder = saved("resource,consumer\nhare,Red fox\n", "moor/trophic.links.csv").parent
    web = anime.read(folder)
    assert (web.producers, web.mass_unit) == (("hare", "moss"), "kg")
    assert web.traits["mass"].dropna().to_dict() == {"Red fox": 6, "moss": 1}
    saved("resource,consumer\nhares,Red fox\n", "moor/trophic.links.csv")
    with pytest.raises(InputError, match=r'line 2: "hares" is not in nodes.csv.* is "hare"'):
        anime.read(folder)
