import pytest

from anime import InputError


def test_add_checks_names_and_makes_a_plant_a_producer(pond):
    web = pond.add(
        [("otter", "trout")], [("moss", "dam")], [("beaver", "dam")], species=["otter", "moss"]
    )
    assert (set(web.producers) - set(pond.producers), web.objects[-1]) == ({"moss"}, "dam")
    assert web.without(["otter", "moss", "dam"]) == pond
    assert web.notes == ()
    for links, message in [
        ({"assimilates": [("trout", "cadisfly")]}, 'closest name is "caddisfly"'),
        ({"makes": [("moose", "pnod")]}, 'closest name is "pond"'),
        ({"species": "trout"}, "already"),
    ]:
        with pytest.raises(InputError, match=message):
            pond.add(**links)


def test_without(pond):
    web = pond.without("beaver")
    assert set(pond.names) - set(web.names) == {"beaver"}
    assert web.notes == ("Kept, though their makers are gone: pond.",)
    with pytest.raises(InputError, match="closest name"):
        pond.without("beavr")


def test_with_traits_keeps_the_others(pond):
    web = pond.with_traits(mass={"beaver": 20, "moose": 400}, mass_unit="kg")
    web = web.with_traits({"mass": {"trout": 500}, "kind": {"trout": "fish"}}, mass_unit="g")
    assert web.traits.mass.dropna().to_dict() == {"beaver": 20, "moose": 400, "trout": 0.5}
    assert web.with_traits(kind={"moose": "deer"}).traits.kind.count() == 2
    with pytest.raises(InputError, match="closest name"):
        web.with_traits(mass={"beavr": 1})


def test_the_old_ways_say_what_they_did(pond, caplog):
    web = pond.with_traits(mass={"beaver": 20, "moose": 400})
    assert "erased the mass of moose" in repr(web.replace(traits={"mass": {"beaver": 1}}))
    edited = web.replace(assimilates=[*web.pairs("assimilates"), ("moose", "wilow")])
    assert "new species of wilow" in repr(edited)
    assert "no producers: wilow" in caplog.text
    assert "small-pool.csv" in repr(pond)
    assert "small-pool.csv" not in repr(edited)
    assert "Left out, though their makers are kept" in repr(pond.subweb(pond.species))
