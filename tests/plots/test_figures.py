import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection

import anime
from anime import InputError, Web, plots
from anime.plots.style import LINK_COLOURS, MUTED
from tests.plots.legibility import faults

SMALL = {"pool": {"species": 30, "p_assimilate": 0.05}, "assembly": {"steps": 40}, "replicates": 3}


def test_names_stay_text_in_an_export(odd_archive, cli):
    out = cli("export", odd_archive.path, "events").out
    assert "'=1+1" in out
    assert ",=1+1" not in out


def test_the_diagram_puts_nodes_at_their_levels(pond):
    ax = plots.diagram(pond)
    heights = {text.get_text(): text.xy[1] for text in ax.texts}
    assert heights == pytest.approx(pond.trophic_levels().to_dict())


def test_the_matrix_has_the_row_act_on_the_column():
    ax = plots.interaction_matrix(Web([("fox", "hare")]))
    centres = [
        path.vertices[:4].mean(axis=0).round().tolist() for path in ax.collections[0].get_paths()
    ]
    assert centres == [[2, 1], [0, 2]]


def test_the_cascade_tree_goes_one_column_per_cause(pond):
    ax = plots.cascade(anime.remove(pond, "beaver", need_threshold=1))
    depths = {text.get_text(): text.xy[0] for text in ax.texts}
    assert depths == {"beaver": 0, "pond": 1, "sedge": 2, "caddisfly": 2}


def test_curves_show_the_numbers(experiment):
    archive = experiment(SMALL | {"scenario": [{"at": 20, "remove": "engineers"}]})
    series = archive.table("series", range(0, 6, 2)).groupby("step").richness.mean()
    assert plots.richness(archive).lines[0].get_ydata() == pytest.approx(series.to_numpy())
    gain = plots.removal(archive).lines[1].get_ydata()[-1]
    assert gain == pytest.approx(-archive.runs.final_deficit.mean())
    run = anime.assemble(anime.generate_pool(seed=0), seed=0)
    sizes, shares = plots.cascade_sizes(run).lines[0].get_data()
    assert shares == pytest.approx([np.mean(run.cascade_sizes >= size) for size in sizes])


def test_a_heat_map_shows_the_means(experiment):
    sweep = {"pool.objects_per_species": [2, 0, 1, 3], "pool.p_need": [0, 0.01, 0.02]}
    archive = experiment(SMALL | {"sweep": sweep, "record": "summary"})
    ax = plots.sweep(archive, value="richness")
    cell = archive.runs.query("`pool.objects_per_species` == 2 and `pool.p_need` == 0.01")
    assert ax.images[0].get_array()[1, 2] == cell.richness.mean()
    assert (ax.get_xlabel(), ax.get_ylabel()) == tuple(sweep)
    with pytest.raises(InputError, match='closest name is "richness"'):
        plots.sweep(archive, value="richnes")


@pytest.mark.parametrize(
    "document",
    [
        {"record": "summary"},
        {"assembly": False, "dynamics": {"until": 1}},
        {
            "sweep": {"assembly.rules": ["anime", "island"], "assembly.steps": [5, 9]},
            "record": "series",
        },
    ],
)
def test_any_archive_has_an_overview_and_a_report(experiment, cli, tmp_path, document):
    path = experiment(SMALL | document).path
    assert cli("plot", path, "-o", tmp_path / "x.svg").status == 0
    assert cli("report", path, "-o", tmp_path / "x.html").status == 0
    assert "<figure>" in (tmp_path / "x.html").read_text()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    "changes",
    [
        {"assembly": {"steps": 10, "keep_out": ["a"]}},
        {"scenario": {"at": 5, "remove": "a"}},
        {
            "scenario": {"at": 5, "remove": "a"},
            "dynamics": {"until": 5, "changes": [{"at": 1, "harvest": {"b": 0.1}}]},
        },
    ],
)
def test_an_empty_final_community_is_drawn_as_empty(experiment, tmp_path, changes):
    document = {"pool": Web([("b", "a")]), "replicates": 1, "assembly": {"steps": 10}}
    archive = experiment(document | {"dynamics": {"until": 5}} | changes)
    assert [text.get_text() for text in plots.biomass(archive, step=10).texts] == ["No species"]
    if "scenario" not in changes:
        plots.report(archive, tmp_path / "report.html")
        assert "Biomass in run 0" in (tmp_path / "report.html").read_text("utf-8")


def test_biomass_is_drawn_as_stored_if_the_pool_was_not_kept(experiment):
    document = SMALL | {"record": "series", "dynamics": {"until": 2}, "replicates": 1}
    archive = experiment(document | {"scenario": {"at": 20, "remove": "species", "count": 1}})
    assert plots.biomass(archive, run=0).get_title("left") == "The final community, as stored"
    with pytest.raises(InputError, match="its pool was not kept"):
        plots.biomass(archive, run=1, step=20)


def test_a_sweep_too_broad_to_draw_names_the_settings_to_fix(broad_archive):
    with pytest.raises(InputError, match=r"64 lines.* Fix \S+ and \S+ with where") as refusal:
        plots.richness(broad_archive)
    advice = re.search(r'such as "(.*)"', str(refusal.value))[1]
    assert len(plots.richness(broad_archive, where=advice).lines) >= 16


def test_highlights_keep_their_colour_and_the_rest_is_muted(pond):
    ax = plots.diagram(pond, highlight="beaver")
    assert [text.get_text() for text in ax.texts] == ["beaver"]
    links = [each for each in ax.collections if isinstance(each, LineCollection)]
    own = [pair for kind in LINK_COLOURS for pair in pond.pairs(kind) if "beaver" in pair]
    assert sum(len(each.get_paths()) for each in links[1:]) == len(own)

    eats = plots.interaction_matrix(pond, highlight=["beaver"]).collections[0]
    is_own = [pond.index("beaver") in cell for cell in np.argwhere(pond.assimilates.toarray())]
    assert (eats.get_facecolor()[:, 3] == 1).tolist() == is_own

    ax = plots.biomass(pd.DataFrame(1.0, [0, 1], list("abc")), highlight="b")
    assert [line.get_color() == MUTED for line in ax.lines] == [True, False, True]
    assert [text.get_text() for text in ax.get_legend().texts] == ["b", "the other 2"]
    with pytest.raises(InputError, match=r'highlight: "beavr" .* closest name is "beaver"'):
        plots.diagram(pond, highlight="beavr")


def test_an_archives_biomass_shows_the_removal_or_the_changes(experiment, pond, monkeypatch):
    document = {"pool": pond, "replicates": 1, "assembly": {"steps": 60, "epsilon": 0}}
    document |= {"scenario": {"at": 50, "remove": "beaver", "dynamics_at": 4}}
    changes = [{"at": 3, "set": {"capacity": 5}}]
    archive = experiment(document | {"dynamics": {"until": 10, "changes": changes}})

    def marks(**choices):
        ax = plots.biomass(archive, run=1, **choices)
        return {text.get_text(): text.xy[0] for text in ax.texts}, ax.get_title("left")

    assert marks() == ({"set capacity": 3}, "The final community, after the removal at step 50")
    assert marks(step=50)[0] == {"remove beaver": 4}
    with pytest.raises(InputError, match="Give one of 50 and 60"):
        marks(step=7)
    monkeypatch.setattr("anime.plots.replay.stream", lambda *_, **__: np.random.default_rng(0))
    events, title = marks(step=50)
    assert not events
    assert "cannot repeat" in title


@pytest.mark.parametrize("species", [[], ["a"]])
def test_webs_of_one_species_and_of_none(species):
    web = Web(species=species, traits={"requirement": dict.fromkeys(species, 1.0)})
    run = anime.assemble(web, steps=3, seed=0)
    for drawn in (
        plots.diagram(web),
        plots.interaction_matrix(web),
        plots.richness(run),
        plots.cascade(run),
        plots.cascade_sizes(run),
        plots.robustness(anime.robustness(web)),
        plots.overview(anime.stability(web, draws=3)),
        plots.overview(anime.flows(web, distinguishability=0.5)),
    ):
        assert any(ax.get_xlabel() or ax.get_ylabel() for ax in drawn.figure.axes)
        assert not faults(drawn.figure)


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"report", "journal"}))
def test_the_wrong_subject_is_named(name):
    with pytest.raises(InputError):
        getattr(plots, name)("results.h5")
