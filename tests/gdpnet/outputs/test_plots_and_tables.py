import math

import pandas as pd
import pytest
from battery import KNOWN

import gdpnet
from gdpnet.outputs.plots import profiles
from gdpnet.outputs.tables import to_csv, to_latex


def model(name):
    return KNOWN[name][0]()


def test_profiles_are_ratios_to_the_best_proof():
    table = pd.DataFrame(
        [
            ("a", "bigm", "optimal", 1.0),
            ("a", "hull", "optimal", 4.0),
            ("b", "bigm", "feasible", 1.0),
            ("b", "hull", "infeasible", 9.0),
        ],
        columns=["target", "method", "status", "seconds"],
    )
    assert profiles(table).to_numpy().tolist() == [[1, 4], [math.inf, 1]]
    big_m, hull = gdpnet.plot_profiles(table).axes[0].lines
    assert (big_m.get_ydata()[-1], hull.get_ydata()[-1]) == (0.5, 1.0)


def test_progress_ends_at_the_result():
    result = gdpnet.solve(model("circles"), "bigm")
    incumbent, bound = gdpnet.plot_progress(result).axes[0].lines
    assert (incumbent.get_ydata()[-1], bound.get_ydata()[-1]) == (result.objective, result.bound)


def test_names_stay_text_in_tables():
    table = pd.DataFrame({"name": [r"=50% & \input{x}_$"], "cost": [-1234567.8]})
    assert "'=50%" in to_csv(table) and "-1234567.8" in to_csv(table)
    assert r"=50\% \& \textbackslash{}input\{x\}\_\$ & -1,234,568 \\" in to_latex(table)


def test_long_names_in_a_tree_stay_inside_the_axes():
    case = gdpnet.load("blocks-expander", {"settings.formulation": "intensive"})
    result = gdpnet.solve(case, "lbb-hull", hints=False, node_limit=5)
    result.trace[1]["branch"] = "boundary['B2.1','B2.2'].compressor[forward,air]"
    figure = gdpnet.plot_tree(result)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert axes.texts[1].get_text().startswith("boundary['B2.1','B2.2']\ncompressor[forward,air]")
    assert axes.texts[1].get_window_extent().x0 > axes.get_window_extent().x0


@pytest.mark.parametrize(("status", "explains"), [("optimal", False), ("feasible", True)])
def test_a_sweep_explains_hollow_marks_only_if_it_has_one(status, explains):
    table = pd.DataFrame({"n": [1, 2], "method": "bigm", "status": ["optimal", status], "objective": [3, 4]})
    assert ("hollow" in gdpnet.plot_sweep(table).axes[0].get_title()) == explains
