"""Studies over formulations: labels, builders, strengthenings, and optima that differ."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest

import gdpnet
from gdpnet.solving.result import Result
from gdpnet.studies import trials
from gdpnet.studies.formulations import builds_apart, mark_disagreements
from gdpnet.studies.points import points_of
from gdpnet.studies.targets import is_named, labelled_targets

SOURCE = """
import pyomo.environ as pyo
from pyomo.gdp import Disjunction

def build(n, seed=0):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.side = Disjunction(expr=[[m.x >= n + seed], [m.x >= 9]])
    m.cost = pyo.Objective(expr=m.x)
    return m
"""
exec(SOURCE, names := {})
build = names["build"]
CASE = "pooling-haverly1"
QUICK = {"methods": ["bigm"], "relaxation": False}


def test_named_formulations_label_their_rows_and_must_agree(tmp_path):
    models, journal = {"mine": build(2), "theirs": build(3)}, tmp_path / "journal"
    with pytest.warns(gdpnet.DisagreementWarning, match="'theirs' the optimum is 3, but 'mine' has the opt"):
        table = gdpnet.compare(models, journal=journal, **QUICK)
    assert list(table.target) == ["mine", "theirs"] and table.disagreement.all()
    assert [json.loads(line)["result"]["target"] for line in journal.read_text().split("\n")[1:]] == [*models]
    with warnings.catch_warnings():
        warnings.simplefilter("error", gdpnet.DisagreementWarning)
        assert "disagreement" not in gdpnet.compare(models, journal=journal, same_problem=False, **QUICK)
        assert list(gdpnet.compare([*models.values()], **QUICK).target) == ["unknown", "unknown (2)"]
        assert not gdpnet.compare({"a": build(2), "b": build(1, 1)}, **QUICK).disagreement.any()


@pytest.mark.parametrize(
    ("other", "flagged"),
    [
        ({"status": "feasible", "objective": 9.0, "bound": 6.0}, True),
        ({"status": "feasible", "objective": 9.0, "bound": 4.0}, False),
        ({"status": "infeasible"}, True),
        ({"status": "optimal", "objective": -5.0, "bound": -5.0, "sense": "maximize"}, False),
    ],
)
def test_a_design_that_beats_another_formulations_bound(other, flagged):
    design, proof = Result("a", "feasible", 5.0, verified=True), Result("b", verified=True, **other)
    mark_disagreements([[design], [proof]])
    assert bool(proof.disagreement) == bool(design.disagreement) == flagged


def test_two_builds_of_a_case_have_two_labels():
    case = gdpnet.load("hydrogen-1", {"settings.headers": 1})
    labels = [*labelled_targets([case, case.with_changes({"settings.headers": 2}), CASE])]
    assert labels == ["hydrogen-1, settings.headers=1", "hydrogen-1, settings.headers=2", CASE]
    full, plain = labelled_targets([case.build(), case.build(False)])
    assert plain == "hydrogen-1, strengthen=none" != full
    solves = [Result("bigm", "feasible", target="c", strengthenings=[name]) for name in "ab"]
    assert [r.target for r in builds_apart(solves)] == ["c, strengthen=a", "c, strengthen=b"]


def test_an_inline_case_is_no_mapping_of_names():
    assert [*labelled_targets(gdpnet.load(CASE)._data)] == ["case"]
    assert not is_named({"title": "no kind", "settings": {}}) and is_named({"a": CASE, "b": {"kind": "x"}})


def test_a_sweep_of_a_builder(run):
    table = gdpnet.sweep(build, {"n": [2, 3], "seed": [1]}, ["bigm"])
    assert list(table.n) == [2, 3] and list(table["build.seed"]) == [1, 1]
    assert list(table.objective) == pytest.approx([3, 4]) and "disagreement" not in table
    Path("own.py").write_text(SOURCE)
    command = "sweep own.py:build --vary n=4,5 --methods bigm --csv r.csv --report r.html --same-problem"
    status, _, err = run(*command.split())
    assert status == 0 and list(pd.read_csv("r.csv").objective) == pytest.approx([4, 5])
    assert "n=5' the optimum is 5" in err and "DISAGREEMENT" in Path("r.html").read_text()


def test_named_targets_on_the_command_line(run):
    status, out, err = run(
        "compare", "mine=job-shop:2", "theirs=job-shop:3", "--methods", "bigm", "--lp-only"
    )
    assert status == 0 and "mine" in out and "theirs" in out and "the formulations disagree" in err
    assert run("compare", "a=job-shop:2", "a=job-shop:3")[0] == 2


@pytest.mark.parametrize(
    ("target", "vary", "message"),
    [
        (build, {"m": [1]}, "no argument 'm'"),
        (build, {"n": 2}, "a list of values"),
        (lambda n: n, {"n": [1]}, "returned int"),
        (build(1), {"n": [1]}, "the function that builds it"),
        (CASE, {"strengthen": ["nothing"]}, "unknown strengthening"),
    ],
)
def test_a_bad_sweep_is_found_before_any_solve(target, vary, message):
    with pytest.raises(gdpnet.InputError, match=message):
        points_of(target, vary)


def test_a_sweep_of_strengthenings():
    (full,), (plain,) = gdpnet.study(CASE, ["bigm"], vary={"strengthen": [True, []]})
    assert full.strengthenings and not plain.strengthenings and full.build_label != plain.build_label
    assert full.objective == pytest.approx(plain.objective, rel=1e-3) and not full.disagreement


def test_an_interrupted_experiment_ranks_only_what_every_method_ran(run, monkeypatch):
    seen, original = [], trials.Trial.run

    def cut_the_fourth(trial, progress=None):
        seen.append(result := original(trial, progress))
        result.interrupted = len(seen) == 4
        return result

    monkeypatch.setattr(trials.Trial, "run", cut_the_fourth)
    command = ["experiment", "job-shop:2", "job-shop:3", "--methods", "bigm,hull", "--out", "paper"]
    status, out, _ = run(*command)
    assert status == 130 and "interrupted" in out and "interrupted" in Path("paper/table.tex").read_text()
    assert list(pd.read_csv("paper/runs.csv").ranked) == [True, True, False]
    assert list(pd.read_csv("paper/means.csv").runs) == [1, 1]
    assert Path("paper/journal.jsonl").read_text().count('"key"') == 3
    status, out, _ = run(*command)
    assert status == 0 and len(seen) == 5 and "interrupted" not in out


def test_an_experiment_has_sizes_root_gaps_and_nodes():
    found = gdpnet.experiment({"mine": build(2)}, ["hull"])
    result, row = found.results[0], found.table.iloc[0]
    assert row.instance == "mine" and row["hull variables"] == result.size.variables
    assert row["hull LP gap"] == "0.0%" and row["hull nodes"] == result.nodes
    for text in (repr(found), found._repr_html_(), found.latex()):
        assert all(word in text for word in ("binaries", "LP gap", "root gap", "nodes"))


def test_no_import_is_left_for_the_first_timed_solve():
    program = f"""
import sys, gdpnet
from gdpnet.studies import trials
def solve(*given, original=trials.solve, **options):
    before = set(sys.modules)
    result = original(*given, **options)
    print(result.status, *set(sys.modules) - before)
    return result
trials.solve = solve
gdpnet.study({CASE!r}, ["bigm"])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["optimal"]
