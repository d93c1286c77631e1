from pathlib import Path

import pytest

import gdpnet

TEXT = (Path(gdpnet.__file__).parent / "cases" / "hydrogen-2-psa.toml").read_text()


@pytest.mark.parametrize("name", gdpnet.list_cases())
def test_every_built_in_case_loads(name):
    assert gdpnet.load(name).kind == gdpnet.list_cases()[name]["kind"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert gdpnet.load(path).model_dump() == gdpnet.load("hydrogen-2-psa").model_dump()


def test_a_value_may_carry_its_own_unit():
    changes = {
        "sources.CRU.flow": "13.834339 mol/s",
        "sources.CRU.purity": "0.8 fraction",
        "sources.0.pressure": "19 barg",
        "purifiers.PSA.recovery": "85 %",
    }
    case = gdpnet.load("hydrogen-2-psa", changes)
    source = case.sources[0]
    assert (source.flow, source.purity, source.pressure) == pytest.approx((1, 0.8, 20.01325))
    assert case.purifiers[0].recovery == 0.85


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("settings.heders", 1, "unknown key; did you mean 'headers'?"),
        ("settings.headers", 0, "must be greater than or equal to 1, not 0"),
        ("settings.headers", 1.5, "must be a valid integer"),
        ("sources.CRU.flow", -1, "must be greater than or equal to 0, not -1"),
        ("sources.CRU.flow", "3 bar", "'bar' cannot be converted to MMSCFD"),
        ("sources.CRU.flow", "3 mugs", "unknown unit 'mugs'"),
        ("sources.CRU.flow", "3 m**9**9**9", "unknown unit"),
        ("sources.CRU.flow", "1,5", "must be a number"),
        ("sources.CRU.flow", True, "must be a number"),
        ("sources.CRU.flow", float("nan"), "must be a finite number"),
        ("sources.CRU.flow", None, "is required"),
        ("sources.CRU.purity", 120, "must lie between 0 and 100 %"),
        ("sources.CRU.impurities", {"CO": 30}, "with the hydrogen, these exceed 100 %"),
        ("sources.CRX.flow", 1, "there is no row 'CRX'; did you mean 'CRU'?"),
        ("sinks.HCU.pressure", None, "is required to place compressors"),
        ("sinks.HCU.max_impurities", {"CO": 1}, "there is no supply with the impurity 'CO'"),
        ("sinks", [], "must not be empty"),
        ("units.flow", "kg", "'kg' cannot be converted to mol/s"),
        ("kind", "hydrogn", "unknown kind 'hydrogn'; did you mean 'hydrogen'?"),
        ("format", 2, "this gdpnet reads format 1, not 2"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_cause(key, value, cause):
    with pytest.raises(gdpnet.InputError) as error:
        gdpnet.load("hydrogen-2-psa", {key: value})
    assert str(error.value).startswith(f"hydrogen-2-psa: {key}: {cause}")


def test_errors_come_together():
    with pytest.raises(gdpnet.InputError) as error:
        gdpnet.load("hydrogen-1", {"units.purity": None})
    assert str(error.value).count("has no unit") == 11


def test_a_name_may_not_repeat():
    with pytest.raises(gdpnet.InputError, match=r"sources\.CRU\.name: is used more than once"):
        gdpnet.load("hydrogen-1", {"sources.SRU.name": "CRU"})


def test_changes_leave_the_original_alone():
    case = gdpnet.load("hydrogen-1")
    changed = case.with_changes({"settings.max_connections": None}).with_changes({"settings.headers": 3})
    assert (changed.settings.max_connections, changed.settings.headers) == (None, 3)
    assert (case.settings.max_connections, case.settings.headers) == (16, 2)
