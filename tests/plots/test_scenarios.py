"""Figures of scenarios show gains as gains, and no interval that the text would not print."""

import numpy as np
import pytest

import anime
from anime import plots
from tests.plots.legibility import faults


def legend(ax):
    return [" ".join(text.get_text().split()) for text in ax.get_legend().texts]


def interval_ends(ax):
    """Every finite coordinate of the bands and bars."""
    points = np.concatenate(
        [[[np.nan] * 2], *(p.vertices for c in ax.collections for p in c.get_paths())]
    )
    return points[np.isfinite(points).all(axis=1)]


@pytest.fixture
def restoration(pond):
    assembly = {"steps": 80, "need_threshold": 1, "keep_out": ["beaver"], "epsilon": 0.1}
    return {"pool": pond, "assembly": assembly, "scenario": {"at": 30, "let_back": "beaver"}}


def test_a_restoration_goes_up(experiment, restoration):
    archive = experiment(restoration | {"replicates": 40})
    ax = plots.removal(archive)
    assert ax.lines[-1].get_ydata()[-1] == pytest.approx(-archive.runs.final_deficit.mean())
    assert ax.lines[-1].get_ydata()[-1] > 2
    assert not ax.yaxis_inverted()
    assert len(interval_ends(ax))

    ax = plots.displaced(archive)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert {"beaver", "sedge"} <= set(names)
    gains = {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches}
    lost = archive.displaced().set_index("species")["mean"]
    assert gains == pytest.approx((-lost[names]).to_dict())
    assert not faults(ax.figure)


def test_few_runs_get_no_interval_and_the_figure_says_so(experiment, restoration):
    removal = {"at": 30, "remove": "species", "count": 2}
    archive = experiment(restoration | {"replicates": 9, "scenario": removal})
    for draw in (plots.richness, plots.removal, plots.outcomes):
        ax = draw(archive)
        assert not len(interval_ends(ax))
        assert "no intervals, since they take 10 runs" in legend(ax)
        assert not any(each.get_hatch() for each in (*ax.patches, *ax.collections))
    assert [text.get_text() for text in plots.displaced(archive).texts] == [
        "Comparing species takes 10 runs"
    ]


def test_runs_that_count_events_are_compared_by_time(experiment):
    pool = anime.Web([(f"plant {number}", "basal") for number in range(40)])
    assembly = {"rules": "island", "steps": 600, "colonization_rate": 3}
    scenario = {"at": 200, "remove": "species", "stay_out": False}
    archive = experiment(
        {"pool": pool, "assembly": assembly, "scenario": scenario, "replicates": 30}
    )
    times, gains = plots.removal(archive).lines[-1].get_data()
    # The gap of 30 species closes at the sum of the two rates. One standard error is about 0.8.
    assert np.interp(0.25, times, gains) == pytest.approx(-30 * np.exp(-1), abs=3)


def test_repeated_removals_are_marked_and_counted_one_at_a_time(experiment, pond):
    flood = {
        "at": 20,
        "every": 20,
        "repeats": 3,
        "remove": "species",
        "count": 2,
        "stay_out": False,
    }
    document = {"pool": pond, "assembly": {"steps": 80, "epsilon": 0}, "scenario": flood}
    archive = experiment(document | {"replicates": 3})
    marks = [line.get_xdata()[0] for line in plots.removal(archive).lines if line.get_ls() == ":"]
    assert sorted(marks) == [20, 40, 60]
    assert plots.outcomes(archive).patches[0].get_width() == 2


def test_an_exclusion_is_drawn_at_its_time_with_its_cause():
    eats = [("stonefly", "basal"), ("dipper", "stonefly"), ("beaver", "basal")]
    pool = anime.Web(eats, makes=[("beaver", "pond")], avoids=[("stonefly", "pond")])
    rules = {"rules": "island", "until": 5, "extinction_rate": 0, "keep_out": ["beaver"]}
    scenario = {"at": 2.5, "introduce": "beaver"}
    run = anime.assemble(pool, start=["stonefly", "dipper"], scenario=scenario, seed=1, **rules)
    for ax in (plots.cascade(run), plots.cascade(run, time=3)):
        depths = {text.get_text(): text.xy[0] for text in ax.texts}
        assert depths == {"stonefly (by pond)": 0, "dipper": 1}
        assert "(time 2.5)" in ax.get_xlabel()
    assert [text.get_text() for text in plots.cascade(run, time=2).texts] == ["Nothing was lost"]
    assert plots.richness(run).lines[0].get_xdata()[[0, -1]].tolist() == [0, 5]
    assert "avoids" in legend(plots.diagram(pool))
    (mark,) = plots.interaction_matrix(pool).collections[-1].get_paths()
    assert mark.vertices[:4].mean(axis=0) == pytest.approx(
        [pool.index("pond"), pool.index("stonefly")]
    )


def test_the_memory_of_each_lag_is_drawn(experiment):
    pool = anime.Web(species=["a", "b"], avoids=[("a", "b"), ("b", "a")])
    assembly = {"rules": "island", "until": 8, "extinction_rate": 0.1}
    archive = experiment({"pool": pool, "assembly": assembly, "replicates": 12})
    lags, memory = plots.priority_effects(archive).lines[-1].get_data()
    assert lags.tolist() == [1, 2, 4]
    assert memory == pytest.approx(archive.priority_effects().memory.to_numpy())
