"""The manual's examples run, and its tables of keys are those of the schemas."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest

import gdpnet
from gdpnet.networks.kinds import KINDS, Kind

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(page, language, code, id=f"{page.stem}-{i}")
    for page in PAGES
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
