"""The files of OpenPinch and OpenHENS. Each is the four-stream problem of Linnhoff's user guide."""

import json

import openpyxl
import pytest

import gdpnet

pytestmark = pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")
FOUR = [("A", 20, 135, 2.0), ("B", 170, 60, 3.0), ("C", 80, 140, 4.0), ("D", 150, 30, 1.5)]
STEAM = {"name": "steam", "type": "Hot", "t_supply": 199, "t_target": 200, "price": 40}
WATER = {"name": "water", "type": "Cold", "t_supply": 5, "t_target": 10, "price": 2}


def understood(path):
    """The least utilities, and the first supply temperature in K."""
    found = gdpnet.targets(path)
    first = gdpnet.load(path).streams[0]
    return pytest.approx((found.hot_utility, found.cold_utility, first.supply_temperature), abs=1e-6)


def plain(a, b, f):
    return {"t_supply": a, "t_target": b, "heat_flow": f * abs(a - b)}


def halves(a, b, f):
    return {"segments": [plain(a, (a + b) / 2, f), plain((a + b) / 2, b, f)]}


def profile(a, b, f):
    ends = (a, (a + b) / 2, b)
    return {"profile": {"points": [{"temperature": t, "cumulative_heat": 7 + f * abs(t - a)} for t in ends]}}


def kelvin(word):
    return lambda a, b, f: {
        "t_supply": {"value": a + 273.15, word: "K"},
        "t_target": {"value": b + 273.15, word: "K"},
        "heat_capacity_flowrate": {"value": f, word: "kW/delta_degC"},
        "dt_cont": {"value": 5, word: "degC"},
    }


@pytest.fixture
def open_pinch(tmp_path):
    def write(row=plain, **more):
        streams = [{"zone": "plant", "name": name, **row(*figures)} for name, *figures in FOUR]
        (tmp_path / "p.json").write_text(json.dumps({"streams": streams, **more}))
        return tmp_path / "p.json"

    return write


@pytest.mark.parametrize(
    ("row", "options"),
    [
        (plain, {}),
        (halves, {}),
        (profile, {}),
        (kelvin("unit"), {}),
        (kelvin("units"), {}),
        (lambda a, b, f: plain(a, b, f) | {"t_supply": {"values": [a, a], "unit": "degC"}}, {}),
        (
            lambda a, b, f: plain(a + 273.15, b + 273.15, f / 1000),
            {"INPUT_UNIT_TEMPERATURE": "K", "INPUT_UNIT_HEAT_FLOW": "MW", "INPUT_UNIT_DELTA_T": "delta_degC"},
        ),
    ],
)
def test_each_way_to_write_a_stream_in_open_pinch(open_pinch, row, options):
    assert understood(open_pinch(row, options=options)) == (20, 60, 293.15)


def test_the_options_of_open_pinch(open_pinch):
    options = {"THERMAL_DT_CONT": 10, "THERMAL_HTC": 2, "COSTING_ANNUAL_OP_TIME": 2000}
    options |= {"COSTING_HX_AREA_COEFF": 150, "COSTING_DISCOUNT_RATE": 0.1, "COSTING_SERVICE_LIFE": 2}
    path = open_pinch(options=options, utilities=[STEAM, WATER])
    case = gdpnet.load(path)
    assert understood(path) == (65, 105, 293.15)
    assert [u.price for u in case.utilities] == pytest.approx([80, 4])
    assert {row.film_coefficient for row in (*case.streams, *case.utilities)} == {2}
    assert (case.costs.annual_factor, case.costs.exchanger.coefficient) == pytest.approx((0.121 / 0.21, 150))


@pytest.mark.parametrize(
    ("row", "utility", "cause"),
    [
        (lambda a, b, f: plain(a, b, f) | {"heat_flow": {"values": [f, 2 * f]}}, STEAM, "several periods"),
        (lambda a, b, f: {"segments": [plain(a, b, f), plain(a, b, f)]}, STEAM, "where the last ends"),
        (plain, STEAM | halves(200, 190, 1), "a utility has no segments"),
    ],
)
def test_what_open_pinch_has_and_we_lack_is_refused(open_pinch, row, utility, cause):
    with pytest.raises(gdpnet.InputError, match=cause):
        gdpnet.load(open_pinch(row, utilities=[utility, WATER]))


def test_a_limit_on_a_utility_is_left_out_aloud(open_pinch):
    with pytest.warns(gdpnet.InputWarning, match="maximum_heat_flow is left out"):
        gdpnet.load(open_pinch(utilities=[STEAM | {"maximum_heat_flow": 5}, WATER]))


def test_a_workbook_of_open_pinch(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Stream Data"
    book.active.append(("zone", "name", "t_supply", "t_target", "heat_flow", "dt_cont", "htc"))
    book.active.append((None, None, "°C", "°C", "kW", "°C", "kW/m2/°C"))
    for name, a, b, f in FOUR:
        book.active.append(("plant", name, a, b, f * abs(a - b), 5, 1))
    book.create_sheet("Utility Data")
    book.save(tmp_path / "p.xlsx")
    assert understood(tmp_path / "p.xlsx") == (20, 60, 293.15)


@pytest.fixture
def open_hens(tmp_path):
    def write(*more, contribution=""):
        lines = [
            "Number;Subsystem;Description;Designation;Supply Temp;Target Temp;Flow heat capacity;HTC;Cost"
            + ";T cont" * bool(contribution),
            ";;;;Ts;Tt;mcp;h;",
            ";;;;K;K;kW/K;kW/m2-K;$/kW-y;K",
            *(
                f"1;A;{n};{'Hot' if a > b else 'Cold'};{a + 273};{b + 273};{f};1;0;{contribution}"
                for n, a, b, f in FOUR
            ),
            "5;;steam;Hot Utility;500;500;;5;80",
            "6;;water;Cold Utility;280;290;0;1;15",
            *more,
            "1;;;Exchange;5500;150;1",
        ]
        (tmp_path / "h.csv").write_text("\n".join(lines))
        return tmp_path / "h.csv"

    return write


def test_the_layout_of_open_hens(open_hens):
    case = gdpnet.load(open_hens())
    assert (case.costs.exchanger.fixed, [u.price for u in case.utilities]) == (5500, [80, 15])
    assert understood(open_hens()) == (20, 60, 293)
    assert understood(open_hens(contribution=10)) == (65, 105, 293)


def test_no_row_of_open_hens_is_dropped_in_silence(open_hens):
    with pytest.raises(gdpnet.InputError, match=r"row 10.*not 'Hott'"):
        gdpnet.load(open_hens("7;A;E;Hott;400;300;1;1;0"))
    with pytest.warns(gdpnet.InputWarning, match="electricity is left out"):
        gdpnet.load(open_hens("7;;power;Electricity;0;0;0;0;1440"))


def test_the_columns_of_open_hens_go_by_their_headings(open_hens):
    path = open_hens(contribution=10)
    rows = [(line.split(";") + [""] * 10)[:10] for line in path.read_text().splitlines()]
    path.write_text("\n".join(["Our plant", *(";".join(row[::-1]) for row in rows)]))
    assert understood(path) == (65, 105, 293)
    assert gdpnet.load(path).costs.exchanger.coefficient == 150


def test_a_repeated_name_is_numbered(open_pinch, open_hens):
    case = gdpnet.load(open_pinch(lambda a, b, f: plain(a, b, f) | {"name": "S"}))
    assert [stream.name for stream in case.streams] == ["S", "S (2)", "S (3)", "S (4)"]
    assert gdpnet.load(open_hens("7;A;B;Hot;400;300;1;1;0")).streams[-1].name == "B (2)"


@pytest.mark.parametrize(
    ("options", "scale", "factor"),
    [({}, 1, 1), ({"COSTING_ANNUAL_OP_TIME": 2000, "COSTING_DISCOUNT_RATE": 0}, 2, 1 / 20)],
)
def test_the_costs_of_open_pinchs_network_synthesis(open_pinch, options, scale, factor):
    path = open_pinch(options=options | {"HENS_STAGE_SELECTION": [1]}, utilities=[STEAM, WATER])
    with pytest.warns(gdpnet.InputWarning, match="as in OpenPinch's network synthesis"):
        case = gdpnet.load(path)
    assert [u.price for u in case.utilities] == pytest.approx([40 * scale, 2 * scale])
    assert case.costs.annual_factor == pytest.approx(factor)
