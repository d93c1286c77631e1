"""The notebooks run, and are stored with their outputs."""

import runpy
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"


def kinds(notebook):
    return [[output.output_type for output in cell.get("outputs", [])] for cell in notebook.cells]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path):
    fresh = runpy.run_path(str(FOLDER / "refresh.py"))["executed"](path)
    assert not [o for cell in fresh.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
    stored = nbformat.read(path, as_version=4)
    assert list(map(set, kinds(stored))) == list(map(set, kinds(fresh))), "run `make figures`"
