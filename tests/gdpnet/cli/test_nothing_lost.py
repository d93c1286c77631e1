"""No command spoils an input, and a stop or a crash keeps what was found."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import gdpnet

SAVED = Path(__file__).parents[2] / "saved/kinds"
FILES = {
    "own.py": """
import numpy, pathlib, pyomo.environ as pyo
from pyomo.gdp import Disjunction

def build():
    import own_limits
    most = float(numpy.loadtxt("most.txt")) + float(pathlib.Path("more.csv").read_text())
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(own_limits.LEAST, most))
    m.side = Disjunction(expr=[[m.x <= 1], [m.x >= 2]])
    m.objective = pyo.Objective(expr=m.x)
    return m
""",
    "own_limits.py": "LEAST = 0\n",
    "most.txt": "3\n",
    "more.csv": "1\n",
    "way.py": """
import os, pathlib, transforms

class Fragile(transforms.BigM):
    name = "fragile"

    def run(self, run):
        if pathlib.Path("crash").exists():
            os._exit(9)
        super().run(run)
""",
    "streams.csv": "name,supply_temperature [K],target_temperature [K],heat_capacity_flow [kW/K]\n"
    "H,400,300,1\nC,290,380,1\n",
    "case.toml": 'format = 1\nkind = "heat-network"\nstreams = "streams.csv"\n'
    '[settings]\nmin_approach = "10 K"\n',
}


@pytest.fixture
def folder(run, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("design.json").write_bytes((SAVED / "hen-4-streams.json").read_bytes())
    Path("out").mkdir()
    for name in ("soft.json", "model.lp", "out/runs.csv"):
        Path(name).symlink_to(Path("own.py").resolve())
    Path("plot.svg").hardlink_to("streams.csv")
    yield {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    sys.modules.pop("own_limits", None)


@pytest.mark.parametrize(
    "command",
    [
        "solve own.py:build --json own.py",
        "solve own.py:build --json soft.json",
        "solve own.py:build --log own.py",
        "solve own.py:build --csv more.csv",
        "solve own.py:build --csv most.txt",
        "solve own.py:build --json own_limits.py",
        "solve battery:linear --method way.py:Fragile --json way.py",
        "solve hen-4-streams --start design.json --json design.json",
        "evaluate hen-4-streams design.json --json out/../design.json",
        "targets case.toml --json streams.csv",
        "targets case.toml --plot plot.svg",
        "export own.py:build model.lp",
        "experiment own.py:build --out out",
        "relaxations own.py:build --csv more.csv",
        "statistics own.py:build --latex own.py",
    ],
)
def test_no_input_is_overwritten(run, folder, command):
    status, out, err = run(*command.split())
    assert (status, out) == (2, "") and "would overwrite" in err
    assert {path: path.read_bytes() for path in folder} == folder


@pytest.mark.parametrize(
    "command",
    [
        "targets case.toml --json a.svg --plot out/../a.svg",
        "solve battery:linear --json streams.csv --csv plot.svg",
        "compare battery:linear --json a --csv a.journal",
        "experiment battery:linear --out new --journal new/runs.json",
        "experiment battery:linear --out out --log out/journal.jsonl",
    ],
)
def test_no_file_goes_to_two_outputs(run, folder, command):
    Path("new").mkdir()
    status, _, err = run(*command.split())
    assert status == 2 and "name the same file" in err


def test_a_program_may_save_where_it_has_read(folder):
    result = gdpnet.load_result("design.json")
    result.title = "Revised"
    gdpnet.save_result(result, "design.json")
    assert gdpnet.load_result("design.json").title == "Revised"


def test_after_a_crash_only_the_failed_row_is_solved_again(run, folder):
    command = ("compare", "battery:linear", "--methods", "hull,way.py:Fragile", "--json", "r.json")
    Path("crash").touch()
    status, _, err = run(*command)
    first = json.loads(Path("r.json").read_text())
    assert (status, [row["status"] for row in first]) == (1, ["optimal", "error"]) and "r.json.journal" in err
    Path("crash").unlink()
    assert run(*command)[0] == 0
    second = json.loads(Path("r.json").read_text())
    assert (second[0]["seconds"], second[1]["status"]) == (first[0]["seconds"], "optimal")
    assert not Path("r.json.journal").exists()


WAITING = """
import pathlib, time, transforms

class Waiting(transforms.BigM):
    name = "waiting"

    def run(self, run):
        send = run._send
        run._send = lambda message: message[0] == "design" and send(message)  # no proof ends the solve
        super().run(run)
        pathlib.Path(f"found{run.options.seed}").touch()
        time.sleep(600)
"""


@pytest.mark.parametrize(("command", "count"), [("solve", 1), ("compare --seeds 0,1 --jobs 2", 2)])
def test_sigterm_to_the_whole_group_saves_the_best_design(tmp_path, command, count):
    (tmp_path / "way.py").write_text(WAITING)
    arguments = f"{command} pooling-haverly1 --method way.py:Waiting --json r.json".split()
    with subprocess.Popen(
        [sys.executable, "-m", "gdpnet", *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        while len([*tmp_path.glob("found*")]) < count:
            assert process.poll() is None, process.communicate()[1]
            time.sleep(0.05)
        process.terminate()  # as `timeout` does: to the command, and then to its group
        os.killpg(process.pid, signal.SIGTERM)
        err = process.communicate()[1]
    saved = json.loads((tmp_path / "r.json").read_text())
    rows = saved if isinstance(saved, list) else [saved]
    assert process.returncode == 0 and "Traceback" not in err
    assert [(row["verified"], row["interrupted"]) for row in rows] == [(True, True)] * count


@pytest.mark.parametrize("module", ["transforms", "typer", "pandas"])
def test_ctrl_c_during_an_import_prints_no_traceback(tmp_path, module):
    (tmp_path / f"{module}.py").write_text("raise KeyboardInterrupt")
    command = [sys.executable, "-m", "gdpnet", "solve", "hydrogen-1"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode in (130, -signal.SIGINT) and ended.stderr.strip() in ("", "interrupted")


def test_a_workbook_opens_on_the_answer_and_keeps_the_alternatives(tmp_path):
    result, other = (gdpnet.load_result(SAVED / f"hen-4-streams{end}.json") for end in ("-free", ""))
    result.assumptions, result.alternatives = ["a cold utility at -5 °C", "a price"], [other]
    other.changes = result.changes
    gdpnet.save_result(result, path := tmp_path / "r.xlsx")
    sheet, summary = openpyxl.load_workbook(path).active, pd.read_excel(path)
    assert (sheet.title, len(sheet._images)) == ("summary", 1)
    assert [*summary][:8] == [
        *("run", "target", "settings.structure", "status", "objective", "unit", "assumptions", "method")
    ]
    assert [*summary.objective] == pytest.approx([result.objective, other.objective])
    assert summary.assumptions[0] == "a cold utility at -5 °C\na price"
    assert {*pd.read_excel(path, "exchangers").run} == {1, 2}
