"""An experiment in one command."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import gdpnet
from gdpnet.outputs.experiment import instances, shifted_mean, usual_formulations

OWN = """
import gdpnet

class Mine(gdpnet.BigM):
    name = "mine_1"
"""


def test_the_shifted_mean():
    assert shifted_mean([0, 3]) == pytest.approx(1) and shifted_mean([10, 70], 10) == pytest.approx(30)


def test_a_users_method_races_and_the_table_compiles(run):
    Path("own.py").write_text(OWN)
    command = (
        "experiment",
        "FLay02",
        "job-shop:3",
        "--methods",
        "hull,own.py:Mine",
        "--seeds",
        "0,1",
        "--out",
        "paper",
    )
    status, out, _ = run(*command)
    runs = pd.read_csv("paper/runs.csv")
    assert status == 0 and "37.94" in out and list(pd.read_csv("paper/means.csv").proved) == [4, 4]
    assert run(*command)[0] == 0 and pd.read_csv("paper/runs.csv").seconds.equals(
        runs.seconds
    )  # from the journal
    if shutil.which("pdflatex"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", "paper.tex"], cwd="paper", check=True, capture_output=True
        )


def test_formulations_side_by_side(run):
    command = "experiment blocks:1:1x1 blocks-expander --methods bigm,lbb-hull --no-hints --out paper"
    status, out, _ = run(*command.split(), "--formulations", "intensive,extensive")
    runs = pd.read_csv("paper/runs.csv")
    assert status == 0 and list(runs.status) == ["optimal"] * 8 and "lbb-hull (gdpnet variant)" in out
    assert list(runs.objective) == pytest.approx(list(runs.best), rel=1e-5)
    bounds = runs[runs.target == "blocks-expander"].groupby("formulation").linear_relaxation.max()
    assert bounds["intensive"] < bounds["extensive"] < runs.best.min()
    assert all(word in Path("paper/table.tex").read_text() for word in ("LP bound", "binaries", "nodes"))


def test_the_ladder_is_compared_in_both_formulations():
    assert usual_formulations("blocks") == ("intensive", "extensive") and not usual_formulations("clay")
    assert {gdpnet.load(name).kind for name in instances("blocks")} == {"work-heat"}
