"""The manual's examples and tutorials run, its links lead somewhere, and its keys are the schemas'."""

import json
import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

import gdpnet
from gdpnet.networks.kinds import KINDS, Kind

pytestmark = pytest.mark.refuting

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [page for page in PAGES if page.stem.startswith("tutorial-")]
FENCED = re.compile(r"```.*?```", re.DOTALL)
EXAMPLES = [
    pytest.param(page, language, code, id=f"{page.stem}-{i}")
    for page in PAGES
    if page not in TUTORIALS
    for i, (language, code) in enumerate(
        re.findall(r"```(python|toml)\n(.*?)```", page.read_text(), re.DOTALL)
    )
]


@pytest.mark.parametrize(("page", "language", "code"), EXAMPLES)
def test_example(page, language, code, capsys):
    if language == "toml" and "kind" not in tomllib.loads(code):  # some keys of the page's kind
        fields = Kind(page.stem).schema.model_fields
        assert set(tomllib.loads(code)) <= {*fields, "units"}
    elif language == "toml":
        assert gdpnet.solve(tomllib.loads(code)).status == "optimal"
    else:
        exec(code, {})
        assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("kind", KINDS)
def test_the_keys_are_current(kind):
    page = (ROOT / "docs" / f"{kind}.md").read_text()
    render = runpy.run_path(str(ROOT / "docs" / "render_keys.py"))["render"]
    assert "| Key of `[units]` |" in page
    assert render(kind, page) == page, "run `make docs`"


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_tutorial(page, run, tmp_path, monkeypatch, capsys):
    """Save its files and type its commands. A step prints what it has in bold, and writes what it opens."""
    monkeypatch.syspath_prepend(tmp_path)
    steps = re.split(r"^## ", page.read_text("utf-8"), flags=re.MULTILINE)
    steps = [step for step in steps if step[0].isdigit()]
    assert len(steps) >= 5
    for step in steps:
        printed = ""
        for name, language, code in re.findall(r"(?:as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", step, re.DOTALL):
            if name:
                (tmp_path / name).write_text(code, "utf-8")
                continue
            assert language == "sh"
            for program, *arguments in map(shlex.split, code.splitlines()):
                if program == "python":
                    runpy.run_path(*arguments, run_name="__main__")
                    printed += capsys.readouterr().out
                else:
                    assert program == "gdpnet"
                    status, out, err = run(*arguments)
                    assert status == 0, err
                    printed += out
        prose = " ".join(FENCED.sub("", step).split())
        for promised in re.findall(r"\*\*(.+?)\*\*", prose.replace("\\", "")):
            assert re.search(rf"(?<!\S){re.escape(promised)}(?![\d,])", printed), promised
        for name in re.findall(r"(?:Open|The file) `(\S+)`", prose):
            assert (tmp_path / name).stat().st_size
    sys.modules.pop("reactors", None)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page, text=None):
    prose = re.sub(r"`[^`]*`", "", FENCED.sub("", text or page.read_text("utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links(page):
    assert not list(broken_links(page))


@pytest.mark.parametrize("notebook", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_links_of_notebooks(notebook):
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert not list(broken_links(notebook, text))


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](gone.png) `m[4](x)`\n```\n# d\n```\n")
    assert list(broken_links(page)) == ["page.md#d", "gone.png"]


def test_the_site_lists_every_page_and_notebook():
    listed = set(re.findall(r"\S+\.(?:md|ipynb)$", (ROOT / "mkdocs.yml").read_text(), re.MULTILINE))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]}
    assert listed == pages | {f"notebooks/{path.name}" for path in (ROOT / "notebooks").glob("*.ipynb")}
