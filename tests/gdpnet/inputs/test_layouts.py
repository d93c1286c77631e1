"""Workbooks as people lay them out. Each holds one plant, which needs 20 kW of heating and 60 of cooling."""

import json

import openpyxl
import pytest
from openpyxl.styles import Font

import gdpnet

pytestmark = pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")
HOT, COLD = [["B", 170, 60, 3.0], ["D", 150, 30, 1.5]], [["A", 20, 135, 2.0], ["C", 80, 140, 4.0]]
ALL, HEAD = HOT + COLD, ["Stream", "Tin (°C)", "Tout (°C)", "FCp (kW/K)"]
US = [[name, a * 1.8 + 32, b * 1.8 + 32, flow / 1000] for name, a, b, flow in ALL]
DUTIES = [[name, a, b, flow * abs(a - b)] for name, a, b, flow in ALL]
DOUBLE = [[*row[:3], 2 * row[3]] for row in ALL]
_ = None


@pytest.fixture
def book(tmp_path):
    def write(sheets, merged=(), formats=(), edit=lambda book: None):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for title, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
            sheet = made.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
        for column, pattern in dict(formats).items():
            for cell in sheet[column]:
                cell.number_format = pattern
        edit(made)
        made.save(tmp_path / "plant.xlsx")
        return tmp_path / "plant.xlsx"

    return write


def least(source, **choices):
    found = gdpnet.targets(source, "10 K", **choices)
    return pytest.approx((found.hot_utility, found.cold_utility), rel=1e-4)


def told(source, **choices):
    return "\n".join(gdpnet.load(source, **choices).assumptions)


def beside(left, right, gap=1):
    width, height = max(map(len, left)) + gap, max(len(left), len(right))
    left, right = (rows + [[]] * (height - len(rows)) for rows in (left, right))
    return [a + [_] * (width - len(a)) + b for a, b in zip(left, right, strict=True)]


def more(rows, cells):
    return [[*row, cell] for row, cell in zip(rows, cells, strict=True)]


def moved(rows):
    return [[], [], *([_, _, *row] for row in rows)]


GROUPED = [
    ["Name", "Temperature", _, "Heat capacity"],
    [_, "In", "Out", "flow rate"],
    [_, "°F", "°F", "MW/K"],
]
NUMBERED = [[["No.", *HEAD[1:]], *([i, *row[1:]] for i, row in enumerate(rows, 1))] for rows in (HOT, COLD)]
LAYOUTS = {
    "three heading rows": [*GROUPED, *US],
    "three heading rows, moved": moved([["Crude unit"], [], *GROUPED, *US]),
    "ends over quantities": [
        ["Stream", "Inlet", _, "Outlet", _, "CP"],
        [_, "T [°F]", "P [bar]", "T [°F]", "P [bar]", "[MW/K]"],
        *([n, a, 2, b, 2, f] for n, a, b, f in US),
    ],
    "two groups": [
        [_, "Pressure (bar)", _, "Temperature in °F", _, _],
        ["Stream", "Supply", "Target", "Supply", "Target", "mCp, MW/K"],
        *([n, 2, 2, a, b, f] for n, a, b, f in US),
    ],
    "wrapped": [["Stream", "Supply", "Target", "Heat"], ["name", "temp.", "temp.", "load"], *DUTIES],
    "symbols": [["Stream", "Supply", "Target", "Heat capacity flow"], [_, "Ts", "Tt", "CP"], *ALL],
    "units above": [[_, "deg F", "deg F", "MW/K"], ["Name", "Ts", "Tt", "CP"], *US],
    "units above, labelled": [["Units:", "F", "F", "MW/K"], [], ["Name", "Ts", "Tt", "CP"], *US],
    "one unit above": [["Survey", _, _, "[MW/K]"], ["Name", "Ts (°F)", "Tt", "CP"], *US],
    "units in a title": [["Temperatures in °F, CP in MW/K"], ["Name", "Ts", "Tt", "CP"], *US],
    "units in a footnote": [["Name", "Ts", "Tt", "CP (MW/K)"], *US, ["* All temperatures in Fahrenheit."]],
    "facts above": [["Client:", "Acme", "Rev:", "B"], HEAD, *ALL],
    "labels": [HEAD, ["HOT"], *HOT, [], [_, "Streams to be heated"], *COLD],
    "labels in a column": [[_, *HEAD], ["Hot", *HOT[0]], [_, *HOT[1]], ["Cold", *COLD[0]], [_, *COLD[1]]],
    "labels with units": [
        ["Name", "Tin", "Tout", "CP"],
        *(["Hot"], [_, "°C", "°C", "kW/K"], *HOT, ["Cold", "°F", "°F", "MW/K"], *US[2:]),
    ],
    "labels, numbered": [NUMBERED[0][0], ["Hot"], *NUMBERED[0][1:], ["Cold"], *NUMBERED[1][1:]],
    "columns of units": [
        ["Name", "Tin", "Tout", "Unit", "CP", "Unit"],
        *([n, a, b, "°F", f, "MW/K"] for n, a, b, f in US),
    ],
    "sums by side": [[*HEAD[:3], "Q"], *DUTIES[::2], *DUTIES[1::2], [_, _, "Hot", 510], ["Cold", _, _, 470]],
    "enthalpies too": [[*HEAD, "H in (kW)", "H out (kW)", "Enthalpy (kJ/kg)"], *([*r, 1, 2, 3] for r in ALL)],
    "notes": [HEAD, *ALL, ["1) From the 2019 survey"], [], ["Checked by", "JS", "on", "3 May"]],
    "figures below": [HEAD, *ALL, [], ["ΔTmin", 10, "K"], ["Hot utility", _, _, 20]],
    "figures beside": beside([HEAD, *ALL], [["ΔTmin", 10], ["Price", 30]]),
    "results below": [HEAD, *ALL, [], ["Result", "Heating", "Cooling"], ["Target", 20, 60]],
    "sums": [HEAD, *HOT, [_, _, _, 4.5], *COLD, ["Subtotal", _, _, 6], [], [_, _, _, 10.5]],
    "sum by formula": [HEAD, *ALL, [_, _, _, "=SUM(D2:D5)"]],
    "sum of everything": [HEAD, *ALL, [_, 420, 365, 10.5]],
    "zeros": [[*HEAD, "Q"], *more(ALL, [row[3] for row in DUTIES]), [0, 0, 0, "#DIV/0!", 0], [_, _, _, _, 0]],
    "formulas": [[*HEAD, "Q"], *more([*ALL, [_] * 4], (f"=D{i}*(B{i}-C{i})" for i in range(2, 7)))],
    "numbers to spare": [["#", *HEAD], *([i, *row] for i, row in enumerate([*ALL, [], []], 1))],
    "stacked": [["Hot streams"], HEAD, *HOT, [], ["Cold streams"], HEAD, *COLD],
    "stacked, touching": [HEAD, *HOT, ["Name", "Ts [°F]", "Tt [°F]", "CP [MW/K]"], *US[2:]],
    "stacked, in another order": [HEAD, *HOT, [], HEAD[::-1], *(row[::-1] for row in COLD)],
    "stacked, grouped": [*GROUPED, *US[:2], [], *GROUPED, *US[2:]],
    "stacked, numbered": [*NUMBERED[0], [], *NUMBERED[1]],
    "side by side, touching": beside([["Hot"], HEAD, *HOT], [["Cold"], HEAD, *COLD], gap=0),
    "side by side, uneven": beside([HEAD, *ALL[:3]], [[], ["Area 2"], *GROUPED, US[3]], gap=2),
    "side by side, staggered": beside([["Hot"], HEAD, *HOT], [HEAD, *COLD]),
    "side by side, named": beside([["Hot stream", *HEAD[1:]], *HOT], [["Cold stream", *HEAD[1:]], *COLD], 0),
    "four tables": beside([HEAD, HOT[0], [], HEAD, HOT[1]], [HEAD, COLD[0], [], HEAD, COLD[1]]),
    "a spacer": [[*row[:3], _, row[3]] for row in (HEAD, *ALL)],
    "shifted too": [[*HEAD, "Ts*", "Shifted target (°C)"], *([*r, r[1] - 5, r[2] - 5] for r in ALL)],
    "a span": [[*HEAD, "ΔT (K)"], *([*r, r[1] - r[2]] for r in ALL)],
    "two scales": [[*HEAD, "Tin (K)"], *([*r, r[1] + 273.15] for r in ALL)],
    "equipment": [[*HEAD, "From", "To", "Fluid"], *([*r, "V-1", "T-2", "oil"] for r in ALL)],
    "sheets": {"Cover": [["Study"], ["Rev", 2]], "Sources": [HEAD, *HOT], "Sinks": [*GROUPED, *US[2:]]},
    "sheets, numbered": {"Hot": NUMBERED[0], "Cold": NUMBERED[1]},
    "a sheet of exchangers": {"Plant": [HEAD, *ALL], "Exchangers": [HEAD, ["E1", 170, 90, 3]]},
    "OpenPinch's names": {"Stream Data": [HEAD, *ALL], "Utility Data": []},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_plant(book, layout):
    assert least(path := book(LAYOUTS[layout])) == (20, 60)
    assert len(gdpnet.load(path).streams) == 4


@pytest.mark.parametrize("layout", ["three heading rows", "stacked", "side by side, uneven", "sums"])
def test_a_layout_survives_saving_as_text(tmp_path, layout):
    lines = (";".join(str(x or "").replace(".", ",") for x in row) for row in LAYOUTS[layout])
    (tmp_path / "p.csv").write_text("\n".join(lines), encoding="utf-8")
    assert least(tmp_path / "p.csv") == (20, 60)


def test_merged_cells(book):
    rows = [["Plant inlet study"], *GROUPED[:2], [_, "°F", _, "MW/K"], ["Hot streams"], *US]
    assert least(book(rows, merged=["A1:D1", "A2:A4", "B2:C2", "B4:C4", "A5:D5"])) == (20, 60)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("stream_id,T_supply_degF,T_target_degF,mCp_MW_per_K", US),
        ("Service,Start temp / °F,End temp / °F,Capacity rate / MW/K", US),
        ("Description,Temperature (in) [F],Temperature (out) [F],Wärmekapazitätsstrom [MW/K]", US),
        ("Hot or cold stream,T from,T to,Enthalpy flow", DUTIES),
        ("Name,InletTemp,OutletTemp,Heat flow rate", DUTIES),
        ("Name,T in C,T out C,Q_kJ_s", DUTIES),
        ("Name,Tin in °C,Tout in °C,Heat flow [kW/K]", ALL),
    ],
)
def test_words_and_units_together(book, headings, rows):
    assert least(book([headings.split(","), *rows])) == (20, 60)


@pytest.mark.parametrize("heading", ["ΔTmin/2 [K]", "dTmin / 2", "½ ΔT min (°C)", "Approach contribution, K"])
def test_half_an_approach_is_a_contribution(book, heading):
    assert least(book([[*HEAD, heading], *more(ALL, [10] * 4)])) == (65, 105)


@pytest.mark.parametrize(
    "degrees", ['0.0" °F"', r"0\ \°\F", "#,##0.0 °F;[Red]-0.0 °F", 'General"°F"', '"°F" 0']
)
def test_units_in_the_number_format(book, degrees):
    formats = {"B": degrees, "C": degrees, "D": '0.0E+00 "MW/K"_)'}
    assert least(book([["Name", "Tin", "Tout", "CP"], *US], formats=formats)) == (20, 60)


def test_a_format_in_thousands(book):
    assert least(book([[*HEAD[:3], "Duty"], *DUTIES], formats={"D": '0.00,"MW"'})) == (20, 60)


@pytest.mark.parametrize(
    ("rows", "formats", "cause"),
    [
        ([HEAD, *ALL], {"D": '0 "MW/K"'}, "formatted as MW/K, but headed kW/K"),
        ([[_, "°F", "°F"], HEAD, *ALL], {}, "headed both °C and °F"),
        ([[*HEAD[:3], "Q [mW]"], *DUTIES], {}, "'mW' is ambiguous"),
        ([[*HEAD[:3], "Q"], *DUTIES], {"D": '0 "mW"'}, "'mW' is ambiguous"),
        ([[_, _, _, "MBtu/h"], [*HEAD[:3], "Q"], *DUTIES], {}, "a thousand Btu or a million"),
        ([[*HEAD, "ΔTmin"], *more(ALL, [20] * 4)], {}, "ΔTmin=contribution"),
        ([[*HEAD[:3], "Leistung"], *DUTIES], {}, "no column was found for the heat.*Leistung=KEY"),
        ([["Name", "Tin", "Ziel", "CP"], *ALL], {}, "no column was found for target_temperature"),
        ([HEAD, *HOT, [_, _, _, 7], *COLD], {}, "row 4: has '7', but is neither a stream nor the sum"),
        ([HEAD, *HOT, [], ["Strom", "Ein", "Aus", "Wert"], *COLD], {}, "row 6: lies under headings"),
        ([HEAD, *ALL, [], HEAD, *DOUBLE], {}, 'versions of one table. Choose with --sheet "Data!A1:D5"'),
        ([HEAD, *ALL, ["E", "=1", "=2", "=3"]], {}, "row 6.*never calculated"),
        ([HEAD, *ALL, ["E", "tbd", "tbd", 3]], {}, "row 6.*must be a number"),
        ([HEAD, *ALL, [], ["E", "tbd", "tbd", 3]], {}, "row 7.*must be a number"),
        (beside([HEAD, *HOT], [["Strom", "Ein", "Aus", "Wert"], *COLD]), {}, "column F and on: may hold the"),
        ({"a": [HEAD, *HOT], "b": COLD}, {}, "#b: may hold the other streams"),
        ([HEAD, ["Summer"], *ALL, ["Winter"], *DOUBLE], {}, "under both 'Summer' and 'Winter'"),
        ([list(row) for row in zip(HEAD, *ALL, strict=True)], {}, "a stream in each column"),
        ({"Hot": [HEAD, *HOT], "Cold": [[*HEAD[:3], "X"], *COLD]}, {}, "#Cold: row 1.*no column was found"),
        ({"Hot": [HEAD, *HOT], "Kalt": [["Strom", "Ein", "Aus", "Wert"], *COLD]}, {}, "#Kalt.*no column"),
    ],
)
def test_the_cause_is_named(book, rows, formats, cause):
    with pytest.raises(gdpnet.InputError, match=cause):
        gdpnet.load(book(rows, formats=formats))


def test_revisions_are_chosen_and_never_mixed(book):
    sheets = {"Rev A": [HEAD, *DOUBLE], "Rev B": [HEAD, *ALL]}
    with pytest.raises(gdpnet.InputError, match='--sheet "Rev A" or --sheet "Rev B"'):
        gdpnet.load(path := book(sheets))
    assert least(path, sheets="Rev B") == (20, 60) and least(path, sheets="Rev B!A1:D5") == (20, 60)
    assert least(path, sheets=["Rev A", "Rev B"]) == (60, 180)
    path = book(sheets, edit=lambda made: setattr(made["Rev A"], "sheet_state", "hidden"))
    assert least(path) == (20, 60) and least(path, sheets="Rev A") == (40, 120)
    assert "sheet 'Rev B', rows 2 to 5, columns A to D" in told(path) and "'Rev A' (hidden)" in told(path)


def test_what_may_matter_is_a_warning(book):
    def edit(made):
        made["Data"].row_dimensions[2].hidden = True
        made["Data"]["A3"].font = Font(strike=True)

    with pytest.warns(gdpnet.InputWarning) as caught:
        gdpnet.load(book([HEAD, *ALL, ["purge"]], edit=edit))
    said = " ".join(str(warning.message) for warning in caught)
    assert "row 2: hidden" in said and "row 3: struck out" in said and "skipped: 'purge'" in said
    assert "10 is in °F, which is 5.556 K" in told(
        book([*GROUPED, *US]), changes={"settings.min_approach": 10}
    )


def test_labels_give_utilities_and_sides(book):
    heads = [*HEAD[:3], "Duty (kW)"]
    utilities = [["Hot utilities"], ["steam", 200, 200], ["Cold utilities"], ["water", 10, 15]]
    case = gdpnet.load(book([heads, *DUTIES, ["Hot streams"], ["condenser", 60, 60, 25], *utilities]))
    assert case.streams[-1].is_hot and [u.type for u in case.utilities] == ["hot", "cold"]
    prices = [
        ["Utility", "Type", "T (°C)", "Price ($/kW/yr)"],
        ["steam", "hot", 200, 90],
        ["water", "cold", 5, 9],
    ]
    for rows in ({"Plant": [HEAD, *ALL], "Utilities": prices}, [HEAD, *ALL, [], ["Utilities"], *prices]):
        assert [u.price for u in gdpnet.load(book(rows)).utilities] == [90, 9]


def test_the_user_says_what_a_column_is(book):
    path = book([["Strom", "Ein", "Aus", "Q (mW)", _], *([*r[:3], r[3] / 1000, 7] for r in DUTIES)])
    columns = {"Ein": "supply_temperature", "aus": "Tout", "Q": "duty [MW]", "@E": "skip"}
    assert least(path, columns=columns) == (20, 60)
    assert "'Q (mW)' is duty in MW; '@E' is skipped" in told(path, columns=columns)
    for wrong, cause in (({"Eim": "duty"}, "no column is headed 'Eim'"), ({"Ein": "dutty"}, "mean 'duty'")):
        with pytest.raises(gdpnet.InputError, match=cause):
            gdpnet.load(path, columns=columns | wrong)
    with pytest.raises(gdpnet.InputError, match="read already"):
        gdpnet.load(path, columns=columns).with_changes({"columns": {"Q": "skip"}})
    with pytest.raises(gdpnet.InputError, match="this case reads none"):
        gdpnet.load("work-heat-lng", columns=columns)


def test_a_case_file_chooses_too(book, tmp_path):
    book({"Old": [HEAD, *DOUBLE], "New": [[*HEAD[:3], "Wert"], *DUTIES]})
    text = 'kind = "heat-network"\nstreams = "plant.xlsx"\nsheets = ["New"]\n[columns]\nWert = "duty [kW]"'
    (tmp_path / "case.toml").write_text(text)
    assert least(tmp_path / "case.toml") == (20, 60)


def test_the_commands_choose_and_tell(book, run):
    path = book({"Old": [HEAD, *DOUBLE], "New": [[*HEAD[:3], "Wert"], *DUTIES]})
    choices = ("--sheet", "New", "--column", "Wert=duty")
    stages = ("--set", "settings.structure=stages", "--set", "settings.stages=1", "--node-limit", 1)
    status, out, err = run("targets", path, *choices, "--json", "-")
    assert (status, json.loads(out)["hot_utility"]) == (0, pytest.approx(20))
    assert f"note: {path}: read: sheet 'New', rows 2 to 5" in err
    status, _, err = run("solve", path, *choices, *stages, "--json", "r.json")
    assert status == 0 and "'Wert' is duty" in err
    assert "'Wert' is duty" in " ".join(gdpnet.load_result("r.json").assumptions)
    assert run("check", path, "r.json")[0] == 0
