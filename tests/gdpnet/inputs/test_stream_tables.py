"""Stream tables as engineers keep them. Each is the four-stream problem of Linnhoff's user guide, or near."""

import json
import random

import pandas as pd
import pytest

import gdpnet

pytestmark = pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")
FOUR = [("A", 20, 135, 2.0), ("B", 170, 60, 3.0), ("C", 80, 140, 4.0), ("D", 150, 30, 1.5)]


@pytest.fixture
def written(tmp_path):
    def write(heading, row, more=(), name="streams.csv"):
        lines = [heading, *(row(n, a, b, f, f * abs(a - b)) for n, a, b, f in FOUR), *more]
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def least(source, approach=10):
    found = gdpnet.targets(source, approach)
    return pytest.approx((found.hot_utility, found.cold_utility), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Stream,Tin,Tout,FCp", lambda n, a, b, f, q: f"{n},{a},{b},{f}"),
        ("Name;Ts (°C);Tt (°C);m (t/h);cp (kJ/kg K)", lambda n, a, b, f, q: f"{n};{a};{b};{f * 1.8};2"),
        ("Name,Tin,Tout,Mass flow,Cp", lambda n, a, b, f, q: f"{n},{a},{b},{f / 2},2"),
        ("Name,Tin,Tout,# flow,Cp", lambda n, a, b, f, q: f"{n},{a},{b},{f / 2},2"),
        ("Name,Tin,Tout,CP,H", lambda n, a, b, f, q: f"{n},{a},{b},{f},{q}"),
        (
            "Name,Tin,Tout,Enthalpy (MMkcal/h),h (kW m-2 K-1)",
            lambda n, a, b, f, q: f"{n},{a},{b},{q / 1163},1",
        ),
        (
            "Name\tTin [F]\tTout [F]\tDuty [kW]\tP&ID",
            lambda n, a, b, f, q: f"{n}\t{a * 1.8 + 32}\t{b * 1.8 + 32}\t{q}\tx",
        ),
    ],
)
def test_each_spelling_gives_the_same_targets(written, heading, row):
    assert least(written(heading, row), "10 K") == (20, 60)


def plain(n, a, b, f, q):
    return f"{n},{a},{b},{f}"


def test_the_pinch_and_the_units(written):
    found = gdpnet.targets(written("Name,Tin,Tout,FCp", plain), 10)
    assert found.pinches.values.tolist() == [pytest.approx([358.15, 363.15, 353.15])]
    assert found.units == 7
    assert found.design.as_written().pinches.hot_pinch[0] == pytest.approx(90)


def test_a_doubt_is_named(written):
    path = written(
        "Name,Tin,Tout,FCp,Type,Owner", lambda *row: plain(*row) + ",,x", ["E,20,,1,cold,x", "F,30,40,1e7,,x"]
    )
    notes = " ".join(gdpnet.targets(path, 10).assumptions)
    assert "E.target_temperature: is missing" in notes and "far outside" in notes and "Owner" in notes
    with pytest.raises(gdpnet.InputError, match="film_coefficient"):
        gdpnet.load(written("Name,Tin,Tout,FCp,film coeficient", lambda *row: plain(*row) + ",1"))


def test_contributions_are_added(written):
    assert least(written("Name,Tin,Tout,FCp,dT cont", lambda *row: plain(*row) + ",10")) == (65, 105)


def test_zones_repeat_their_names(written):
    path = written(
        "Zone,Name,Tin,Tout,FCp", lambda n, a, b, f, q: f"{n < 'C'},{'cold' if a < b else 'hot'},{a},{b},{f}"
    )
    zones = gdpnet.targets(path, 10).zones.set_index("zone")
    assert zones.hot_utility.tolist() == pytest.approx([0, 150, 150, 20])
    case = gdpnet.load(
        path, {"settings.zones": "apart", "settings.structure": "stages", "settings.stages": 1}
    )
    result = gdpnet.solve(case, node_limit=1)
    assert result.design.savings.hot_utility[0] >= result.design.savings.hot_target[0] - 1e-3 > 149


def test_utilities_stand_among_the_streams(written):
    more = ["HP,200,200,,HU", "LP,100,100,,Both", "water,10,15,,Cold Utility"]
    found = gdpnet.targets(written("Name,Tin,Tout,FCp,Type", lambda *row: plain(*row) + ",", more), 10)
    assert dict(found.utilities[["name", "duty"]].values) == pytest.approx(
        {"HP": 5, "LP": 15, "LP raised": 0, "water": 60}
    )


def test_segments_and_one_temperature(written):
    more = ["E,85,95,10,", "E,95,100,30,", "top,60,60,25,hot", "bottom,180,180,7,cold"]
    path = written("Name,Tin,Tout,Duty,Type", lambda n, a, b, f, q: f"{n},{a},{b},{q},", more)
    assert least(path) == (20 + 40 + 7, 60 + 25)
    assert len(gdpnet.load(path).streams) == 7
    result = gdpnet.solve(gdpnet.load(path, {"settings.structure": "stages"}))
    assert result.status == "unsupported" and "settings.structure to free" in result.message


def test_another_format_is_refused_with_advice(tmp_path):
    (tmp_path / "p.xlsb").write_bytes(b"PK")
    with pytest.raises(gdpnet.InputError, match=r"is not read: save its table as \.xlsx"):
        gdpnet.load(tmp_path / "p.xlsb")


@pytest.mark.parametrize("count", [1, 5, 1000])
def test_the_targets_are_those_of_the_problem_table_done_slowly(count):
    from gdpnet.networks.heat_network.formulation import pinch

    rng = random.Random(count)
    rows = [
        (f"S{i}", rng.randrange(300, 600, 2), rng.randrange(301, 600, 2), rng.uniform(1, 9))
        for i in range(count)
    ]
    frame = pd.DataFrame(rows, columns=["name", "Tin [K]", "Tout [K]", "FCp"])
    assert least(frame, 7) == pinch.targets([pinch.Span(*row[1:]) for row in rows], 7)[:2]


def test_the_area_target_by_hand():
    frame = pd.DataFrame(
        [("H", 150, 50, 2, 0.5), ("C", 30, 130, 2, 1)], columns=["name", "Tin", "Tout", "FCp", "htc"]
    )
    case = gdpnet.load(frame)
    assert gdpnet.targets(case.with_changes({"settings.min_approach": 10})).units == 1
    from gdpnet.networks.heat_network.targets.capital import least_area
    from gdpnet.networks.heat_network.targets.cascade import Stretches

    assert least_area(Stretches.of(case)) == pytest.approx(200 * 3 / 20)


def test_the_commands_take_a_bare_table(run, written):
    path = written(
        "Name,Tin (°F),Tout (°F),FCp", lambda n, a, b, f, q: f"{n},{a * 1.8 + 32},{b * 1.8 + 32},{f}"
    )
    status, out, _ = run("targets", path, "--min-approach", 18, "--json", "-")
    assert (status, json.loads(out)["hot_utility"]) == (0, pytest.approx(20))
    status, out, _ = run("solve", path, "--set", "settings.steps=50000", "--json", "r.json")
    assert status == 0 and "°F" in out and "338" in out
    saved = gdpnet.load_result("r.json")
    assert saved.design.legs.inlet_temperature.max() == pytest.approx(443.15)
    assert {note.partition(":")[0] for note in saved.assumptions} >= {
        "costs",
        "utilities",
        "settings.min_approach",
    }
    assert run("solve", path, "--report", "r.pdf")[0] == 2
