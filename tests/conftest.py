import gc
import sys

import pytest

from gdpnet.cli import main


def pytest_collection_modifyitems(items):
    """Every solve forks, at a cost that grows with the process. So the many small solves come first."""
    items.sort(key=lambda item: not item.nodeid.startswith("tests/transforms/"))


def pytest_collection_finish():
    """What is imported stays to the end, so no collection of garbage needs to walk it."""
    gc.collect()
    gc.freeze()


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
