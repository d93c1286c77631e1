import datetime

import openpyxl
import pandas as pd
import pytest

import gdpnet
from gdpnet.inputs.loading import read_toml
from gdpnet.networks.kinds import KINDS, Kind

CLEAN = "name,supply_temperature,target_temperature,heat_capacity_flow,film_coefficient\n"
CLEAN += "H1,200,100,12.5,0.8\nC1,50,150,1500,0.8\n"

EXPECTED = [473.15, 373.15, 12.5, 0.8, 323.15, 423.15, 1500, 0.8]


def load(streams, **more):
    return gdpnet.load(read_toml(Kind("heat-network").starter) | {"streams": streams, **more})


def numbers(case):
    keys = ("supply_temperature", "target_temperature", "heat_capacity_flow", "film_coefficient")
    return [getattr(stream, key) for stream in case.streams for key in keys]


@pytest.fixture
def table(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "streams.csv").write_bytes(text.encode(encoding))
        return str(tmp_path / "streams.csv")

    return table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t").replace("\n", "\r\n").upper(),
        "Plant 7;;\n\nStream;T supply;T target;CP;HTC\n;°C;°C;kW/°C;W/m²K\n"
        "H1;200;100;12,5;800\n;;;;\nC1;50;150;1.500;800\n",
        "ID,Tin (°F),Tout [F],FCp,h,Notes\n"
        'H1,392,212,12.5,0.8,x\nC1,122,302,"1,500",0.8,\nTotal,,,1512.5,,\n',
        "Name,Ts (K),Tt (K),Duty (MW),HTC\nH1,473.15,373.15,-1.25,0.8\nC1,323.15,423.15,150,0.8\n",
    ],
)
def test_saved_forms_give_the_same_streams(table, text, encoding):
    assert numbers(load(table(text, encoding))) == pytest.approx(EXPECTED)


def test_a_dataframe_is_a_table(table):
    frame = pd.read_csv(table(CLEAN))
    assert numbers(load(frame)) == numbers(load(frame.set_index("name"))) == pytest.approx(EXPECTED)


def test_a_difference_is_no_temperature_and_gauge_is_not_absolute(table):
    text = "name,Tin,Tout,FCp,h,Pin (bar g),Pout (barg)\nH1,200,100,1,1,4,4\n"
    case = load(table(text), settings={"min_approach": "18 °F"})
    assert (case.settings.min_approach, case.streams[0].supply_pressure) == pytest.approx((10, 0.501325))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            CLEAN.replace(",", ";").replace("12.5", "1,250").replace("0.8", "1"),
            "1,250 may mean 1.2500 or 1250",
        ),
        (CLEAN.replace("12.5", "12,5"), "which has no heading"),
        (CLEAN.replace("target_temperature", "targt_temperature"), "did you mean 'target_temperature'"),
        (CLEAN.replace("target_temperature", "Tin"), "is given twice"),
        (CLEAN + "X,1,2,3,4\n" * 1100, "too many rows"),
        ("", "no row names the columns"),
    ],
)
def test_what_is_unclear_is_refused(table, text, cause):
    with pytest.raises(gdpnet.InputError, match=cause):
        load(table(text))


def test_errors_come_together_with_file_row_and_key(table):
    with pytest.raises(gdpnet.InputError) as error:
        load(table(CLEAN.replace("200", "hot").replace("1500", "-1")), settings={"min_aproach": 5})
    assert "streams.csv: row 2: streams.H1.supply_temperature: must be a number, not 'hot'" in str(
        error.value
    )
    assert "streams.csv: row 3: streams.C1.heat_capacity_flow: must be greater than 0" in str(error.value)
    assert "did you mean 'min_approach'" in str(error.value)


def test_a_code_page_is_never_guessed_silently(table):
    with pytest.warns(gdpnet.InputWarning, match="Kühler"):
        assert load(table(CLEAN.replace("H1", "Kühler"), "cp1252")).streams[0].name == "Kühler"
    path = table(CLEAN.replace("H1", "Поток"), "cp1251")
    with pytest.raises(gdpnet.InputError, match="name its code page"):
        load(path)
    assert load(path, encoding="cp1251").streams[0].name == "Поток"


@pytest.mark.filterwarnings("error::gdpnet.InputWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_both_templates_are_one_case(kind, tmp_path):
    for name in ("plant.toml", "plant.xlsx"):
        gdpnet.new_case(kind, tmp_path / name)
    text, book = (gdpnet.load(tmp_path / name) for name in ("plant.toml", "plant.xlsx"))
    assert dict(text) == dict(book)
    with pytest.raises(gdpnet.InputError, match="exists already"):
        gdpnet.new_case(kind, tmp_path / "plant.toml")


def test_a_workbooks_cells_mean_what_they_show(tmp_path):
    gdpnet.new_case("hydrogen", path := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(path)
    cell = book["utilities"]["B2"]
    cell.value, cell.number_format = 0.97, "0%"
    book.save(path)
    assert gdpnet.load(path).utilities[0].purity == 0.97
    for cell.value, cause in (("=1+1", "never calculated"), (datetime.date(2020, 1, 2), "holds a date")):
        book.save(path)
        with pytest.raises(gdpnet.InputError, match=f"xlsx#utilities: row 2: .*purity: .*{cause}"):
            gdpnet.load(path)


def test_a_model_too_large_is_refused_before_it_is_built():
    rows = [
        ["name", "Tin", "Tout", "FCp", "h"],
        *([f"S{i}", 100, 50 + i % 2 * 100, 1, 1] for i in range(600)),
    ]
    with pytest.raises(gdpnet.InputError, match="possible exchangers, and may have 50,000"):
        load(rows, settings={"min_approach": 10})
    assert len(load(rows).streams) == 600  # the free structure builds no such model


def test_keys_and_values_come_in_either_order(table):
    case = load(table(CLEAN), settings=[["value", "unit", "key"], [18, "°F", "Min approach"]])
    assert case.settings.min_approach == pytest.approx(10)
