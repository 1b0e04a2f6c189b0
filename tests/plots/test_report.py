import html
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from unittest import mock

import pytest

import anime
from anime import plots
from anime.plots.style import VERMILION

QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"
MOVE = "const s=document.getElementById('step');s.value=9;s.dispatchEvent(new Event('input'));"
ON_A_PHONE = """
document.documentElement.style.width = "375px";
const ends = [...document.querySelectorAll("td, p, img")].map((e) => e.getBoundingClientRect());
document.body.dataset.tables = document.querySelectorAll("table").length;
document.body.dataset.beyond = ends.filter((box) => box.right > 375).length;
"""


@pytest.fixture(scope="module")
def page(odd_archive, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    plots.report(odd_archive, path)
    return path


def test_the_page_stands_alone_and_names_add_no_tags(page):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page.read_text("utf-8"))
    names = [tag for tag, _ in tags]
    assert (names.count("script"), names.count("b"), names.count("i")) == (2, 0, 0)
    links = [value for _, a in tags for key, value in a.items() if key in ("src", "href")]
    assert len(links) > 4
    assert all(link.startswith("data:") for link in links)


def test_a_broad_sweep_opens_with_its_findings_and_its_sensitivity(broad_archive, tmp_path):
    plots.report(broad_archive, path := tmp_path / "broad.html")
    headings = re.findall(r"<(?:h2|figcaption)>(.*?)<", path.read_text("utf-8"))
    headings = [heading for heading in headings if heading not in ("Findings", "Reasons for doubt")]
    assert headings[:3] == ["Overview", "Figures", "What it rests on"]


def write_page_without_figures(archive, path):
    """The figures take most of the time, and the slider does not need them."""
    with mock.patch("anime.plots.page.panels_of", return_value={}):
        plots.report(archive, path)


def in_browser(page, folder, script=""):
    """The page's elements once it has run. A further script needs the page's policy taken out."""
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    if script:
        text = re.sub(r"<meta http-equiv[^>]*>", "", page.read_text("utf-8"))
        page = folder / "scripted.html"
        page.write_text(f"{text}<script>{script}</script>", "utf-8")
    flags = [*QUIET.split(), f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def test_the_page_in_a_browser(page, odd_archive, odd_web, tmp_path):
    run = odd_archive.run(1)
    for script, step in (("", 20), (MOVE + ON_A_PHONE, 9)):
        dom = in_browser(page, tmp_path, script)
        shown = re.findall(r'<g class="node"><title>(.*?)</title>', dom)
        assert tuple(map(html.unescape, shown)) == run.community(step).names[1:]
        assert f"step {step} of 20. Species: {run.richness[step - 1]}." in dom
        assert "<title>hacked" not in dom
    assert re.search(r'data-tables="[1-9]" data-beyond="0"', dom)
    assert run.community(9).names == odd_web.names


def test_the_title_and_the_description_are_shown_as_text(experiment, pond, tmp_path):
    document = {"title": "Ponds <b>", "description": "One & two.\n\nThree.", "record": "summary"}
    archive = experiment(document | {"pool": pond, "replicates": 3, "assembly": {"steps": 9}})
    plots.report(archive, tmp_path / "titled.html")
    text = (tmp_path / "titled.html").read_text("utf-8")
    assert "<h1>Ponds &lt;b&gt;</h1>\n<p>One &amp; two.</p><p>Three.</p>" in text
    assert "\N{DAGGER}" not in text


def test_a_run_on_the_clock_is_played_by_time_with_its_exclusions(experiment, tmp_path):
    pool = anime.Web(
        [("stonefly", "basal")], makes=[("beaver", "pond")], avoids=[("stonefly", "pond")]
    )
    assembly = {"rules": "island", "until": 2, "extinction_rate": 0, "start": ["stonefly"]}
    document = {"pool": pool, "assembly": assembly | {"keep_out": ["beaver"]}, "replicates": 1}
    archive = experiment(
        document | {"scenario": {"at": 0.5, "introduce": "pond"}, "record": "events"}
    )
    write_page_without_figures(archive, page := tmp_path / "clock.html")
    dom = in_browser(page, tmp_path, MOVE.replace("=9", "=250"))
    assert "time 0.5 of 2. Species: 0. Objects: 1." in dom
    assert "pond was built; stonefly was shut out by pond" in dom


def test_the_map_in_a_browser(valley, tmp_path):
    write_page_without_figures(valley, page := tmp_path / "valley.html")
    run, choose = valley.run(1), 'document.getElementById("colouring").value = 1;'
    dom = in_browser(page, tmp_path, choose + MOVE.replace("=9", "=75"))
    census = run.census(time=3)
    patches = re.findall(r'<circle class="patch"[^>]*fill="(.*?)"><title>(.*?): (.*?)<', dom)
    assert [html.unescape(name) for _, name, _ in patches] == list(census.index)
    has_it = census[run.pool.species[1]]
    assert 0 < has_it.sum() < run.patches.habitable.sum()
    assert [fill == VERMILION for fill, _, _ in patches] == has_it.tolist()
    states = (census.sum(axis=1).astype(str) + " species").where(run.patches.habitable, "destroyed")
    assert [state for _, _, state in patches] == states.tolist()
    assert f"time 3 of 4. Species in the region: {census.any().sum()}." in dom
