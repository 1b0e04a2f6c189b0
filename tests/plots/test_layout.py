"""Figures can be read at a journal's widths."""

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import anime
from anime import InputError, plots
from tests.plots.legibility import drawn_texts, faults

MUSSEL_AND_KELP = ["perumytilus purpuratus", "lessonia nigrescens"]


def words(drawn):
    """The text of a figure that has no fault."""
    texts = drawn_texts(drawn.figure)
    assert faults(drawn.figure, texts) == []
    return {" ".join(text.get_text().split()) for text in texts}


def test_the_check_finds_each_fault():
    figure = pyplot.figure(figsize=(3, 2))
    ax = figure.add_subplot(xticks=[], yticks=[], xlabel="x")
    assert faults(figure) == []
    figure.subplots_adjust(right=0.3)
    for x, name in ((0.5, "beaver"), (0.55, "trout"), (0.95, "heron")):
        figure.text(x, 0.5, name)
    ax.text(0, 0, "hidden", visible=False)
    assert faults(figure) == ["clipped: heron", "overlap: beaver and trout", "squeezed: x"]


def test_in_one_column_names_stay_text_and_apart(odd_web, odd_archive):
    """Drawing fails if a name such as "$\\x$" is taken for mathematics."""
    stability = anime.stability(odd_web, draws=9, seed=0)
    traits = {"requirement": dict.fromkeys(odd_web.species, 1.0)}
    flows = anime.flows(traits, distinguishability=0.5)
    names, scenarios = {r"$\x$", "_a&b"}, {"<b>$\\y$", "_=2"}
    for draw, subject, expected in [
        (plots.diagram, odd_web, names),
        (plots.interaction_matrix, odd_web, names),
        (plots.cascade, odd_archive.run(1), names),
        (plots.biomass, odd_archive, names),
        (plots.overview, stability, names),
        (plots.overview, flows, names),
        (plots.richness, odd_archive, scenarios),
        (plots.removal, odd_archive, scenarios),
        (plots.outcomes, odd_archive, scenarios),
        (plots.extinction_curve, None, set()),
    ]:
        with matplotlib.rc_context({"figure.figsize": (85 / 25.4, 3), "font.size": 8}):
            drawn = draw(subject)
        assert expected <= words(drawn)
    assert matplotlib.rcParams["text.parse_math"]


def test_in_two_columns_panels_stay_apart(broad_archive, pond):
    sites = pd.DataFrame([[1, 1, 0, 1, 0, 0, 0], [1] * 7], columns=pond.species)
    fit = anime.fit(pond, sites, draws=200, seed=1, steps=20)
    with plots.journal(170):
        assert {"What it rests on", "objects_per_species"} <= words(plots.overview(broad_archive))
        assert "Estimates of colonization_rate" in words(plots.overview(fit))


@pytest.mark.parametrize("width", [85, 170])
def test_the_mussel_and_the_kelp_can_be_seen(chile, width):
    with plots.journal(width):
        for draw in (plots.diagram, plots.interaction_matrix):
            named = words(draw(chile, highlight=MUSSEL_AND_KELP)) & set(chile.names)
            assert named == set(MUSSEL_AND_KELP)
        cascade = anime.remove(chile, MUSSEL_AND_KELP, need_threshold=1)
        assert set(MUSSEL_AND_KELP) <= words(plots.cascade(cascade, pyplot.subplots()[1]))


def test_a_matrix_names_every_row_or_only_the_highlighted():
    with plots.journal(85):
        few, many = (anime.generate_pool(species=n, p_assimilate=0.05, seed=1) for n in (20, 400))
        assert set(few.names) <= words(plots.interaction_matrix(few))
        neighbours = {"s1", "s2", "s3"}
        named = words(plots.interaction_matrix(many, highlight=neighbours)) & set(many.names)
        assert named == neighbours


def test_type_follows_the_users_size(pond):
    def sizes(size):
        with matplotlib.rc_context({"font.size": size}):
            figure = plots.diagram(pond).figure
        return {round(text.get_fontsize() / size, 2) for text in drawn_texts(figure)}

    assert sizes(6) == sizes(14) == {1, 0.83}


def test_files_have_the_width_and_keep_text_as_text(pond, data, cli, tmp_path):
    plots.diagram(pond).figure.savefig(tmp_path / "own.pdf")
    content = (tmp_path / "own.pdf").read_bytes()
    assert b"/CIDFontType2" in content
    assert b"/Type3" not in content
    flags = "--width", 85, "--font-size", 7, "--highlight", "beaver", "-o", tmp_path / "x.svg"
    assert cli("plot", data / "small-pool.csv", *flags).status == 0
    svg = (tmp_path / "x.svg").read_text()
    assert all(part in svg for part in ('width="240.9', "7px", ">beaver</text>"))
    assert ">sedge<" not in svg
    with pytest.raises(InputError, match=r"width is 3\.3\. Give from 50 to 1000 millimetres"):
        plots.journal(3.3)
