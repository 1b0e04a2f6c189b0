import html
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from anime import plots

QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"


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


def test_the_player_in_a_browser(page, odd_archive, odd_web, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    # A second script moves the slider, so this copy goes without the policy that forbids one.
    move = "const s=document.getElementById('step');s.value=9;s.dispatchEvent(new Event('input'))"
    moved = re.sub(r"<meta http-equiv[^>]*>", "", page.read_text("utf-8"))
    (tmp_path / "moved.html").write_text(f"{moved}<script>{move}</script>", "utf-8")
    flags = [*QUIET.split(), f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    run = odd_archive.run(1)
    for path, step in ((page, 20), (tmp_path / "moved.html", 9)):
        command = [browser, *flags, path.as_uri()]
        dom = subprocess.run(
            command, capture_output=True, text=True, timeout=120, check=True
        ).stdout
        shown = re.findall(r'<g class="node"><title>(.*?)</title>', dom)
        assert tuple(map(html.unescape, shown)) == run.community(step).names[1:]
        assert f"step {step} of 20. Species: {run.richness[step - 1]}." in dom
        assert "<title>hacked" not in dom
    assert run.community(9).names == odd_web.names
