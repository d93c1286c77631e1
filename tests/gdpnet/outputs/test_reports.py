"""Drawings, pages, workbooks and saved results."""

import itertools
import json
from pathlib import Path

import openpyxl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import gdpnet

SAVED = sorted((Path(__file__).parents[2] / "saved").glob("*.json"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_a_saved_result_loads_whole_and_draws_with_no_label_on_another(path):
    result, saved = gdpnet.load_result(path), json.loads(path.read_text())
    assert {key: result.to_dict()[key] for key in saved} == saved
    figure = result.plot()
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for axes in figure.axes for text in axes.texts if text.get_text()]
    assert boxes and not [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def test_from_a_workbook_to_a_page_with_names_as_text(run):
    name = "=<b>$x^$&"
    assert run("new", "hydrogen", "plant.xlsx")[0] == 0
    outputs = ["--report", "r.html", "--xlsx", "r.xlsx"]
    assert run("solve", "plant.xlsx", "--set", f"sinks.0.name={name}", *outputs)[0] == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert (
        "<svg" in page
        and "<b>" not in page
        and "=&lt;b&gt;$x^$&amp;" in page
        and "independent checks" in page
    )
    cells = [cell for row in openpyxl.load_workbook("r.xlsx")["sinks"] for cell in row if cell.value == name]
    assert [cell.data_type for cell in cells] == ["s"]
    assert "would overwrite" in run("solve", "plant.xlsx", "--xlsx", "plant.xlsx")[2]


def test_a_sweep_gets_its_plots(run):
    run("new", "hydrogen", "plant.toml")
    command = "sweep plant.toml --vary settings.headers=1,2 --methods bigm,hull --report r.html --json r.json"
    assert run(*command.split())[0] == 0
    assert "Performance profiles" in Path("r.html").read_text(encoding="utf-8")
    assert [result.method for result in gdpnet.load_result("r.json")] == ["bigm", "hull"] * 2
