"""Many solves: in processes, on a cluster, and across an interruption."""

import json
from pathlib import Path

import pytest
from battery import KNOWN

import gdpnet
from gdpnet.studies import trials

HYDROGEN = gdpnet.load("hydrogen-1", {"settings.headers": 1})
OBJECTIVES = [7] * 4 + [506.611] * 4


def study(**options):
    return gdpnet.compare([KNOWN["linear"][0](), HYDROGEN], ["bigm", "hull"], seeds=[0, 1], **options)


def test_local_processes_give_the_rows_in_order():
    table = study(jobs=2)
    assert list(table.objective) == pytest.approx(OBJECTIVES, abs=1e-3), list(table.message)
    assert list(table.seed) == [0, 1] * 4 and list(table.target[3:5]) == ["unknown", "hydrogen-1"]


def test_a_dask_cluster_gives_the_same_rows():
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        table = study(scheduler=cluster.scheduler_address)
    assert list(table.objective) == pytest.approx(OBJECTIVES, abs=1e-3)


@pytest.fixture
def solves(monkeypatch):
    """The trials that are run. The third is interrupted."""
    seen, original = [], trials.Trial.run

    def run(trial, progress=None):
        seen.append(trial)
        if len(seen) == 3:
            raise KeyboardInterrupt
        return original(trial, progress)

    monkeypatch.setattr(trials.Trial, "run", run)
    return seen


def test_an_interrupted_study_resumes(solves, tmp_path):
    journal = tmp_path / "study.jsonl"
    assert len(study(journal=journal)) == 2
    journal.write_text(journal.read_text() + '\n{"key": "half a li')
    table = study(journal=journal)
    assert len(solves) == 3 + 6 and list(table.objective) == pytest.approx(OBJECTIVES, abs=1e-3)
    assert study(journal=journal).equals(table) and len(solves) == 9


def test_a_changed_model_or_option_is_solved_again(tmp_path):
    model, options = KNOWN["linear"][0](), {"methods": ["bigm"], "journal": tmp_path / "j"}
    gdpnet.compare(model, **options)
    model.x.setlb(2)
    assert gdpnet.compare(model, **options).objective[0] == pytest.approx(8)
    gdpnet.compare(model, gap=0.1, **options)
    assert (tmp_path / "j").read_text().count('"key"') == 3


def test_the_command_resumes_from_beside_its_output(run, solves):
    command = "sweep hydrogen-1 --set settings.headers=1 --vary settings.max_connections=11,12"
    command = [*command.split(), "--methods", "bigm,hull", "--json", "r.json"]
    assert "resumes from r.json.journal" in run(*command)[2]
    assert len(json.loads(Path("r.json").read_text())) == 2
    assert run(*command)[0] == 0 and len(solves) == 5
    assert [bool(row["tables"]) for row in json.loads(Path("r.json").read_text())] == [True] * 4
    assert [path.name for path in Path().iterdir()] == ["r.json"]


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(gdpnet.InputError, match="not the journal"):
        study(journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"
