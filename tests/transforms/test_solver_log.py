"""The solvers' log, and our own."""

import json
import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import battery
import pytest

import gdpnet
import transforms
from transforms.running.log import logger

pytestmark = pytest.mark.refuting


@pytest.fixture(autouse=True)
def _quiet_afterwards():
    yield
    logger.setLevel(logging.NOTSET)


@pytest.mark.parametrize(
    ("method", "solver", "mark"),
    [
        ("bigm", None, "SCIP Status"),
        ("ric", None, "HiGHS"),
        ("gdpopt.loa", None, "inf_pr"),
        ("bigm", "scip_direct", "SCIP Status"),
    ],
)
def test_the_log_is_added_to_a_file(method, solver, mark, tmp_path, capfd):
    (path := tmp_path / "solve.log").write_text("earlier\n")
    result = transforms.solve(battery.bilinear(), method, solver=solver, logfile=path)
    assert result.verified and path.read_text().startswith("earlier\n") and mark in path.read_text()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("debug", [False, True])
def test_tee_and_debugging_show_it_on_standard_error(debug, monkeypatch, capsys):
    monkeypatch.setenv("GDPNET_DEBUG", "1" * debug)
    transforms.solve(battery.linear(), "bigm", tee=not debug)
    out, err = capsys.readouterr()
    assert not out and "SCIP Status" in err


def test_our_progress_goes_to_a_logger_in_the_users_process(caplog):
    with caplog.at_level(logging.DEBUG, "gdpnet"):
        result = transforms.solve(battery.bilinear(), "ric")
    assert {(record.name, record.process) for record in caplog.records} == {("gdpnet.solve", os.getpid())}
    said = [record.getMessage() for record in caplog.records if record.levelno == logging.INFO]
    assert (said[0], said[-1]) == ("ric: reading the model", "ric: optimal")
    for words in ("solving", f"incumbent {result.objective:.9g}", f"bound {result.bound:.9g}", "refute"):
        assert any(words in line for line in said), words
    assert "'iterations': 1" in caplog.text and "iterations" not in str(said)


def test_our_progress_is_silent_until_debugging_turns_it_on(monkeypatch, capsys):
    for name, value in (("propagate", False), ("handlers", [])):  # as in a program with no logging set up
        monkeypatch.setattr(logger, name, value)
    for debug in ("", "1", "1"):
        monkeypatch.setenv("GDPNET_DEBUG", debug)
        transforms.solve(battery.linear(), "bigm")
        assert capsys.readouterr().err.count("bigm: optimal") == len(debug)


def test_the_log_is_not_added_to_the_case(tmp_path):
    path = shutil.copy(Path(gdpnet.__file__).parent / "networks/heat_network/starter.toml", tmp_path)
    with pytest.raises(gdpnet.InputError, match="spoil the case"):
        gdpnet.solve(path, logfile=path, time_limit=1)


def gdpnet_solve(*flags):
    command = [sys.executable, "-m", "gdpnet", "solve", "strip-packing:6", "--method", "bigm", *flags]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_the_command_line(tmp_path):
    path = tmp_path / "solve.log"
    done = gdpnet_solve("--tee", "--log", path, "--json", "-", "--node-limit", "1")
    assert json.loads(done.stdout)["message"] == "stopped at the node limit"
    assert "SCIP Status" in done.stderr and "SCIP Status" in path.read_text()
    assert "the same file" in gdpnet_solve("--log", path, "--csv", path).stderr
    assert "needs a file" in gdpnet_solve("--log", "-").stderr
