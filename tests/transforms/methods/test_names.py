"""A label names one algorithm, and a table says whose it is."""

import json
from pathlib import Path

import pytest
from battery import KNOWN

import gdpnet
import transforms
from transforms import LBB, LOA, BigM, HeadStart, Hull, LogicBased, Prepared, Tighten, get_method
from transforms.comparison import get_methods


def test_a_table_says_whose_algorithm_ran():
    expected = {
        "bigm": "Pyomo",
        "gdp.hull": "Pyomo",
        "hybrid": "gdpnet",
        **dict.fromkeys(("loa", "gloa", "lbb", "lbb-bigm", "tighten+lbb-hull"), "gdpnet variant"),
        **dict.fromkeys(("gdpopt.loa", "gdpopt.gloa", "gdpopt.lbb", "gdpopt.ric", "enumerate"), "GDPopt"),
    }
    build, answer, _ = KNOWN["bilinear"]
    table = transforms.compare(build(), expected, relaxation=False)
    assert dict(zip(table.method, table.algorithm, strict=True)) == expected
    assert list(table.objective[table.method != "gdpopt.loa"]) == pytest.approx([answer] * 12, rel=1e-4)


def test_loa_is_gdpopts_on_a_convex_model():
    result = transforms.solve(KNOWN["circles"][0](), "loa")
    assert (result.method, result.algorithm, result.label) == ("loa", "GDPopt", "loa")


def test_pyomos_names_are_the_same_methods():
    assert (get_method("gdpopt.loa"), get_method("gdpopt.lbb")) == (LOA(gdpopt=True), LBB(gdpopt=True))
    assert get_method("gdp.bigm") == BigM() and BigM().name == "bigm"
    assert get_method("search+tighten+gdpopt.lbb").name == "search+tighten+gdpopt.lbb"
    for name in ("gdpopt.gloa", "gdpopt.ric", "gdpopt.enumerate", "gdpopt.ldsda"):
        assert isinstance(get_method(name), LogicBased) and get_method(name).name == name


class Mine(BigM):
    pass


@pytest.mark.parametrize(
    ("methods", "labels"),
    [
        ([LOA(), LOA(gdpopt=True)], ["loa", "gdpopt.loa"]),
        ([Hull(epsilon=1e-2), "hull", Hull()], ["hull(epsilon=0.01)", "hull", "hull"]),
        ([Hull(epsilon=1e-2), "bigm"], ["hull", "bigm"]),
        (["bigm", Mine()], ["bigm", "bigm(Mine)"]),
        ([HeadStart(Hull(0.1)), "search+hull"], ["search+hull(epsilon=0.1)", "search+hull"]),
        ([Prepared([Tighten()], Hull(0.1)), "tighten+hull"], ["tighten+hull(epsilon=0.1)", "tighten+hull"]),
    ],
)
def test_different_methods_get_different_labels(methods, labels):
    assert [method.name for method in get_methods(get_methods(methods))] == labels


def test_labels_reach_the_table_through_workers_and_a_journal(tmp_path):
    model, options = KNOWN["circles"][0](), {"journal": tmp_path / "journal", "relaxation": False}
    gdpnet.compare(model, [Hull(epsilon=1e-2)], **options)
    table = gdpnet.compare(model, [Hull(epsilon=1e-2), Hull(), Hull(1e-3), Mine()], jobs=2, **options)
    assert list(table.method) == ["hull(epsilon=0.01)", "hull", "hull(epsilon=0.001)", "bigm"]
    assert list(table.found_by) == list(table.method) and list(table.algorithm) == [*["Pyomo"] * 3, ""]


def test_every_output_marks_our_variant(tmp_path, run):
    files = {flag: tmp_path / f"out.{flag}" for flag in ("json", "csv", "latex")}
    files["report"] = tmp_path / "out.html"
    flags = [part for flag, path in files.items() for part in (f"--{flag}", str(path))]
    status, out, _ = run("compare", "pooling-haverly1", "--methods", "bigm,lbb-hull", "--no-hints", *flags)
    assert status == 0
    for text in (out, *(path.read_text() for path in files.values())):
        assert "gdpnet variant" in text and "Pyomo" in text
    results = gdpnet.load_result(files["json"])
    assert [(r.algorithm, r.hints) for r in results] == [("Pyomo", False), ("gdpnet variant", False)]
    table = transforms.comparison.to_frame(results)
    for figure in (gdpnet.plot_progress(results), gdpnet.plot_profiles(table)):
        assert figure.axes[0].get_legend_handles_labels()[1] == ["bigm", "lbb-hull (gdpnet variant)"]


def test_a_result_file_with_no_algorithm_opens():
    path = Path(__file__).parents[2] / "saved/hydrogen-2-psa.json"
    assert "algorithm" not in json.loads(path.read_text()) and gdpnet.load_result(path).algorithm == ""
