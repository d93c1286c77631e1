"""The free search before it is compiled, and the stage-wise model of a free case."""

import json
import subprocess
import sys
from types import SimpleNamespace

import pytest
from heat_cases import network, stream

import gdpnet
from gdpnet.networks.heat_network.free import compiling
from gdpnet.networks.heat_network.free.plant import Site, leg_of
from gdpnet.networks.heat_network.free.search.team import _ROUND as ROUND, SHORTER, Team

FREE = {"settings.structure": "free", "costs.exchanger": {"fixed": 100, "coefficient": 20, "exponent": 0.8}}
SEGMENTS = [{"target_temperature": 360, "duty": 20}, {"target_temperature": 370, "duty": 80}]
BOILING = {"name": "C", "supply_temperature": 290, "film_coefficient": 1, "segments": SEGMENTS}


@pytest.fixture
def fresh(monkeypatch, tmp_path):
    """An empty cache. Gives the compilers that would have been started."""
    started = []

    def start(command, **how):
        started.append(how)
        return SimpleNamespace(poll=lambda: None)

    for entry in compiling._ENTRIES:
        monkeypatch.setattr(entry, "compiled", None)
    monkeypatch.setattr(compiling, "_folder", lambda: tmp_path)
    monkeypatch.setattr(compiling, "_COMPILERS", [])
    monkeypatch.setattr(compiling, "subprocess", SimpleNamespace(Popen=start, DEVNULL=subprocess.DEVNULL))
    return started


def stop_below(cost):
    def progress(state):
        if state.objective and state.objective < cost:
            raise KeyboardInterrupt

    return progress


def test_the_first_solve_searches_uncompiled_and_starts_one_compiler(fresh):
    case = network([stream("H", 410, 310), BOILING], FREE)
    alone = gdpnet.solve(case, "search", time_limit=0.01).design.savings.utilities_alone[0]
    result = gdpnet.solve(case, "search", progress=stop_below(0.99 * alone))
    assert result.objective < 0.99 * alone and gdpnet.check(case, result).passed
    assert "compiled in the background" in result.message
    (how,) = fresh
    assert {how[pipe] for pipe in ("stdin", "stdout", "stderr")} == {subprocess.DEVNULL}


def test_no_compiler_starts_while_another_process_has_the_lock(fresh, tmp_path):
    with compiling._lock(tmp_path) as is_free:
        compiling.start()
        assert is_free and not fresh and not compiling.fill(tmp_path)
    compiling.start()
    assert len(fresh) == 1


def test_a_cache_that_has_lost_its_code_is_not_compiled_in_the_solves_time(fresh, tmp_path):
    for name in ("done", "kernel.py"):
        (tmp_path / name).touch()
    assert not compiling.load() and not compiling.is_cached()


def test_a_folder_that_cannot_be_written_is_passed_over(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert compiling._folder.__wrapped__().parent == tmp_path / "gdpnet"


def test_the_search_changes_to_the_compiled_kernel(request, monkeypatch):
    compiling.wait()
    kernels = [entry.compiled for entry in compiling._ENTRIES]
    request.getfixturevalue("fresh")
    states = []

    def progress(state):
        states.append(state)
        if len(states) == 3:
            for entry, kernel in zip(compiling._ENTRIES, kernels, strict=True):
                entry.compiled = kernel

    result = gdpnet.solve(network([stream("H", 410, 310), BOILING], FREE), "search", progress=progress)
    assert result.verified and "uncompiled for its first" in result.message and result.iterations > 1e6


def test_the_uncompiled_kernel_takes_the_steps_of_the_compiled_one(request, monkeypatch):
    case = gdpnet.load("hen-4-streams")
    site = Site(case, [leg_of(case, one) for one in case.streams])

    def walk():
        team = Team(site, site.utilities_alone(), seed=3)
        team.ladder["temperature"], team.ladder["penalty"] = 500, 1e4
        for _ in range(20):
            team.walk(1)
        return team.best()

    compiling.wait()
    with monkeypatch.context() as patch:
        patch.setattr(f"{Team.__module__}._ROUND", ROUND // SHORTER)
        compiled = walk()
    request.getfixturevalue("fresh")
    plain = walk()
    assert plain["node"].tolist() == compiled["node"].tolist() != site.utilities_alone()["node"].tolist()
    assert plain["cost"] == pytest.approx(compiled["cost"])


def test_a_case_loads_no_heavy_library_that_it_does_not_use(tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    program = (
        "import sys; from gdpnet.cli import app\n"
        "app(['solve', 'hen-4-streams', '--method', 'search', '--time-limit=0.5'], standalone_mode=False)\n"
        "print({'numba', 'matplotlib', 'CoolProp', 'openpyxl'} & {*sys.modules})"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "set()", done.stderr


def test_a_free_case_builds_its_stage_wise_model_and_says_so():
    case = network([stream("H", 400, 300, 2), stream("C", 270, 320, 4)], FREE)
    with pytest.warns(gdpnet.InputWarning, match="stage-wise"):
        built = gdpnet.solve(case.build(), "bigm")
    named = gdpnet.solve(case, "hull")
    assert named.objective == pytest.approx(built.objective, rel=1e-3) and "stages only" in named.message
    assert named.changes["settings.structure"] == built.changes["settings.structure"] == "stages"
    for survey in (gdpnet.relaxations, gdpnet.statistics):
        with pytest.warns(gdpnet.InputWarning, match="stage-wise"):
            assert not survey(case).message.any()


def test_segments_have_no_stage_wise_model():
    case = network([stream("H", 410, 310), BOILING], FREE)
    result = gdpnet.solve(case, "hull")
    assert result.status == "unsupported" and "as C has" in result.message
    with pytest.raises(gdpnet.InputError, match="no disjunctive model"):
        case.build()


def test_a_stage_wise_proof_contradicts_no_free_design_and_passes_the_check(run):
    run("new", "heat-network", "plant.toml")
    changes = (
        "--set",
        "settings.stages=1",
        "--set",
        "settings.splits=false",
        "--set",
        "settings.steps=50000",
    )
    methods = ("--methods", "search,bigm", "--lp-only")
    status, out, err = run("compare", "plant.toml", *methods, *changes, "--json", "both.json")
    with open("both.json") as file:
        free, staged = json.load(file)
    assert staged["status"] == "optimal" and free["objective"] < 0.99 * staged["bound"]
    assert status == 0 and "CONTRADICTION" not in err and "stages only" in out
    assert run("check", "plant.toml", "both.json")[0] == 0


def test_solve_leads_with_the_answer_and_keeps_the_rest_for_verbose(run):
    run("new", "heat-network", "plant.toml")
    command = "solve", "plant.toml", "--method", "search", "--set", "settings.steps=1000"
    brief, whole = run(*command)[1], run(*command, "--verbose")[1]
    assert brief.index("feasible") < brief.index("Exchangers\n") < brief.index("--verbose adds: costs")
    assert "Legs\n" not in brief and whole.index("Exchangers\n") < whole.index("Legs\n")
