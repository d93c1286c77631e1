import sys

import pytest

from gdpnet.cli import main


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
