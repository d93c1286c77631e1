import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ONE_HEADER = ["hydrogen-1", "--set", "settings.headers=1"]
TESTS = Path(__file__).parents[2]


def test_cases(run):
    status, out, _ = run("cases")
    assert status == 0 and "hydrogen-2-psa" in out


def test_solve_then_check(run):
    status, out, err = run("solve", *ONE_HEADER, "--json", "r.json")
    assert status == 0 and "506.611" in out and "incumbent" in err and "incumbent" not in out
    saved = json.loads(Path("r.json").read_text())
    assert (saved["format"], saved["status"], saved["verified"]) == (1, "optimal", True)
    assert saved["costs"] == {"utility": pytest.approx(506.611, abs=1e-3)}
    assert {"gdpnet", "pyomo", "pyscipopt"} <= saved["versions"].keys()
    assert run("check", "hydrogen-1", "r.json")[0] == 0
    saved["tables"]["connections"][1]["flow"] += 1
    Path("r.json").write_text(json.dumps(saved))
    status, out, _ = run("check", "hydrogen-1", "r.json")
    assert status == 1 and "the flow of source SRU is 624.8, and should be 623.8" in out


@pytest.mark.parametrize("path", sorted((TESTS / "saved").glob("*.json")), ids=lambda path: path.stem)
def test_results_saved_by_earlier_versions_still_check(run, path):
    assert run("check", path.stem, path)[0] == 0


def test_compare_takes_cases_and_models(run):
    model = f"{TESTS / 'battery.py'}:linear"
    status, out, _ = run("compare", model, "battery:nested", "--methods", "bigm,mpec", "--csv", "r.csv")
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert status == 0 and "is no complementarity" in out and "linear relaxation" in out
    assert [row["status"] for row in rows] == ["optimal", "unsupported"] * 2
    assert (float(rows[0]["objective"]), rows[0]["variables"]) == (7, "4")


def test_sweep_gives_the_front(run):
    status, out, _ = run("sweep", *ONE_HEADER, "--vary", "settings.max_connections=10,11,12", "--json", "-")
    assert status == 0
    assert [row["objective"] for row in json.loads(out)] == [
        None,
        pytest.approx(623.7),
        pytest.approx(506.61132),
    ]


def test_exit_statuses(run):
    assert run("solve", *ONE_HEADER, "--set", "settings.max_connections=5")[0] == 3
    stopped = "solve battery:infeasible_by_a_curve --method enumerate --iteration-limit 1"
    assert run(*stopped.split())[0] == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve hydrogen1", "did you mean 'hydrogen-1'?"),
        ("solve broken.toml", "broken.toml: not valid TOML"),
        ("solve .", ".: cannot be read"),
        (
            "solve hydrogen-1 --set settings.headers=two",
            "hydrogen-1: settings.headers: must be a valid integer",
        ),
        ("solve hydrogen-1 --set headers", "expected KEY=VALUE"),
        ("solve hydrogen-1 --method best", "unknown method 'best'"),
        ("solve hydrogen-1 --time-limit -1", "must be above 0"),
        ("solve hydrogen-1 --json no/such/r.json", "cannot be written"),
        ("solve broken.toml --json broken.toml", "would overwrite the case"),
        ("solve battery:lineer", "did you mean 'linear'?"),
        ("solve os:getcwd", "returned str"),
        ("solve battery:linear --set a=1", "a Pyomo model has none"),
        ("sweep hydrogen-1 --vary settings.headers=1,0", "must be greater than or equal to 1"),
        ("check hydrogen-1 broken.toml", "not valid JSON"),
    ],
)
def test_bad_input_is_explained(run, arguments, cause):
    Path("broken.toml").write_text("kind = ")
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert cause in err and "Traceback" not in err


def test_ctrl_c_gives_the_best_design_so_far():
    command = "solve hydrogen-1 --method loa --time-limit 600 --json -"
    with subprocess.Popen(
        [sys.executable, "-m", "gdpnet", *command.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "incumbent -" not in line)
        os.killpg(process.pid, signal.SIGINT)
        saved = json.loads(process.communicate()[0])
    assert (process.returncode, saved["status"], saved["interrupted"]) == (0, "feasible", True)


def test_help_loads_no_heavy_library():
    script = "import sys, gdpnet.cli; print({'pyomo', 'pandas', 'pint', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_lab_commands(run):
    status, out, _ = run("explain", "battery:logical", "--method", "hull")
    assert status == 0 and "second" in out and "What hull makes of it" in out
    assert run("explain", "battery:logical", "second", "--latex")[1].startswith("\\[")
    status, out, _ = run("strength", "battery:circles", "--methods", "mbigm", "--json", "s.json")
    assert status == 0 and "55.1%" in out and "Where to tighten" in out
    assert [row["m"] for row in json.loads(Path("s.json").read_text())["m_values"]] == [84, 112]
    assert run("export", "hydrogen-1", "h.lp")[0] == 0 and "binary" in Path("h.lp").read_text()
    options = ["--solver", "highs", "--solver-option", "presolve=off", "--latex", "-"]
    status, out, _ = run("compare", "battery:linear", "--methods", "hull", *options)
    assert status == 0 and "battery:linear & hull & optimal & 7 &" in out
