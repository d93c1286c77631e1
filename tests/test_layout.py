"""A program written against a release finds every name where it was."""

import inspect
import pickle
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import cloudpickle
import pyomo.environ as pyo
import pytest

import gdpnet
import transforms
from gdpnet.old_paths import OLD_PATHS as GDPNET
from transforms.compatibility.old_paths import OLD_PATHS as TRANSFORMS

ROOT = Path(__file__).parents[1]
PACKAGES = ("disjunctions", "gdpnet", "transforms")


def saved(name):
    return [line.split() for line in (ROOT / "tests/saved" / name).read_text().splitlines()]


def warnings_of(program):
    """Each on one line. The program must end well, and nothing may get into its own output."""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    before, *warnings = " ".join(done.stderr.split()).split("DEPRECATED: ")
    assert (done.returncode, done.stdout, before) == (0, "", ""), done.stderr
    return warnings


@pytest.mark.parametrize("release", ["public-names.txt", "public-names-1de6299.txt"])
def test_every_released_name_is_in_its_module(release):
    lost = [
        f"{m}.{name}" for m, *names in saved(release) for name in names if not hasattr(import_module(m), name)
    ]
    assert lost == []
    assert all(import_module(module) for module, *_ in saved(release))


def test_every_released_function_and_class_takes_the_arguments_that_it_took():
    broken = []
    for module, name, *old in saved("signatures-1de6299.txt"):
        thing = attrgetter(name)(import_module(module))
        if inspect.ismodule(thing):  # `gdpnet.cli.targets` is a command until the module is imported
            continue
        renamed = {**GDPNET.arguments, **TRANSFORMS.arguments}.get(thing.__module__, {})
        today = inspect.signature(thing)
        names = {word: word.strip("*=") for word in old}
        names = {word: n if n in today.parameters else renamed.get(n, n) for word, n in names.items()}
        in_order = [n for word, n in names.items() if word[0] != "*"]
        try:
            today.bind(*in_order, **{n: n for word, n in names.items() if word[0] == "*"})
            today.bind(**{n: n for word, n in names.items() if word[-1] != "="})
            assert [*today.parameters][: len(in_order)] == in_order
        except (TypeError, AssertionError):
            broken.append(f"{module}.{name}({', '.join(old)})")
    assert broken == []


@pytest.mark.parametrize(
    ("program", "warned"),
    [
        ("from gdpnet.case import Case; import gdpnet; assert Case is gdpnet.case.Case", ["gdpnet.case"]),
        (
            "from transforms.methods.hull import Hull; import gdpnet.methods\n"
            "assert Hull is gdpnet.methods.Hull",
            ["transforms.methods.hull", "gdpnet.methods"],
        ),
        (
            "import disjunctions.product, disjunctions as d; from disjunctions.product import product\n"
            "assert d.product is product and callable(d.shaft) and d.pipe.flow_direction is d.flow_direction",
            ["The 'disjunctions.product'", "The 'disjunctions.pipe'"],
        ),
        ("import gdpnet; assert gdpnet.audit.Tables is gdpnet.audit.Tables", ["gdpnet.audit"]),
        (
            "import transforms as t; from transforms import verify; assert t.verify is t.check_values",
            ["transforms.verify"],
        ),
        (
            "import gdpnet.reading.cells as old; from gdpnet.inputs.reading import cells\n"
            "assert old is cells",
            ["gdpnet.reading", "gdpnet.reading.cells"],
        ),
    ],
)
def test_an_old_import_works_as_the_first_line_of_a_program_and_warns_once(program, warned):
    warnings = warnings_of(program)
    assert len(warnings) == len(warned), warnings
    assert all(warning.startswith(f"{old} ") for warning, old in zip(warnings, warned, strict=True))


def test_a_warning_names_the_new_path_and_the_line_to_change():
    (warning,) = warnings_of("import gdpnet\nimport gdpnet.unit_names")
    assert "has moved to gdpnet.units.names" in warning and "<string>:2" in warning


def test_no_path_of_today_warns():
    files = [path.relative_to(ROOT) for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    modules = [path.parent if path.stem == "__init__" else path.with_suffix("") for path in files]
    lines = [
        f"from {'.'.join(m.parts[:-1])} import {m.name}" for m in modules if m.parts[1:] and m.name[0] != "_"
    ]
    lines += [f"from {package} import *" for package in PACKAGES]
    assert warnings_of("\n".join([*lines, "verify, Hints, METHODS, Tighten, load, testing"])) == []


def test_a_package_can_be_sent_to_a_worker_inside_a_function():
    packages = [import_module(name) for name in (*PACKAGES, "transforms.methods")]
    assert pickle.loads(cloudpickle.dumps(packages)) == packages


def test_a_pickle_finds_a_class_by_its_old_path():
    assert pickle.loads(b"cgdpnet.case\nCase\n.") is gdpnet.Case
    assert pickle.loads(b"cgdpnet.audit\nAudit\n.").__name__ == "Checklist"


def test_an_old_module_does_not_hide_a_function_of_its_name(monkeypatch):
    monkeypatch.setitem(vars(transforms), "polish", len)
    monkeypatch.delitem(sys.modules, "transforms.polish", raising=False)
    assert import_module("transforms.polish").__name__ == "transforms.checking.polish"
    assert transforms.polish is len


def test_the_retired_functions_of_evaluation_give_their_values():
    from transforms.checking.evaluation import holds, largest_term, value

    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(initialize=2)
    assert (value(x**2 - 7 * x), largest_term(x**2 - 7 * x)) == (-10, 14)
    assert holds(x <= 1.999, 1e-2) and not holds(x <= 1.999, 1e-6)


def test_a_reader_takes_a_piecewise_by_its_block_and_a_conditional():
    from transforms.model.implied import Reader
    from transforms.model.problem import Problem

    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 5))
    problem = Problem(model)
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 1, 5], pw_constr_type="EQ"
    )
    reader = Reader(problem)
    reader.source = model.curve
    reader.piecewise(model.curve)
    assert [len(choice.members) for choice in problem.disjunctions] == [3]
    assert reader.span(reader.conditional(pyo.Expr_if(model.x <= 1, 2, 7))) == (2, 7)


def test_a_renamed_argument_keeps_its_old_name():
    from gdpnet.audit import Audit

    from gdpnet.networks.hydrogen.check import check

    saved, audit = gdpnet.load_result(ROOT / "tests/saved/hydrogen-2-psa.json"), Audit()
    _, total = check(gdpnet.load("hydrogen-2-psa", saved.changes), saved.design.rows(), audit=audit)
    assert audit.passed and total == pytest.approx(saved.objective)


def test_saturation_takes_a_carrier_by_its_name():
    from gdpnet.networks.work_heat.formulation.blocks import saturation

    layout = gdpnet.load("blocks-expander", {"settings.formulation": "intensive"}).build(False).layout
    name = next(iter(layout.fluids))
    assert saturation(layout, carrier=name, pressure=1) == (layout.reach[0], layout.enthalpy[0] - 1) * 2


def test_both_solves_spell_out_the_same_options():
    inner, outer = (set(inspect.signature(solve).parameters) for solve in (transforms.solve, gdpnet.solve))
    assert {"time_limit", "gap", "seed", "relaxation", "solver", "solver_options"} <= inner & outer
    with pytest.raises(TypeError, match="timelimit"):
        gdpnet.solve("hydrogen-1", timelimit=1)


def test_a_case_that_was_pickled_still_changes_and_builds():
    case = pickle.loads(pickle.dumps(gdpnet.load("hydrogen-1"))).with_changes({"settings.headers": 1})
    assert case.settings.headers == 1 and case.build().name == "hydrogen-1"


def test_hints_and_a_problem_answer_to_their_old_words():
    from dataclasses import replace

    from transforms.model.problem import Problem

    hints = transforms.Hints(openers=["mpec"], outline=["rows"])
    assert (hints.heuristics, hints.master, hints.outline) == (["mpec"], ["rows"], ["rows"])
    hints.openers = []
    assert hints.heuristics == [] and replace(hints, outline=[]).master == []
    problem = Problem(gdpnet.load("blocks-expander").build())
    assert problem.choices is problem.disjunctions and problem.choice_of(0) is problem.disjunction_of(0)
