"""Needs, further layers and traits, joined to a web."""

import pytest

from anime import InputError
from anime.formats import read_links, read_traits

LIST = "consumer,resource\nRed fox,hare\nhare,grass\n"
WITH_IDS = ",,7,8,9\n7,Red fox,0,1,0\n8,hare,0,0,1\n9,grass,0,0,0\n"
LAYERS = [
    "species,needs\nRed fox,grass\n",
    "species,needs,present\nRed fox,grass,yes\nhare,grass,no\n",
    "facilitator,facilitated\ngrass,red_fox\n",
    "source,target\nRed fox,grass\n",
    "Red fox,grass\n",
    "species,interaction,target\nRed fox,needs,grass\n",
    ",grass,hare\nRed fox,1,0\n",
    "species,grass\nRed fox,1\n",
    ",Red.fox,grass\nRed fox,i,n\ngrass,i,i\n",
    ",,9,8,7\n7,Vulpes,1,0,0\n8,hare,0,0,0\n9,grass,0,0,0\n",
    "species,needs\n7,9\n",
    "7,9\n",
]


@pytest.mark.parametrize("layer", LAYERS)
def test_needs_in_every_shape(web_of, saved, layer):
    web = web_of(WITH_IDS, rows="consumers", needs=layer)
    assert web.pairs("needs") == [("Red fox", "grass")]
    assert read_links(saved(layer, "layer.csv"), web) == [("Red fox", "grass")]


def test_needs_can_run_the_other_way(web_of):
    web = web_of(LIST, needs=",grass,hare\nRed fox,1,0\n", needs_rows="providers")
    assert web.pairs("needs") == [("grass", "Red fox")]
    assert "the column needs the row" in str(web)


def test_an_unlabelled_layer_fits_only_an_unlabelled_web(web_of):
    assert web_of("0,1\n0,0\n", rows="consumers", needs="0,0\n1,0\n").pairs("needs") == [("2", "1")]
    with pytest.raises(InputError, match="no labels"):
        web_of(LIST, needs="0,0,1\n0,0,0\n0,0,0\n")


def test_sentences_add_engineering_to_a_food_web(web_of):
    web = web_of(LIST, needs="species,interaction,target\nhare,makes,lawn\ngrass,needs,lawn\n")
    assert (web.objects, web.engineers, web.producers) == (("lawn",), ("hare",), ("grass",))
    assert web.pairs("needs") == [("grass", "lawn")]


@pytest.mark.parametrize(
    ("traits", "settings", "unit"),
    [
        ("name,mass\nhare,2.5\nRed fox,6\n", {}, None),
        ("Species;Body mass (kg)\nHARE;2,5\nred_fox;6\n", {}, "kg"),
        ('"","mass_g"\n"hare",2.5\n"Red fox",6\n', {}, "g"),
        ("mass\thabitat\nhare\t2.5\tmoor\nRed fox\t6\twood\n", {}, None),
        ("id,name,mass\n8,hare,2.5\n7,Vulpes,6\n", {}, None),
        ("id,name,mass\n7,hare,2.5\n8,Red fox,6\n9,owl,1\n", {}, None),
        ("name,mass,unit\nhare,2.5,kg\nRed fox,6,kg\n", {}, "kg"),
        ("name,mass,Mass units\nhare,2500,mg\nRed fox,0.006,kg\n", {}, "g"),
        ("name,mass,unit\nhare,2.5,plot A\nRed fox,6,plot B\n", {}, None),
        ("name,mass (mg C)\nhare,2.5\nRed fox,6\n", {"mass_column": "mass (mg C)"}, "mg"),
        ("id,mass\n8,2.5\n7,6\n", {}, None),
        (
            "who,dry (µg)\nhare,2.5\nRed fox,6\n",
            {"name_column": "who", "mass_column": "dry µg"},
            "ug",
        ),
    ],
)
def test_traits_are_joined_by_name_or_id(web_of, traits, settings, unit):
    web = web_of(WITH_IDS, rows="consumers", traits=traits, **settings)
    assert web.traits["mass"].dropna().to_dict() == {"Red fox": 6, "hare": 2.5}
    assert web.mass_unit == unit
    assert "No row for 1 species: grass" in str(web)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"needs": "species,needs\nhare,gras\n"}, 'needs.csv, line 2: "gras" .* is "grass"'),
        ({"needs": "species,interaction,target\nhair,needs,grass\n"}, 'line 2: "hair" is not'),
        ({"needs": "species,needs\nhare,grass\n", "needs_rows": "providers"}, "Leave needs_rows"),
        ({"traits": "name,mass\nhare,1\ngras,2\n"}, 'traits.csv, line 3: "gras" .* is "grass"'),
        ({"traits": "name,mass\nhare,1\nHare,2\n"}, 'line 3: "Hare" is on line 2 too'),
        ({"traits": "name,mass\nhare,-1\n"}, "line 2: mass is -1"),
        ({"traits": "name,mass\nhare,2,5\ngrass,0,1\n"}, 'line 2: "5" is in a column with no name'),
        ({"traits": "name,mass\nowl,1\n"}, "it names owl, but the web has Red fox"),
        ({"traits": "name,mass,BodyMass\nhare,1,2\n"}, "Choose one with mass_column"),
        ({"traits": "name,mass,unit\nhare,1,kg\ngrass,1,lb\n"}, 'line 3: the unit .* is "lb"'),
        ({"traits": "name,mass,unit\nhare,1,kg\ngrass,1,\n"}, "line 3: the mass has no unit"),
        ({"traits": "name,mass (g),unit\nhare,1,kg\n"}, 'line 2: .*"kg", but the header says g'),
        ({"traits": LIST}, "this is a web's links"),
        ({"traits": "species,interaction,target\nhare,needs,grass\n"}, "this is a web's links"),
        (
            {"needs": "species,interaction,target\nhare,makes,form\ngrass,needs,from\n"},
            'line 3: "from" .* is "form"',
        ),
        ({"traits": "who,mass\nhare,1\n"}, "give name_column"),
    ],
)
def test_mistakes_are_named(web_of, settings, message):
    with pytest.raises(InputError, match=message):
        web_of(LIST, **settings)


@pytest.mark.parametrize("title", ["dry mass (mg)", "mass (lb)", "Wet weight"])
def test_masses_that_were_not_taken_are_pointed_to(web_of, title):
    web = web_of(LIST, traits=f"name,{title}\nhare,2\n")
    assert "mass" not in web.traits
    assert f'To use "{title}", give mass_column' in " ".join(web.notes)


def test_an_unknown_unit_is_reported(web_of):
    web = web_of(LIST, traits="name,mass (lb)\nhare,2\n", mass_column="mass (lb)")
    assert web.mass_unit is None
    assert '"mass (lb)" names none of the units' in " ".join(web.notes)


def test_a_table_of_traits_alone(saved):
    traits = read_traits(saved("Name;Requirement;tag\nNA;0,5;007\nfox;NA;\n"))
    assert (traits.index.name, list(traits.index)) == ("name", ["NA", "fox"])
    assert traits.loc["NA"].to_dict() == {"requirement": 0.5, "tag": "007"}
    assert traits.loc["fox"].isna().all()


def test_a_loose_match_is_reported(web_of):
    assert '"Red_fox" as "Red fox"' in str(web_of(LIST, traits="name,mass\nRed_fox,6\n"))


def test_only_needs_are_taken_from_a_layer_of_several_kinds(web_of):
    layer = "from,to,type\ngrass,hare,facilitation\nhare,Red fox,competition\n"
    with pytest.raises(InputError, match=r"line 3: .* --interactions competition=none"):
        web_of(LIST, needs=layer)
    meanings = {"competition": "none", "facilitation": "needed_by"}
    assert web_of(LIST, needs=layer, interactions=meanings).pairs("needs") == [("hare", "grass")]


def test_settings_reach_needs_and_traits(web_of):
    web = web_of(
        "site,consumer,resource\nA,fox,hare\nA,hare,grass\nA,owl,hare\nB,fox,vole\n",
        needs="site,species,needs\nA,fox,grass\nB,vole,grass\nA,owl,grass\n",
        traits="site,name,mass\nA,fox,6\nB,fox,7\nA,hare,-1\nA,gras,1\n",
        select={"site": "A"},
        ignore="owl",
        codes={-1: "NA"},
        labels="as_spelled",
    )
    assert (web.species, web.pairs("needs")) == (("fox", "hare", "grass"), [("fox", "grass")])
    assert web.traits["mass"].dropna().to_dict() == {"fox": 6}


def test_inferred_producers_that_are_animals_are_reported(web_of):
    web = web_of(LIST + "hare,ant\n", traits="name,category\ngrass,producer\nant,invertebrate\n")
    assert '1 of the 2 producers are animals by their "category"' in str(web)
