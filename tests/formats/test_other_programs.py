"""Files as other programs save them. All are invented, and only networkx and openpyxl are run."""

import io
import zipfile

import networkx as nx
import openpyxl
import pytest

import anime
from anime import InputError
from anime.formats import to_text

CHAIN = {("fox", "hare"), ("hare", "grass"), ("grass", "basal")}
VERTICES = '*Vertices 3\n1 "grass"\n2 "hare"\n3 "fox"\n'


def like_igraph(graph):
    """New ids, doubles for all numbers, and empty text where a value was missing."""
    for node, data in graph.nodes.data():
        data |= {k: float(v) for k, v in data.items() if type(v) is int}
        data |= {"id": node, "tag": data.get("tag", "")}
    return nx.relabel_nodes(graph, {node: f"n{i}" for i, node in enumerate(graph)})


def like_gephi(graph):
    graph.graph.clear()
    for node, data in graph.nodes.data():
        data |= {"label": node, "size": 10.0, "r": 0, "g": 0, "b": 0, "x": 1.5, "y": 2.5}
    nx.set_edge_attributes(graph, 1.0, "weight")
    return graph


def like_cytoscape(graph):
    graph.graph = {"name": "pond"}
    for number, (node, data) in enumerate(graph.nodes.data()):
        data |= {"SUID": number, "shared name": node, "name": node, "selected": False}
    return nx.convert_node_labels_to_integers(graph, 100)


def graphml(graph):
    file = io.BytesIO()
    nx.write_graphml(graph, file)
    return file.getvalue()


@pytest.mark.parametrize("program", [nx.MultiDiGraph, like_igraph, like_gephi, like_cytoscape])
def test_our_graphml_survives_a_trip(web_of, pond, program):
    assert web_of(graphml(program(nx.parse_graphml(to_text(pond, "graphml"))))) == pond


def test_our_first_graphml_survives_igraph(data):
    web = anime.read(data / "cases" / "17-through-igraph.graphml")
    assert web == anime.read(data / "small-pool.csv")


@pytest.mark.parametrize("program", [nx.MultiDiGraph, like_igraph])
def test_without_the_basal_node_producers_are_inferred(web_of, data, program):
    web = anime.read(data / "small-pool.csv")
    graph = web.to_networkx()
    graph.remove_node("basal")
    assert web_of(graphml(program(graph))) == web


def test_our_graph_as_gml(web_of, pond):
    text = "\n".join(nx.generate_gml(pond.to_networkx()))
    assert web_of(text) == pond
    assert web_of(text.replace("_", "").replace("0.25", "25e-02")) == pond  # As igraph spells it.


def test_graphml_defaults(web_of):
    web = web_of(
        """<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">
        <default>0</default></key><key id="b" for="node" attr.name="big" attr.type="boolean">
        <default/></key><graph edgedefault="directed"><node id="hare"/><node id="fox"/>
        <edge source="hare" target="fox"><data key="w">2</data></edge>
        <edge source="fox" target="hare"/></graph></graphml>"""
    )
    assert web.pairs("assimilates") == [("hare", "basal"), ("fox", "hare")]


def test_kinds_of_edge_in_a_graph(web_of):
    graph = nx.DiGraph()
    graph.add_edge("fox", "hare", type="preysOn")
    graph.add_edge("grass", "hare", type="eatenBy")
    graph.add_edge("hare", "fox", type="hides from")
    with pytest.raises(InputError, match='--interactions "hides from=eats"'):
        web_of(graphml(graph))
    assert set(web_of(graphml(graph), interactions="hides from=none").pairs("assimilates")) == CHAIN


def test_a_graph_of_flows(web_of):
    graph = nx.DiGraph([("Input", "grass"), ("grass", "hare"), ("hare", "fox"), ("fox", "dung")])
    nx.set_node_attributes(graph, {"Input": 3, "grass": 1, "hare": 1, "fox": 1, "dung": 2}, "ECO")
    assert set(web_of(graphml(graph)).pairs("assimilates")) == CHAIN | {("dung", "basal")}


@pytest.mark.parametrize(
    "content",
    [
        'Creator "a program"\nVersion 1\ngraph\n[ directed 1 node [ id 0 name "grass" ]\n'
        'node [ id 1 name "hare" graphics [ x 1 ] ] node [ id 2 name "fox" note "rusé" ]\n'
        "edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ]\n"
        "edge [ source 0 target 2 value 0 ] ]",
        VERTICES + "*Arcs\n1 2\n2 3\n*Permutation order\n*Vertices 3\n3\n1\n2\n",
        VERTICES + '*Arcs :1 "Moor, 1990"\n1 2\n2 3\n',
        VERTICES + '*Arcs :1 "eats"\n2 1\n3 2\n',
        "Moor\n3 3\ngrass\nhare\nfox\n1 .3480000+04\n-1\\IMPORTS\n-1\\EXPORTS\n-1\n-1\n"
        "1 2 .5-01\n2 3 1.\n-1\n",
    ],
)
def test_one_chain_from_every_program(web_of, content):
    assert set(web_of(content).pairs("assimilates")) == CHAIN


def test_gephi_calls_every_edge_directed(web_of):
    web = web_of("Source,Target,Type\ngrass,hare,Directed\nhare,fox,Directed\n", rows="resources")
    assert set(web.pairs("assimilates")) == CHAIN


@pytest.mark.parametrize("links", ["*Matrix\n1\n0\n", "*Edges\n3 1\n"])
def test_pajek_with_two_modes(web_of, links):
    web = web_of(f'*Vertices 3 2\n1 "rose"\n2 "iris"\n3 "&#34;bee&#34;"\n{links}', rows="resources")
    assert web.pairs("assimilates") == [("rose", "basal"), ("iris", "basal"), ('"bee"', "rose")]


def xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def ods(rows):
    def cell(text):
        error = 'office:string-value="" calcext:value-type="error"' * text.startswith("#")
        start = f'<table:table-cell office:value-type="string" {error}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{body}</table:table>')
    return file.getvalue()


@pytest.mark.parametrize("save", [xlsx, ods])
def test_workbooks_and_their_errors(web_of, save):
    rows = [["consumer", "resource"], ["fox", "hare"], ["hare", "grass"]]
    assert set(web_of(save(rows)).pairs("assimilates")) == CHAIN
    with pytest.raises(InputError, match='line 4: under "resource", "#REF!" looks like a spread'):
        web_of(save([*rows, ["fox", "#REF!"]]))


def test_an_old_workbook_with_labels_outside_a_numbered_frame(data):
    path = data / "cases" / "19-framed.xls"
    web = anime.read(path, sheet="fleas", rows="resources")
    assert web.producers == ("Dune vole", "Heath shrew")
    assert [pair for pair in web.pairs("assimilates") if pair[1] != "basal"] == [
        ("Flea alba", "Dune vole"),
        ("Flea sp. (2)", "Heath shrew"),
        ("Flea sp. (3)", "Dune vole"),
    ]
    with pytest.raises(InputError, match='line 2: under "resource", "#REF!"'):
        anime.read(path, sheet="broken")
