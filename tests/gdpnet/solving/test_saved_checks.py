"""`check` passes what any release saved, and fails a result that was edited."""

import json
from pathlib import Path

import pytest

import gdpnet
from gdpnet.networks.kinds import KINDS

SAVED = Path(__file__).parents[2] / "saved"
CORRECTED = SAVED / "e5890ad/fuel-gas-lng.json"


def read(name):
    return json.loads((SAVED / f"kinds/{name}.json").read_text())


def checked(saved, **changes):
    return gdpnet.check(gdpnet.load(saved["target"], saved["changes"] | changes), saved)


@pytest.mark.filterwarnings("ignore::gdpnet.errors.InputWarning")
@pytest.mark.parametrize(
    "path", sorted({*SAVED.glob("*/*.json")} - {CORRECTED}), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_a_saved_result_opens_and_passes_with_every_table_checked(path):
    result = gdpnet.load_result(path)
    checklist = gdpnet.check(gdpnet.load(result.target, result.changes), result)
    assert checklist.failures == [] and not any("were not checked" in note for note in checklist.notes)


def test_every_kind_and_formulation_has_a_saved_result():
    cases = [
        gdpnet.load(s["target"], s["changes"]) for s in map(read, (p.stem for p in SAVED.glob("kinds/*")))
    ]
    assert {case.kind for case in cases} == set(KINDS)
    for case in cases:
        for key in {"formulation", "structure", "objective", "areas"} & set(vars(case.settings)):
            schema = type(case.settings).model_json_schema()["properties"][key]
            allowed = schema.get("enum") or schema["anyOf"][0]["enum"]
            saved = {getattr(c.settings, key) or "stages" for c in cases if c.kind == case.kind}
            assert saved == set(allowed)


@pytest.mark.parametrize(
    ("name", "edit", "fault"),
    [
        ("hydrogen-2", {"bound": 160.0}, "above the objective"),
        ("hydrogen-2", {"bound": 40.0}, "the objective and the bound give 0.499"),
        ("hydrogen-2", {"bound": None, "gap": None}, "there is no bound"),
        ("hydrogen-2", {"bound": "high"}, "no number"),
        ("hydrogen-2", {"status": "feasible"}, "counts as optimal"),
        ("hydrogen-2", {"status": "infeasible"}, "holds a design"),
        ("pressure-1-2", {"status": "optimal"}, "the status is 'optimal'"),
    ],
)
def test_the_status_bound_and_gap_must_agree(name, edit, fault):
    assert fault in " ".join(checked(read(name) | edit).failures)


def test_a_wide_gap_that_was_asked_for_is_optimal(run):
    assert run("solve", "hydrogen-1", "--gap", "0.5", "--json", "r.json")[0] == 0
    saved = json.loads(Path("r.json").read_text())
    assert (saved["status"], saved["allowed_gap"]) == ("optimal", 0.5)
    status, out, _ = run("check", "hydrogen-1", "r.json")
    assert status == 0 and "without a solver, it cannot be checked that the bound holds" in out


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *(
            ("hen-4-streams", c)
            for c in ("savings.saving", "targets.hot_utility", "streams.duty", "legs.type")
        ),
        *(("hen-4-streams-free", c) for c in ("exergy.exergy_lost", "composite_curves.heat")),
        *(("blocks-expander", c) for c in ("equipment.type", "pipes.flow", "pipes.to", "boundaries.holds")),
        *(("work-heat-propane", c) for c in ("total_costs.cost", "real_pipes.flow", "sized_again.flow")),
        ("work-heat-propane", "real_fluids.real"),
        ("blocks-recuperator-zones", "sized_again.cost"),
        ("pooling-haverly1", "boundaries.type"),
        ("schedule-swing", "pipes.from"),
    ],
)
def test_an_edited_cell_of_a_derived_table_fails(name, cell):
    saved, (table, column) = read(name), cell.split(".")
    row = next(row for row in saved["tables"][table] if row[column] is not None)
    row[column] = "other" if isinstance(row[column], str) else 1.01 * row[column] + 1
    assert f"table {table}" in " ".join(checked(saved).failures)


def test_a_missing_row_fails_and_an_unknown_table_is_named():
    saved = read("blocks-expander")
    saved["tables"]["remarks"] = [{"by": "hand"}]
    assert checked(saved).passed and "these tables were not checked: remarks" in checked(saved).notes
    saved["tables"]["equipment"].pop()
    assert "table equipment has" in checked(saved).failures[0]


def test_a_design_may_pass_under_a_changed_case():
    checklist = checked(read("hen-4-streams"), **{"settings.min_approach": "0.1 K"})
    assert checklist.passed and "not derived again" in checklist.notes[0]


def test_a_corrected_rule_is_named_only_if_it_is_the_cause(run):
    status, out, _ = run("check", "fuel-gas-lng", CORRECTED)
    assert status == 1 and "has been corrected since" in out and "FFF from 0.2 to 0.202" in out
    saved = json.loads(CORRECTED.read_text())
    saved["tables"]["machines"][0]["power"] *= 2
    Path("r.json").write_text(json.dumps(saved))
    status, out, _ = run("check", "fuel-gas-lng", "r.json")
    assert status == 1 and "corrected" not in out
