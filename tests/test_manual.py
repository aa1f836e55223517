"""The manual and the examples say what is so."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib

import pytest
from support.public_data import ROOT
from support.serving import browser_page
from support.workspaces import SOURCE, claims

from commonshock import cli
from commonshock.settings.config import load_config, parse_config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]


def test_the_reference_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def anchors(page):
    """Those that GitHub and the site give to the page's headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


@pytest.mark.slow
def test_the_site_searches_from_local_files_and_loads_nothing_else(tmp_path):
    site = tmp_path / "site"
    build = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir", "docs", ".", site]
    subprocess.run(build, cwd=ROOT, check=True)
    requested = []
    with browser_page() as page:
        page.route("file://**", lambda route: route.continue_())
        page.on("request", lambda request: requested.append(request.url))
        page.goto((site / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("reinstatement")
        page.keyboard.press("Enter")
        page.locator("#search-results").get_by_role("link", name="Price a treaty").first.click()
        assert page.get_by_role("heading", level=1).inner_text().startswith("Price a treaty")
    assert [url for url in requested if not url.startswith(site.as_uri())] == []


def test_every_configuration_in_the_manual_and_the_examples_is_valid():
    configs = [parse_config(tomllib.loads(SOURCE) | tomllib.loads(block), block) for block in blocks("toml")]
    configs += [load_config(path) for path in (ROOT / "examples").glob("*/commonshock.toml")]
    assert len(configs) > 8


def test_every_command_in_the_manual_parses():
    lines = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("commonshock ")]
    assert len({cli.parser().parse_args(shlex.split(line, comments=True)[1:]).command for line in lines}) > 8


def test_the_example_queries_give_rows(space):
    space.deliver("claims.csv", claims())
    space.run()
    assert [bool(space.query(sql)) for sql in blocks("sql", [ROOT / "docs/bi.md"])] == [True] * 2


@pytest.mark.parametrize("code", blocks("python", [page for page in PAGES if page.name != "operations.md"]))
def test_the_library_examples_run_and_print(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out
