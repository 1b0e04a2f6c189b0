import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import anime
from anime import InputError, Web, plots

SMALL = {"pool": {"species": 30, "p_assimilate": 0.05}, "assembly": {"steps": 40}, "replicates": 3}


def rendered_texts(drawn):
    """Rendering fails if a name such as "$\\x$" is taken for mathematics."""
    drawn.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return {text.get_text() for text in drawn.figure.findobj(Text)}


def test_names_stay_text_in_every_figure(odd_web, odd_archive):
    stability = anime.stability(odd_web, draws=9, seed=0)
    traits = {"requirement": dict.fromkeys(odd_web.species, 1.0)}
    flows = anime.flows(traits, distinguishability=0.5)
    for draw, subject in [
        (plots.diagram, odd_web),
        (plots.interaction_matrix, odd_web),
        (plots.cascade, odd_archive.run(1)),
        (plots.biomass, odd_archive.biomass(0)),
        (plots.community_matrix, stability),
        (plots.signed_diagram, stability),
        (plots.flow_diagram, flows),
    ]:
        assert {r"$\x$", "_a&b"} <= rendered_texts(draw(subject, Figure().add_subplot()))
    for draw in (plots.richness, plots.removal, plots.outcomes):
        assert {"<b>$\\y$", "_=2"} <= rendered_texts(draw(odd_archive))
    assert matplotlib.rcParams["text.parse_math"]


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
    deficit = plots.removal(archive).lines[1].get_ydata()[-1]
    assert deficit == pytest.approx(archive.runs.final_deficit.mean())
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
        {"sweep": {"assembly.rules": ["anime", "enigma"]}},
        {"assembly": False, "dynamics": {"until": 1}},
        {
            "sweep": {"pool.unique_objects": [False, True], "assembly.steps": [5, 9]},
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
        assert rendered_texts(drawn)


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"report"}))
def test_the_wrong_subject_is_named(name):
    with pytest.raises(InputError):
        getattr(plots, name)("results.h5")
