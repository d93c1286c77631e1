"""An experiment in one command."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from gdpnet.outputs.experiment import shifted_mean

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
