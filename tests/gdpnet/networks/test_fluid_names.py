"""Whether a name is that of a real fluid is known without CoolProp, once it has been asked."""

import subprocess
import sys
from importlib.metadata import version

import pytest

from gdpnet.networks.work_heat.fluids import coolprop, remembering
from gdpnet.networks.work_heat.fluids.remembering import remembered


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "gdpnet"


def test_the_names_that_come_with_the_package_are_coolprops(folder, monkeypatch):
    shipped = remembered("CoolProp", "names", coolprop._ask_names)
    monkeypatch.setattr(remembering, "SHIPPED", folder)
    assert shipped == remembered("CoolProp", "names", coolprop._ask_names)


def test_a_later_program_tells_real_fluids_from_others_without_coolprop(folder):
    remembered("CoolProp", "names", coolprop._ask_names)
    program = (
        f"import sys; from {coolprop.__name__} import find\n"
        "print(find('dry gas'), find('carbon dioxide'), find('N2'), 'CoolProp' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["None", "CarbonDioxide", "Nitrogen", "False"], done.stderr


@pytest.mark.parametrize("text", ['{"a": "', "[1]", "{}", '{"a": 1}'])
def test_a_spoilt_file_and_that_of_another_version_are_not_believed(folder, text):
    folder.mkdir()
    (folder / "numpy-0.1-names.json").write_text('{"a": "old"}')
    (folder / f"numpy-{version('numpy')}-names.json").write_text(text)
    assert remembered("numpy", "names", lambda: {"a": "A"}) == {"a": "A"}
    assert remembered("numpy", "names", lambda: {"a": "asked again"}) == {"a": "A"}


def test_a_folder_that_cannot_be_written_does_no_harm(folder):
    folder.write_text("a file is in the way")
    assert remembered("numpy", "names", lambda: {"a": "A"}) == {"a": "A"}
