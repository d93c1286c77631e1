import gc
import re
import sys

import pytest

from gdpnet.cli import main
from transforms.running.supervisor import Supervisor

LARGE = re.compile(
    r"test_(envelopes|work_limits|stock_pyomo|fluid|real_|flowsheet|work_heat|block_|heat_(free|first|caps|retro)"
    r"|stream_tables|built_in|loading|layouts|reading|other_tools|saved_checks|given|reports|browser|trials|docs"
    r"|notebooks|solver\.py|traps|named_installed|conflicts|formulations)|pandapipes|explained|algebra_of"
)
"""Tests that load CoolProp, Numba, SymPy or Dask, or build large models. The process stays large."""


def pytest_collection_modifyitems(items):
    """Every solve forks, at a cost that grows with the process. So the many small solves come first."""
    items.sort(
        key=lambda item: (bool(LARGE.search(item.nodeid)), not item.nodeid.startswith("tests/transforms/"))
    )


def pytest_collection_finish():
    """What is imported stays to the end, so no collection of garbage needs to walk it."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _proofs_stand_alone(request, monkeypatch):
    """A test knows the right answer, so a method must reach it without the attempt to refute a proof, which
    would mend a false one. That also saves a fork for each proof. Tests marked `refuting` or `slow` keep it.
    """
    if not any(map(request.node.get_closest_marker, ("refuting", "slow"))):
        monkeypatch.setattr(Supervisor, "_stand", lambda *_: None)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """The command line, in an empty folder. Gives the exit status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gdpnet", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
