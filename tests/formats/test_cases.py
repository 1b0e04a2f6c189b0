"""Invented files, with the faults of published ones: the right web, or advice that leads to it."""

import json
import re
import shlex

import pytest

import anime

ROWS = "--rows resources"
GLOBI = "--consumer-column sourceTaxonName --resource-column targetTaxonName"
GENERA = '--consumer-column "genus A" --resource-column "genus B"'
_FLAG = r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|\S*[^\s.,])"""


@pytest.fixture
def measure(cli, data, monkeypatch):
    """Run `anime measure`. Gives species, links and producers if it ends well, and what it said."""
    monkeypatch.chdir(data / "cases")

    def run(line):
        status, out, err = cli("measure", *shlex.split(line), "--json")
        found = None if status else json.loads(out)
        return found and (found["species"], found["links"], found["producers"]), err

    return run


def advice(message, start):
    """The run of flags in a message that begins with `start`."""
    return re.search(rf"(?={re.escape(start)})(?:{_FLAG} ?)+", message)[0]


@pytest.mark.parametrize(
    ("line", "right", "note"),
    [
        (f"02a-numbered-square.dat {ROWS}", (6, 6, 2), "read as labels"),
        (f"02b-numbered-wide.dat {ROWS}", (6, 5, 2), "read as labels"),
        (f"03b-import-sum.csv {ROWS}", (3, 2, 1), "not species: Import and Sum"),
        (f"03b-import-sum.csv {ROWS} --keep Import", (4, 3, 2), "not species: Sum"),
        (f"03c-flow-table.csv {ROWS}", (4, 2, 2), "not alive (Detritus)"),
        (
            "04a-interaction-kinds.csv --consumer-column source_taxon_name "
            "--resource-column target_taxon_name",
            (4, 3, 1),
            "eat no other: clover",
        ),
        ("05b-after-advice.csv", (6, 2, 4), "In no link, and so producers: hare, gorse and lynx"),
        ("05c-site-column.csv --select site=north --select site=south", (5, 3, 2), "4 of 4"),
        ("""05c-site-column.csv --select '{site = "south"}'""", (4, 2, 2), "2 of 4"),
        ("06-self-eating-plant.csv --traits 13-body-size.csv", (3, 3, 1), '"BodySize(g)", give'),
        (f"07a-shared-suffix.csv {ROWS}", (4, 3, 2), "Only among the rows"),
        (f"07b-square-two-sets.csv {ROWS}", (6, 5, 3), "Only among the rows"),
        (f"08-blanks-and-zero-row.csv {ROWS}", (3, 2, 1), "not species: Import"),
        ("09-graph.gml", (2, 1, 1), "eat no other: kelp"),
        ("10c-long-titles.csv", (4, 4, 1), '"Consumer sp. no." eats'),
        ("15-third-number.scor", (3, 1, 2), "not alive (silt)"),
        (
            "w1-signed.csv --rows consumers --interactions -1=eats --interactions 1=none",
            (3, 2, 1),
            "",
        ),
        (
            f"w3-alive-sheet.xlsx {ROWS} --sheet flows --traits w3-alive-sheet.xlsx "
            "--traits-sheet nodes",
            (3, 2, 2),
            "into what is not alive",
        ),
        ("w4-webid.csv", (5, 3, 2), 'Pooled under "WebID"'),
        ("x3-merged-site.xlsx --select site=A", (4, 3, 1), "Merged cells"),
        ("18-relations.net --interactions facilitation=needs", (3, 2, 1), '"crab" needs "kelp"'),
    ],
)
def test_the_right_web(measure, line, right, note):
    found, said = measure(line)
    assert found == right
    assert note in said


@pytest.mark.parametrize(
    ("line", "start", "right"),
    [
        ("01-ids-links.csv --traits 01-ids-nodes.csv", "--consumer-column ConsumerNode", (4, 4, 1)),
        (f"03a-effort-column.csv {ROWS}", "--ignore", (4, 3, 2)),
        ("04a-interaction-kinds.csv", "--consumer-column", (4, 3, 1)),
        ("04b-link-type.csv", "--interactions", (3, 2, 1)),
        (f"04c-type-name.tsv {GLOBI}", "--interactions", (3, 2, 1)),
        ("05c-site-column.csv", "--select", (3, 2, 1)),
        ("05a-presence-columns.csv", '--select "atNorth', (3, 2, 1)),
        ("05b-after-advice.csv", "--ignore", (3, 2, 1)),
        ("10a-bare-pairs.txt", "--consumer-column", (4, 4, 1)),
        ("10b-repeated-first.web", "--consumer-column", (4, 5, 1)),
        ("10d-sparse-columns.tsv", "--consumer-column", (3, 2, 1)),
        (f"11-minus-one.csv {ROWS}", "--codes -1=1", (3, 3, 1)),
        (f"11-minus-one.csv {ROWS}", "--codes -1=0", (3, 2, 1)),
        ("18-relations.net", "--interactions", (3, 2, 1)),
        (f"w2-eatenby.csv {GENERA}", "--interactions", (3, 2, 1)),
    ],
)
def test_advice_leads_to_the_right_web(measure, line, start, right):
    found, said = measure(line)
    assert (found is None) != line.startswith("05"), "Only those are webs as they stand."
    assert measure(f"{line} {advice(said, start)}")[0] == right


@pytest.mark.parametrize(
    ("content", "given", "start", "right"),
    [
        ("con,res\nfox,hare\nhare,#REF!\n", "", "--ignore", (2, 1, 1)),
        ("con,res\nfox,hare\n#N/A,hare\n", "", "--ignore", (2, 1, 1)),
        ("con,res,n\nfox,hare,2\nhare,fox,#DIV/0!\n", "", "--codes", (2, 1, 1)),
        ("con,res\nfox,hare\nSource: Smith\n", "", "--select", (2, 1, 1)),
        ("con,res\nfox,hare\nfox,No. of scats\n", "", "--ignore", (2, 1, 1)),
        ("con,res,kind\nfox,hare,hunts\nhare,oat,nibbles\n", "", "--interactions", (3, 2, 1)),
        ("con,res,type\nfox,hare,seen\nhare,oat,guessed\n", "", "--ignore", (3, 2, 1)),
        ("con,res,what\nfox,hare,predation\nfox,owl,competition\n", "", "--inter", (2, 1, 1)),
        ("res,type,con\nhare,eaten by,fox\n", "", "--interactions", (2, 1, 1)),
        ("from,to,type\nhare,fox,eats\n", ROWS, "--interactions", (2, 1, 1)),
        ("species,interaction,target\noat,eatenBy,hare\n", "", "--consumer", (2, 1, 1)),
        ("web,con,res\nA,fox,hare\nB,owl,vole\n", "", "--select", (2, 1, 1)),
        ("con,res,con.mass\nfox,hare,-1\n", "", "--codes", (2, 1, 1)),
        (",fox,hare\nhare,1,0\noat,NA,1\n", ROWS, "--codes NA=0", (3, 2, 1)),
        (",fox,hare\nhare,1,0\noat,,1\n", ROWS, "--codes blank=0", (3, 2, 1)),
        (",fox,hare\nhare,1,\noat,#VALUE!,1\n", ROWS, "--codes", (3, 2, 1)),
        (",fox,hare,owl\nhare,+,,\noat,,+,\nvole,,,\n", ROWS, '--codes "+=1', (5, 2, 3)),
        (",fox,hare\nhare,1,0\noat,0,1\nDensity,2,9\n", ROWS, "--ignore", (3, 2, 1)),
        (",fox,hare,size\nhare,1,0,0\noat,0,1,1\n", ROWS, "--keep", (4, 3, 1)),
        (",Ceratina japonica,Apis\nKerria japonica,1,1\n", ROWS, "--labels as_", (3, 2, 1)),
        (",V.vul,L.tim\nVulpes vulpes,0,1\nLepus timidus,1,0\n", ROWS, "--labels by_", (2, 2, 0)),
        (",Vulpes,Lepus\nfox,0,0\nhare,1,0\n", ROWS, "--labels by_", (2, 1, 1)),
        (",1,2,3\nfox,0,0,0\nhare,1,0,0\noat,0,1,0\n", ROWS, "--labels by_", (3, 2, 1)),
        (",bee,fly\nrose,1,0\nrose,0,1\n", ROWS, "--labels", (3, 2, 1)),
        ("9 3 4 5\n1 7 0 0\n2 0 2 0\n3 0 0 8\n", ROWS, "--labels as_", (5, 3, 2)),
        ("9 3 4 5\n1 7 0 0\n2 0 2 0\n3 0 0 8\n", ROWS, "--labels none", (4, 10, 0)),
        ("3 4 5 6\n1 7 0 0\n2 0 2 0\n3 0 0 8\n9 0 0 0\n", ROWS, "--labels by_", (4, 7, 0)),
        ("fox,hare,oat\n0,0,0\n5,0,0\n2,9,0\n", ROWS, "--labels by_", (3, 3, 1)),
        ("7 2 5 9\n8 0 0 4\n9 0 0 0\n", ROWS, "--labels by_", (3, 4, 1)),
    ],
)
def test_each_refusal_can_be_passed(measure, saved, content, given, start, right):
    line = f"{shlex.quote(str(saved(content)))} {given}"
    found, said = measure(line)
    assert found is None
    assert measure(f"{line} {advice(said, start)}")[0] == right


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f"10a-bare-pairs.txt {ROWS}", "--consumer-column 1 --resource-column 2"),
        ("w1-signed.csv --rows consumers", "--interactions -1=MEANING --interactions 1=MEANING"),
        ("x-links.xlsx --traits x1-date-mass.xls", 'mass is "2024-05-01"'),
        ("x2-date-matrix.xls --rows consumers", 'is "2024-'),
        ("10d-sparse-columns.tsv", "do not say who eats whom"),
        ("05c-site-column.csv --foodweb north", "--select site=north"),
        ("05c-site-column.csv --select site=nroth", 'closest name is "north"'),
        ("05c-site-column.csv --select sight=north", '"sight" is not in a header'),
        ("05c-site-column.csv --select north", "COLUMN=VALUE"),
        ("05c-site-column.csv --ignore owll", 'Did you mean "owl"'),
        ("05c-site-column.csv --keep Import", '"Import", which is no label'),
        ("05c-site-column.csv --interactions a=none", "interactions does not apply"),
        ("05c-site-column.csv --codes NA=0", "codes does not apply"),
        ("05c-site-column.csv --labels none", "labels does not apply"),
        ("04b-link-type.csv --interactions commensalism=helps", '"eats", "eaten_by", "needs"'),
        (f"07b-square-two-sets.csv {ROWS} --select a=1", "select applies only to lists"),
    ],
)
def test_refusals_name_the_cause(measure, line, said):
    found, message = measure(line)
    assert found is None
    assert said in message


def test_a_negative_link_is_no_need(data):
    web = anime.read(data / "cases" / "pool.csv", needs=data / "cases" / "w5-signed-needs.csv")
    assert (web.pairs("needs"), web.pairs("avoids")) == ([("reed snail", "leaf litter")], [])


def test_nothing_stands_in_for_an_unreadable_weight(cli, data):
    command = ["remove", data / "cases" / "w10-dirty-weight.csv", "--species", "reed snail"]
    command += ["--weighted", "--assimilate-threshold", 0.3]
    refused = cli(*command)
    assert refused.status
    assert 'line 2 has "ca. 9"' in refused.err
    lost = cli(*command, "--codes", "ca. 9=9").out
    assert "marsh hen" in lost
    assert "grey pike" in lost


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("species,interaction,target,weight\nfox,eats,hare,ca. 9\nfox,eats,vole,2\n", '"ca. 9"'),
        ("consumer,resource,weight\nfox,hare,\nfox,vole,2\n", 'consumer\'s: "fox" on "hare"'),
        (
            'graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight "a"]]',
            'an edge has "a"',
        ),
    ],
)
def test_weights_that_are_not_used_are_named(web_of, content, note):
    assert note in str(web_of(content))


def test_what_is_alive_may_be_said_beside_the_links(web_of):
    text = "con,res,con.alive\nworm,silt,yes\nsilt,worm,no\n"
    assert web_of(text).pairs("assimilates") == [("worm", "silt"), ("silt", "basal")]
    assert 'it is "half"' in str(web_of(text.replace("no", "half")))


def test_both_of_two_merged_cells_have_the_value(data):
    web = anime.read(data / "cases" / "x-links.xlsx", traits=data / "cases" / "x4-merged-mass.xlsx")
    assert web.traits["mass"].to_dict() == {"fox": 6000, "hare": 30, "vole": 30, "grass": 1}
    matrix = anime.read(data / "cases" / "x5-merged-matrix.xlsx", rows="consumers")
    assert {("fox", "hare"), ("fox", "vole")} < set(matrix.pairs("assimilates"))


def test_a_column_that_counts_rows_is_no_weight(measure):
    found, said = measure("12-id-column.csv --rows consumers")
    assert found == (4, 4, 1)
    assert "0 or no" not in said


def test_traits_are_joined_on_the_ids_that_the_links_use(data, saved):
    links, nodes = (data / "cases" / f"01-ids-{half}.csv" for half in ("links", "nodes"))

    def read(kind, **settings):
        ends = {"consumer_column": f"Consumer{kind}ID", "resource_column": f"Resource{kind}ID"}
        return anime.read(links, traits=nodes, **ends, **settings)

    web = read("Node")
    assert web.traits["mass"].to_dict() == {"1": 1, "2": 0.2, "3": 4, "4": 1500}
    assert 'Joined on the column "NodeID"' in str(web)
    with pytest.raises(anime.InputError, match=r'"2" is on line 3 too.* select'):
        read("Species")
    web = read("Species", select={"WorkingName": "not newt larva"})
    assert web.traits["mass"].to_dict() == {"1": 1, "2": 4, "3": 1500}
    bare = saved("consumer,resource\n2,1\n3,2\n")
    with pytest.raises(anime.InputError, match="--name-column NodeID or --name-column SpeciesID"):
        anime.read(bare, traits=nodes)
    assert anime.read(bare, traits=nodes, name_column="NodeID").traits["mass"]["3"] == 4


def test_numbers_in_an_order_of_removal_are_names(cli, data):
    command = ("remove", data / "cases" / "14-numbered.csv", "--seed", 1, "--json", "--order")
    numbers, names = cli(*command, "[1,2]"), cli(*command, '["1","2"]')
    assert (numbers.status, numbers.out) == (0, names.out)


def test_a_numbered_matrix_is_no_table_of_effects(cli, saved):
    path = saved("7 3 4 5\n1 1 -1 0\n2 0 1 0\n3 0 0 1\n")
    command = ("stability", path, "--draws", 2, "--no-find-self-regulation", *ROWS.split())
    assert "--codes -1=1" in cli(*command).err
    assert "5 species, 4 feeding links" in cli(*command, "--codes", "-1=1").err


def test_an_experiment_takes_the_same_settings(data, tmp_path):
    (tmp_path / "sites.toml").write_text(
        f"""replicates = 1
        [pool]
        file = {json.dumps(str(data / "cases" / "05c-site-column.csv"))}
        ignore = "gorse"
        [sweep]
        "pool.select" = [{{site = "north"}}, {{site = "south"}}]
        [assembly]
        steps = 1
        """
    )
    with anime.run_experiment(tmp_path / "sites.toml", tmp_path / "out.h5", jobs=1) as archive:
        found = [set(web.species) for web in archive.contents.design.webs.values()]
    assert found == [{"vole", "grass", "owl"}, {"vole", "grass", "hare"}]
