import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import anime
from anime import InputError, Web
from anime.measures import community_matrix, spectra

CASES = json.loads((Path(__file__).parents[1] / "data" / "stability.json").read_text())
CHAIN = anime.food_chain(3)


@pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
def test_reference(case):
    web = Web(
        [(f"s{consumer}", f"s{resource}") for resource, consumer in case["resource_consumer"]]
    )
    competitors = [(f"s{a}", f"s{b}") for a, b in case["competitors"]]
    result = anime.stability(web, draws=40_000, competitors=competitors, seed=0)
    share, inflation = case["stable_fraction"], (1 + result.draws / case["draws"]) ** 0.5
    error = inflation * (share * (1 - share) / result.draws) ** 0.5
    assert abs(result.stable_fraction - share) <= 4 * error + 5e-5  # It is given to 4 decimals.
    if case["return_time_quartiles"] is None:
        assert result.return_time_quartiles is None
        return
    times = result.return_times[result.stable]
    for level, quartile in zip((0.25, 0.5, 0.75), case["return_time_quartiles"], strict=True):
        error = inflation * (level * (1 - level) / len(times)) ** 0.5
        assert abs(np.mean(times < quartile) - level) < 4 * error
    assert result.return_time_quartiles == tuple(np.quantile(times, [0.25, 0.5, 0.75]))
    assert result.slow_fraction == np.mean(times > 100)


def test_the_column_acts_on_the_row_and_effects_add():
    eats = [("hare", "grass"), ("hare", "hare"), ("fly", "dung")]
    web = Web(eats, [("grass", "hare")], [("hare", "dung")], species=["grass", "hare", "fly"])
    result = anime.stability(web, self_regulation=0.5, mutualists=[("grass", "fly")], seed=0)
    expected = [[-1, -5 + 0.05, 0.05], [0.05, -0.5, -5], [0.05, 0.05, -0.5]]
    assert result.matrix().to_numpy() == pytest.approx(np.array(expected))
    for draw in np.flatnonzero(result.stable)[:3]:
        leading = np.linalg.eigvals(result.matrix(draw)).real.max()
        assert result.return_times[draw] == pytest.approx(-1 / leading)


def test_the_interval_is_exact():
    result = anime.stability(anime.food_chain(4, omnivory=True), draws=300, seed=0)
    expected = stats.binomtest(int(result.stable.sum()), 300).proportion_ci()
    assert result.stable_interval == pytest.approx(expected)


def test_structure_that_cannot_be_stable_is_named():
    singular = anime.stability(Web([("a", "p"), ("b", "p")]), seed=0)
    assert "singular" in singular.obstacle
    assert np.isnan(singular.return_times).all()
    assert "any amount above 0" in repr(singular)
    undamped = anime.stability(anime.food_chain(2), producer_self_regulation=0, seed=0)
    assert "nothing damps producer 1 and consumer 1" in undamped.obstacle
    assert anime.stability(CHAIN, seed=0).obstacle is None


def test_rounding_error_is_not_stability():
    rng = np.random.default_rng(0)
    skewed = rng.normal(size=(200, 6, 6))
    assert (spectra.leading(skewed - skewed.transpose(0, 2, 1)) == 0).all()


def test_the_self_regulation_that_makes_half_stable():
    web = anime.random_web(12, 0.2, seed=0)
    needed = anime.stability(web, draws=200, seed=1).self_regulation_needed
    enough, less = (
        anime.stability(web, draws=200, seed=1, self_regulation=needed * f) for f in (1, 0.98)
    )
    assert less.stable_fraction < 0.5 <= enough.stable_fraction
    assert anime.stability(CHAIN, seed=0).self_regulation_needed == 0
    rivals = {"competitors": "producers", "competition_range": (-3, -2), "draws": 20}
    assert np.isnan(anime.stability(Web(species=["a", "b"]), **rivals).self_regulation_needed)


def test_who_dies_first_agrees_with_plain_integration():
    result = anime.stability(anime.food_chain(4, omnivory=True), draws=12, seed=0)
    checked = 0
    for draw in np.flatnonzero(~result.stable):
        matrix = result.matrix(draw).to_numpy()
        growth = np.linalg.eigvals(matrix).real.max()
        ours = spectra.first_to_die(matrix, growth, 1e-6, np.random.default_rng(draw))
        start = np.random.default_rng(draw).uniform(0.99, 1.01, 4)

        def dies(_, n):
            return n.min() - 1e-6

        dies.terminal = True
        plain = solve_ivp(
            lambda _, n, m=matrix: n * (m @ (n - 1)), (0, 100 / growth), start,
            "LSODA", events=dies, rtol=1e-9, atol=1e-14,
        )  # fmt: skip
        if ours != spectra.UNDECIDED:
            assert ours == (plain.y[:, -1].argmin() if plain.status == 1 else spectra.NOBODY)
            checked += 1
    assert checked >= 8
    assert sum(result.first_extinctions.values()) == np.sum(~result.stable)


def test_tables_of_signs_and_words_give_what_the_web_gives():
    names = list(CHAIN.species)
    signs = [["-", "-", "0"], ["+", "0", "-"], ["0", "+", 0]]
    words = [["WSC", "eaten", "0"], ["eater", "0", "eaten"], ["0", "eater", "0"]]
    expected = anime.stability(CHAIN, seed=0).return_times
    for cells in (signs, words):
        table = pd.DataFrame(cells, names, names)[names[::-1]]
        assert np.array_equal(anime.stability(table, seed=0).return_times, expected)


def test_one_given_matrix():
    assert anime.stability([[-0.5, 0], [1, -2]]).return_times == pytest.approx([2])
    assert "not stable" in repr(anime.stability([[0.1]]))
    with pytest.raises(InputError, match="draws does not apply"):
        anime.stability([[-1.0]], draws=5)


def test_changes_use_the_same_draws():
    before = anime.stability(anime.food_chain(4), seed=0)
    omnivory = before.change(add_links=[("consumer 3", "consumer 1")])
    difference = omnivory.after.matrix(7) - before.matrix(7)
    assert np.count_nonzero(difference) == 2
    assert omnivory.summary()["destabilized"] == np.sum(~omnivory.after.stable)
    low, high = omnivory.summary()["interval"]
    assert low < omnivory.after.stable_fraction - 1 < high < 0
    same = before.change(anime.food_chain(4, omnivory=True)).after
    assert np.array_equal(same.stable, omnivory.after.stable)

    shorter = before.change(remove="consumer 3").after
    assert np.array_equal(shorter.return_times, anime.stability(CHAIN, seed=0).return_times)
    longer = shorter.change(add_links=[("consumer 3", "consumer 2")]).after
    assert np.array_equal(longer.return_times, before.return_times)
    halved = before.change(scale_links=[("consumer 1", "producer 1", 0.5)]).after.matrix(0)
    assert halved.iloc[0, 1] == before.matrix(0).iloc[0, 1] / 2
    assert before.change(remove_links=[("consumer 3", "consumer 2")]).after.obstacle
    assert before.change().summary()["return_time_ratio"] == 1


def test_a_new_producer_joins_the_competition():
    before = anime.stability(CHAIN, competitors="producers", seed=0)
    after = before.change(add_links=[("weed", "basal"), ("consumer 1", "weed")]).after.matrix()
    assert list(after.loc["weed", ["producer 1", "weed"]]) == [-0.5, -1]


def test_batches_do_not_change_the_draws(monkeypatch):
    expected = anime.stability(CHAIN, draws=50, seed=0).return_times
    monkeypatch.setattr(community_matrix, "CELLS_AT_ONCE", 30)
    assert np.array_equal(anime.stability(CHAIN, draws=50, seed=0).return_times, expected)


def test_webs_of_one_species_and_of_none():
    assert anime.stability(Web(species=["a"])).return_time_quartiles == (1, 1, 1)
    assert np.isnan(anime.stability(Web()).summary()["stable_fraction"])


def test_small_webs():
    assert len(anime.food_chain(3, producers=3).producers) == 3
    assert anime.measure(anime.random_web(10, 0.23, seed=0))["links"] == 23
    with pytest.raises(InputError, match="Lower it"):
        anime.random_web(3, 0.45)


@pytest.mark.parametrize(
    ("subject", "settings", "message"),
    [
        (CHAIN, {"loss_range": (0, 1)}, "loss_range is"),
        (CHAIN, {"competitors": [("producer 1", "producer")]}, "closest name"),
        (CHAIN, {"extinction_threshold": 0.1}, "does not apply"),
        ([["-", "x"], ["+", "0"]], {}, 'is "x"'),
        ([["+"]], {}, "diagonal"),
        ([[1.0, 2.0]], {}, "one row and one column"),
        ([[np.nan]], {}, "finite"),
    ],
)
def test_mistakes_are_named(subject, settings, message):
    with pytest.raises(InputError, match=message):
        anime.stability(subject, **settings)


def test_what_is_avoided_acts_as_a_competitor_does():
    def matrix(avoids, **settings):
        web = anime.Web(species=["a", "b"], makes=[("b", "pond")], avoids=avoids)
        return anime.stability(web, seed=1, **settings).matrix(3).to_numpy()

    competing = matrix([], competitors="producers")
    assert (matrix([("a", "b"), ("b", "a")]) == competing).all()
    assert (matrix([("a", "pond"), ("b", "pond")]) == np.triu(competing)).all()
