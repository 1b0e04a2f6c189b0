"""Data frames and arrays, which are read as files are."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import anime
from anime import InputError

NAMES = ["fox", "hare", "grass"]
CHAIN = {("fox", "hare"), ("hare", "grass"), ("grass", "basal")}
NUMBERED = {("1", "2"), ("2", "3"), ("3", "basal")}
EATS = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
LINKS = pd.DataFrame({"consumer": ["fox", "hare"], "resource": ["hare", "grass"]})
MATRIX = pd.DataFrame(EATS, NAMES, NAMES)
CONSUMERS = {"rows": "consumers"}


def from_r(frame):
    """Imitates reticulate: factors, doubles, and rows named by their numbers."""
    kinds = {t: float if v.dtype.kind in "iuf" else "category" for t, v in frame.items()}
    return frame.astype(kinds).set_axis([str(row + 1) for row in range(len(frame))])


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (LINKS, {}),
        (from_r(LINKS), {}),
        (LINKS.set_axis([7, 3]), {}),
        (LINKS.set_index("consumer"), {}),
        (
            from_r(LINKS.set_axis(["a", "b"], axis=1)),
            {"consumer_column": 1.0, "resource_column": 2.0},
        ),
        (pd.DataFrame(LINKS.to_numpy()), {"consumer_column": 1, "resource_column": 2}),
        (LINKS.to_numpy(), {"consumer_column": 1, "resource_column": 2}),
        (LINKS.to_records(index=False), {}),
        (
            pd.concat([LINKS.assign(year=1990.0), LINKS[:1].assign(consumer="owl", year=1991.0)]),
            {"select": {"year": 1990}},
        ),
        (pd.concat([LINKS, pd.DataFrame({"consumer": ["grass"], "resource": [None]})]), {}),
        (MATRIX, CONSUMERS),
        (MATRIX.T.astype(bool), {"rows": "resources"}),
        (MATRIX * 1.125, CONSUMERS),
        (MATRIX.iloc[:2, 1:], CONSUMERS),
        (MATRIX.reset_index(), CONSUMERS),
        (MATRIX.reset_index(drop=True), CONSUMERS),
        (from_r(MATRIX), CONSUMERS),
        (from_r(MATRIX.reset_index(names="X")), CONSUMERS),
        (MATRIX.where(EATS == 1), CONSUMERS),
        (MATRIX.mask(np.eye(3, k=2) == 1), {"codes": {"NA": 0}, **CONSUMERS}),
        (pd.crosstab(LINKS.consumer, LINKS.resource), {"labels": "as_spelled", **CONSUMERS}),
    ],
)
def test_one_chain_in_every_shape(source, settings):
    assert set(anime.read(source, **settings).pairs("assimilates")) == CHAIN


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (EATS, CONSUMERS),
        (EATS > 0, CONSUMERS),
        (sparse.csr_array(EATS * 0.5), CONSUMERS),
        (sparse.coo_matrix(EATS.T), {"rows": "resources"}),
        (from_r(pd.DataFrame(EATS, columns=["V1", "V2", "V3"])), CONSUMERS),
        (pd.DataFrame(EATS[:2, 1:], [1, 2], [2, 3]), CONSUMERS),
        (
            from_r(pd.DataFrame({"X": [1, 2, 3], "X1": 0, "X2": [1, 0, 0], "X3": [0, 1, 0]})),
            CONSUMERS,
        ),
        (from_r(pd.DataFrame({"consumer": [1, 2], "resource": [2, 3]})), {}),
    ],
)
def test_numbered_species(source, settings):
    assert set(anime.read(source, **settings).pairs("assimilates")) == NUMBERED


def test_weights_are_never_taken_for_labels(counts):
    weights = np.array([[9, 3, 4, 5], [1, 1, 0, 0], [2, 0, 1, 0], [3, 0, 0, 1]])
    for source in (weights, pd.DataFrame(weights), pd.DataFrame(weights, columns=list("wxyz"))):
        assert counts(anime.read(source, **CONSUMERS)) == (4, 10, 0)
    with pytest.raises(InputError, match='row 1: the label "9" looks like a value'):
        anime.read(pd.DataFrame(weights[:, :3], columns=NAMES), **CONSUMERS)


def test_what_a_web_gives_is_read_back(data):
    web = anime.read(data / "small-pool.csv")
    web = web.replace(traits={"mass": {"trout": 1.125}, "tag": {"beaver": "b"}})
    assert anime.read(web.to_matrix(), traits=web.traits) == web


@pytest.mark.parametrize(
    "needs",
    [
        from_r(pd.DataFrame({"species": ["fox"], "needs": ["grass"]})),
        pd.DataFrame([("fox", "grass")]),
        pd.DataFrame(np.eye(3, k=2), NAMES, NAMES),
    ],
)
@pytest.mark.parametrize(
    "traits",
    [
        from_r(pd.DataFrame({"name": NAMES, "mass": [6.125, 2, None]})),
        pd.DataFrame({"mass": [6.125, 2]}, NAMES[:2]),
        pd.Series({"fox": 6.125, "hare": 2}, name="mass"),
    ],
)
def test_needs_and_traits(needs, traits):
    web = anime.read(LINKS, needs=needs, traits=traits)
    assert web.pairs("needs") == [("fox", "grass")]
    assert web.traits["mass"].dropna().to_dict() == {"fox": 6.125, "hare": 2}


def test_needs_and_traits_of_numbered_species():
    traits = from_r(pd.DataFrame({"mass": [6, 2, 1]}))
    web = anime.read(EATS, needs=sparse.eye_array(3, k=2), traits=traits, **CONSUMERS)
    assert web.pairs("needs") == [("1", "3")]
    assert web.traits["mass"].to_dict() == {"1": 6, "2": 2, "3": 1}


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (EATS, {}, "does not say which way"),
        (EATS[:2], CONSUMERS, "2 rows and 3 columns"),
        (EATS[0], CONSUMERS, r"its shape is \(3,\)"),
        (LINKS[:0], {}, r"its shape is \(0, 2\)"),
        (-MATRIX, CONSUMERS, 'the table, row 1: the cell under "hare" is "-1"'),
        (LINKS, {"sheet": "A"}, "not a workbook"),
        (LINKS, {"needs": EATS}, "needs, row 1: the matrix has no labels"),
        (LINKS.assign(n=[[1], [2]]), {}, 'the column "n" holds lists'),
    ],
)
def test_mistakes_are_named(source, settings, message):
    with pytest.raises(InputError, match=message):
        anime.read(source, **settings)
