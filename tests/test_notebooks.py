"""The notebooks run, and are stored with their outputs."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def executed():
    """Runs notebooks in one kernel, to import once. None sees another's names or warning filters."""
    client = runpy.run_path(str(FOLDER / "refresh.py"))["client_of"](new_notebook())

    def run(notebook):
        client.nb = notebook
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index)
        return notebook

    def run_code(source):
        run(new_notebook(cells=[new_code_cell(source)]))

    def run_afresh(path):
        run_code("import warnings; warnings.filters[:] = warnings.at_start\n%reset -f")
        return run(nbformat.read(path, as_version=4))

    with client.setup_kernel():
        run_code("import warnings; warnings.at_start = warnings.filters[:]")
        yield run_afresh


def kinds(notebook):
    return [[output.output_type for output in cell.get("outputs", [])] for cell in notebook.cells]


def shown(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)


@each_notebook
def test_a_notebook_asks_a_question_and_ends_with_the_answer(path):
    notebook = nbformat.read(path, as_version=4)
    assert re.match(r"# .+\n\n\*\*.+\?\*\*\n", notebook.cells[0].source)
    answer, outputs = notebook.cells[-1].source, shown(notebook)
    assert answer.startswith("## Answer\n")
    for cost in re.findall(r"\d+(?:,\d{3})+", answer):
        assert cost.replace(",", "") in outputs.replace(",", ""), "the answer cites a figure of no output"
    assert not re.search(r"/(tmp|home|root|Users|work)/", outputs)


@each_notebook
def test_notebook(path, executed):
    fresh = executed(path)
    assert not [o for cell in fresh.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
    stored = nbformat.read(path, as_version=4)
    assert list(map(set, kinds(stored))) == list(map(set, kinds(fresh))), "run `make figures`"
