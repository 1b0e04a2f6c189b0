import pytest

import anime

FOX = {("fox", "hare"): 2.5, ("fox", "berry"): 1, ("hare", "grass"): 4}
CONSUMERS = {"rows": "consumers"}
PAJEK = '*vertices 4\n1 "fox"\n2 "hare"\n3 "berry"\n4 "grass"\n*arcs\n2 1 2.5\n3 1\n4 2 4\n4 1 0'


def read(tmp_path, text, **how):
    (path := tmp_path / "web.txt").write_text(text, "utf-8")
    return anime.read(path, **how)


@pytest.mark.parametrize(
    ("text", "how"),
    [
        (",hare,berry,grass\nfox,2.5,1,0\nhare,0,0,4", CONSUMERS),
        (";fox;hare\nhare;2,5;0\nberry;1;0\ngrass;0;4\nTotal;3,5;4", {"rows": "resources"}),
        (",hare,berry,grass\nfox,often,1,0\nhare,0,0,4", CONSUMERS | {"codes": {"often": 2.5}}),
        ("predator,prey,link,flux\nfox,hare,1,2\nfox,berry,1,1\nhare,grass,1,4\nfox,hare,1,.5", {}),
        (PAJEK, {}),
    ],
)
def test_readers_keep_them(text, how, tmp_path):
    assert read(tmp_path, text, **how).weights == FOX


@pytest.mark.parametrize(("first", "words"), [("1", None), ("-3", "is -3"), ("1,250", "decimal")])
def test_marks_and_unclear_numbers_are_no_weights(first, words, tmp_path):
    web = read(tmp_path, f"predator;prey;weight\nfox;hare;{first}\nhare;grass;1")
    assert ("fox", "hare") in web.pairs("assimilates")
    assert not web.weights
    notes = [note for note in web.notes if note.startswith("Weights")]
    assert words in notes[0] if words else not notes


def test_flows_are_weights(data):
    pajek, scor = (anime.read(data / "formats" / f"moor.{kind}") for kind in ("paj", "scor"))
    assert len(set(scor.weights.values())) > 1
    assert pajek.weights == scor.weights


@pytest.mark.parametrize("format", ["csv", "graphml"])
def test_version_2_files_keep_the_weight_of_the_whole_diet(format, data, tmp_path):
    kept = anime.read(data / "formats" / f"weighted.{format}")
    anime.write(kept, tmp_path / f"again.{format}")
    for web in kept, anime.read(tmp_path / f"again.{format}"):
        assert web.weights == {("fox", "hare"): 2.5, ("hare", "grass"): 4, ("grass", "basal"): 1}
        assert web.pool_weights == {"fox": 3.5}
        assert web.pool_counts == {"fox": (2, 0)}


def test_other_formats_keep_them_or_say_so(tmp_path, caplog):
    web = anime.Web(list(FOX), weights=FOX)
    anime.write(web, tmp_path / "folder", "cheddar")
    assert anime.read(tmp_path / "folder").weights == FOX
    anime.write(web, tmp_path / "matrix.csv", "matrix")
    assert "the weights of links" in caplog.text


@pytest.mark.parametrize(
    ("threshold", "by_weight", "by_number"),
    [(0, 16, 16), (0.25, 28, 16), (0.5, 28, 17), (0.75, 33, 28), (0.9, 124, 56)],
)
def test_the_chilean_sums(threshold, by_weight, by_number, webs):
    web = anime.read(next((webs / "chile_weighted").iterdir()), rows="resources")
    for weighted, expected in (True, by_weight), (False, by_number):
        table = anime.keystones(web, assimilate_threshold=threshold, weighted=weighted)
        assert table.secondary.sum() == expected
