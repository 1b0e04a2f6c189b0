"""Webs in tables: sentences, lists and matrices."""

import re

import click
import pytest

import anime
from anime import InputError
from anime.cli.webs import read_web, web_options

CHAIN = {("fox", "hare"), ("hare", "grass"), ("grass", "basal")}
SENTENCES = "species,interaction,target\n"
LIST = "consumer,resource\nfox,hare\nhare,grass\n"
MATRIX = ",fox,hare,grass\nfox,0,1,0\nhare,0,0,1\ngrass,0,0,0\n"
CONSUMERS = {"rows": "consumers"}
BY_HAND = {"consumer_column": "eater", "resource_column": "food"}


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (SENTENCES + "fox,assimilates,hare\nhare,Eats,grass\n", {}),
        (LIST, {}),
        (LIST + "FOX,Hare\nconsumer,resource\ngrass,NA\n", {}),
        ("Prey;Predator\nhare;fox\ngrass;hare\n", {}),
        ("res.taxonomy\tcon.taxonomy\nhare\tfox\ngrass\thare\n", {}),
        ("consumer,resource,link\nfox,hare,1\nhare,grass,1\nfox,grass,0\n", {}),
        ("con,res,present\nfox,hare,yes\nhare,grass,yes\nfox,grass,No\n", {}),
        ("con,res,frequency\nfox,hare,9%\nhare,grass,10%\nfox,grass,0%\n", {}),
        ("con,res,flow\nfox,hare,1E-30\nhare,grass,0.01\nfox,grass,0.00E+00\n", {}),
        (LIST + "grass,\n", {}),
        ("web,con,res\nA,fox,hare\nA,hare,grass\nB,owl,vole\n", {"foodweb": "A"}),
        ("food,eater\nhare,fox\ngrass,hare\n", BY_HAND),
        ("hare fox\ngrass hare\n", {"consumer_column": 2, "resource_column": 1}),
        ("from,to\nhare,fox\ngrass,hare\n", {"rows": "resources"}),
        (MATRIX, CONSUMERS),
        (",grass,Fox,hare\nfox,0,0,0\nhare,0,1,0\ngrass,0,0,1\n", {"rows": "resources"}),
        ("diet,hare,grass\nfox,0.5,\nhare,,x\n", CONSUMERS),
        ("fox hare grass\nfox 0 1 0\nhare 0 0 1\ngrass 0 0 0\n", CONSUMERS),
        ("fox,hare,grass\n0,1,0\n0,0,1\n0,0,0\n", CONSUMERS),
        ("fox,0,1,0\nhare,0,0,1\ngrass,0,0,0\n", CONSUMERS),
        (",,7,8,9\n8,hare,0,0,1\n7,fox,0,1,0\n9,grass,0,0,0\n", CONSUMERS),
        (",hare,grass,Total\nfox,1,0,1\nhare,0,1,1\nTotal,1,1,2\n", CONSUMERS),
        (",Basal,fox,hare,grass\nfox,i,i,a,i\nhare,i,i,i,a\ngrass,a,i,i,i\n", {}),
    ],
)
def test_one_chain_in_every_shape(web_of, content, settings):
    web = web_of(content, **settings)
    assert set(web.pairs("assimilates")) == CHAIN
    assert re.match(r"web.csv: 3 species, 2 feeding links and 1 producer. Direction", web.notes[0])


@pytest.mark.parametrize(
    "content",
    ["0 1 0\n0 0 1\n0 0 0\n", '"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n'],
)
def test_species_without_names_are_numbered(web_of, content):
    assert web_of(content, **CONSUMERS).pairs("assimilates") == [
        ("1", "2"),
        ("2", "3"),
        ("3", "basal"),
    ]


def test_species_named_like_columns_do_not_turn_a_matrix_into_a_list(web_of):
    web = web_of(",prey,predator\nprey,0,0\npredator,1,0\n", **CONSUMERS)
    assert (web.species, web.producers) == (("prey", "predator"), ("prey",))


def test_a_matrix_without_rows_shows_both_readings(web_of):
    with pytest.raises(InputError) as error:
        web_of(MATRIX)
    assert "--rows consumers gives 1 producer (grass)" in str(error.value)
    assert "--rows resources gives 1 producer (fox)" in str(error.value)


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (SENTENCES + "fox,asimilates,hare\n", {}, "line 2: .* Did you mean assimilates"),
        (SENTENCES + "fox,needs,\n", {}, "line 2: the species or the target is empty"),
        (SENTENCES + "fox,makes,den\nden,needs,hare\n", {}, '"den" needs "hare", but it is an obj'),
        (SENTENCES + "fox,is,species\nfoz,has mass,1\n", {}, 'line 3: "foz" .* is "fox"'),
        (SENTENCES + "fox,is,species\nfox,has mass,1\nfox,has mass,2\n", {}, "line 4: .* second"),
        (SENTENCES + "mass,is in,stone\n", {}, 'line 2: "mass" is in "stone"'),
        (SENTENCES, CONSUMERS, "rows does not apply"),
        (LIST, CONSUMERS, "rows does not apply"),
        (LIST, {"sheet": "A"}, "not a workbook"),
        (LIST, {"needs_rows": "providers"}, "needs_rows does not apply without needs"),
        (LIST, {"row": "consumers"}, "Did you mean rows"),
        (LIST + "Source: Smith\n", {}, "line 4: a link needs two names"),
        ("consumer,resource\nfox,hare,1\nhare,grass,2\n", {}, 'line 2: "1" is in a column with no'),
        (LIST + ",hare\n", {}, "line 4: a link needs two names.* merged cells"),
        (LIST + "ditto,hare\n", {}, "line 4: a link needs two names"),
        ("prey,predator\nhare,fox\ngrass,hare\n,fox\n", {}, "line 4: a link needs two names"),
        ("con,res,con.mass,unit\nfox,hare,1,kg\nowl,vole,9,g\n", {}, "masses are in g and kg"),
        (",hare,grass,mass (g)\nfox,1,0,6\nhare,0,1,2\n", CONSUMERS, r"line 1: .*\(g\).* a trait"),
        (",hare,grass\nfox,1,0\nhare,0,1\nAbundance,3,9\n", CONSUMERS, "line 4: .* like a trait"),
        ("consumer,resource\n", {}, "a header and no link"),
        ("consumer,resource,type\nfox,owl,competition\n", {}, "line 2: .* not a kind of feeding"),
        ("web,con,res\nA,fox,hare\nB,owl,vole\n", {}, "2 webs: A and B. Choose one with foodweb"),
        ("con,res,con.mass.g,res.mass.kg\nfox,hare,1,2\n", {}, "masses are in g and kg"),
        ("con,res,con.mass\nfox,hare,Inf\n", {}, "line 2: mass is inf"),
        ("from,to\nhare,fox\n", {}, "does not say which way"),
        ("fox,hare\nhare,grass\n", {}, "give consumer_column and resource_column"),
        ("eater,fod\nfox,hare\n", BY_HAND, 'The closest name is "fod"'),
        ("name,mass\nfox,1\n", {}, "a table of traits"),
        (MATRIX.replace("\nhare", "\nlepus"), CONSUMERS, '"hare" has no row, and the row "lepus"'),
        (",hare,grasss\nhare,0,1\nfox,1,0\ngrass,0,0\n", CONSUMERS, '"grasss" has no row'),
        (MATRIX.replace("hare,0,0,1", "hare,0,1"), CONSUMERS, 'line 3: the cell under "grass"'),
        (MATRIX.replace("1", "-1"), CONSUMERS, 'line 2: the cell under "hare" is "-1"'),
        (MATRIX + "fox,0,0,1\n", CONSUMERS, 'line 5: two rows are labelled "fox"'),
        ("0,1,0\n0,0,1\n0,0,0\n0,0,0\n1,0,0\n", CONSUMERS, "5 rows and 3 columns"),
        (",basal,fox\nfox,a,i\n", {"rows": "resources"}, "the rows are consumers"),
        ("<!DOCTYPE html><html></html>", {}, "a web page"),
    ],
)
def test_mistakes_are_named(web_of, content, settings, message):
    with pytest.raises(InputError, match=message):
        web_of(content, **settings)


def test_merges_and_repeats_are_reported(web_of):
    notes = " ".join(web_of(LIST + "Fox,hare\nfox.,hare\n").notes)
    assert '"Fox" as "fox"' in notes
    assert "1 repeated link" in notes
    assert '"fox" from "fox."' in notes


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (LIST + "fox,NA\n", 'Skipped, since "NA" stands for no species: line 4'),
        (LIST + "ｆｏｘ,grass\n", '"fox" from "ｆｏｘ"'),
        (LIST + "owl,haer\n", '"haer" (or "hare"?)'),
        (SENTENCES + "oak,makes,shade\nfern,needs,shaed\nmoss,needs,shade\n", '"shaed" (or "shade'),
        ("con,res,seen\nfox,hare,1\nfox,owl,0\n", 'Read as links: 1 row with 0 or no under "seen"'),
        ("con,res,con.dry.mass\nfox,hare,1\n", 'No column was read as mass. To use "con.dry.mass"'),
    ],
)
def test_doubts_are_reported(web_of, content, note):
    assert note in " ".join(web_of(content).notes)


def test_numbers_and_letters_that_tell_species_apart_are_no_slips(web_of):
    web = web_of("con,res\nBaetis sp. A,diatom 1\nBaetis sp. B,diatom 2\n")
    assert "like another" not in str(web)


def test_masses_on_the_rows_are_gathered_by_species(web_of):
    web = web_of(
        "con.taxonomy,res.taxonomy,con.mass.mean.g.,res.mass.mean.g.,con.lifestage,res.kingdom\n"
        "fox,hare,4000,100,adult,animal\nfox,grass,9000,-999,cub,plant\nhare,grass,100,,,plant\n"
    )
    assert web.traits["mass"].dropna().to_dict() == pytest.approx({"fox": 6000, "hare": 100})
    assert web.traits["kingdom"].dropna().to_dict() == {"hare": "animal", "grass": "plant"}
    assert web.mass_unit == "g"
    assert "fox (4000 to 9000)" in str(web)
    assert "Columns left out: con.lifestage" in str(web)


def test_a_file_that_names_the_basal_resource_has_no_other_producers(web_of):
    web = web_of(SENTENCES + "moss,assimilates,basal\nfox,assimilates,hare\n")
    assert web.producers == ("moss",)
    assert web.notes[-1] == "No path leads to the basal resource from fox and hare."


def test_a_command_takes_the_flags_and_logs_the_notes(saved, caplog):
    @click.command()
    @web_options
    def command(**flags):
        return read_web(saved(MATRIX), flags)

    with caplog.at_level("INFO", "anime"):
        web = command.main(["--rows", "resources"], standalone_mode=False)
    assert web.producers == ("fox",)
    assert caplog.messages == list(web.notes)


def test_a_path_is_required():
    with pytest.raises(InputError, match="not a path"):
        anime.read(3)


def test_numbered_columns_lose_no_link_between_numbered_species(web_of):
    web = web_of("3,1\n1,2\n2,4\n", consumer_column=1, resource_column=2)
    assert web.pairs("assimilates") == [("3", "1"), ("1", "2"), ("2", "4"), ("4", "basal")]


def test_weights_that_count_up_are_no_frame(web_of, counts):
    web = web_of(",bee,fly,ant\nrose,0,1,2\niris,1,0,0\nlily,2,0,1\n", rows="resources")
    assert counts(web) == (6, 5, 3)
