"""Heat networks of the free structure. Each solve ends after a count of steps, so it repeats."""

import copy
import math
import random

import pytest
from heat_cases import network, random_streams, stream, utility
from helpers import assert_tampering_is_caught, seeds

import gdpnet

LAW = {"fixed": 100, "coefficient": 20, "exponent": 0.8}


def free(case, steps=200_000, seed=0, method="auto", time_limit=5, gap=1e-4, **changes):
    """The time limit sets only the effort on the bound, which the method `search` leaves out."""
    case = gdpnet.load(case) if isinstance(case, str) else case
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    case = case.with_changes({"settings.structure": "free", "settings.steps": steps} | changes)
    return case, gdpnet.solve(case, method, seed=seed, time_limit=time_limit, gap=gap)


def plant(streams):
    return network(streams, {"costs.exchanger": LAW})


@pytest.fixture(scope="module")
def four():
    return free("hen-4-streams", 1_000_000, time_limit=300)  # the bound ends at its own gap


def test_one_exchanger_by_hand():
    _, result = free(plant([stream("H", 400, 300, 2), stream("C", 270, 320, 4)]), time_limit=300)
    area = 200 * 2 / ((80 - 30) / math.log(80 / 30))
    assert result.objective == pytest.approx(100 + 20 * area**0.8)
    assert result.design.exchangers.area.tolist() == pytest.approx([area])
    assert result.status == "optimal" or 0.99 * result.objective < result.bound < result.objective


def test_four_streams_reach_the_best_known_and_lie_above_the_bound(four):
    assert four[1].status == "feasible"
    assert 0.9 * 154_911 < four[1].bound < four[1].objective == pytest.approx(154_911, abs=1)


@pytest.mark.parametrize(
    ("name", "steps", "known"),
    [
        ("hen-10-streams", 2_000_000, 64_016),
        ("hen-39-streams", 10_000_000, 1_883_568),
        pytest.param("hen-aromatics", 150_000_000, 1.001 * 2_888_779, marks=pytest.mark.slow),
        pytest.param("hen-15-streams", 150_000_000, 1.001 * 1_494_334, marks=pytest.mark.slow),
        pytest.param("hen-20-streams-luo", 150_000_000, 1.001 * 1_709_202, marks=pytest.mark.slow),
    ],
)
def test_the_benchmarks(name, steps, known):
    result = free(name, steps)[1]
    assert result.bound < result.objective <= known


def test_a_seed_repeats_exactly():
    first, again, other = (free("hen-20-streams-luo", 400_000, seed, "search")[1] for seed in (3, 3, 4))
    assert first.design.rows() == again.design.rows() != other.design.rows()
    assert first.iterations == 400_000


@pytest.mark.parametrize("column", ["duty", "hot_in", "cold_out", "hot_flow", "cold_flow", "cost"])
def test_the_check_catches_an_altered_exchanger(four, column):
    assert_tampering_is_caught(*four, "exchangers", column)


def test_the_check_follows_the_branches():
    case, result = free(plant([stream("A", 400, 300), stream("B", 400, 300), stream("C", 285, 385, 2)]))
    assert result.design.exchangers.cold_branch.tolist() in ([1, 2], [2, 1])
    assert result.design.exchangers.cold_flow.tolist() == pytest.approx([1, 1], abs=1e-2)
    assert_tampering_is_caught(case, result, "places", "share")
    for table, changes in (("places", {"branch": 1}), ("exchangers", {"area": 1.0})):
        saved = copy.deepcopy(result.to_dict())
        saved["tables"][table] = [row | changes for row in saved["tables"][table]]
        assert not gdpnet.check(case, saved).passed
    assert "may not split" in gdpnet.check(case.with_changes({"settings.splits": False}), result).failures[0]
    unsplit = free(case, method="search", settings__splits=False)[1]
    assert unsplit.objective > result.objective and set(unsplit.design.places.branch) == {1}


def test_the_approach_holds_inside_an_exchanger():
    """At its ends one exchanger has 20 K and 30 K. Where the boiling starts, it would have -20 K."""
    segments = [{"target_temperature": 360, "duty": 20}, {"target_temperature": 370, "duty": 80}]
    boiling = {"name": "C", "supply_temperature": 290, "film_coefficient": 1, "segments": segments}
    result = free(plant([stream("H", 410, 310), boiling]), method="search")[1]
    assert result.design.savings.hot_utility[0] >= result.design.savings.hot_target[0] - 1e-6 > 39


def test_a_condenser_drives_a_reboiler():
    ends = [("top", "hot", 400), ("bottom", "cold", 375)]
    rows = [stream(name, t, t, None, type=kind, duty=500) for name, kind, t in ends]
    result = free(plant([{key: x for key, x in row.items() if x} for row in rows]))[1]
    assert result.design.exchangers.area.tolist() == pytest.approx([500 * 2 / 25])


def test_a_stream_with_no_target_gives_only_what_is_wanted():
    result = free(plant([stream("flue", 600, None, type="hot"), stream("C", 300, 400)]))[1]
    assert result.design.legs.outlet_temperature.tolist() == pytest.approx([500, 400])
    assert result.design.exchangers.type.tolist() == ["exchanger"]


def test_what_cannot_be_is_infeasible():
    case = plant([stream("H", 400, 300), stream("C", 500, 960)])
    result = free(case)[1]
    assert result.status == "infeasible" and result.message.endswith(": streams.C.target_temperature")
    result = free(case, settings__required_matches=[["C", "H"]])[1]
    assert (result.status, result.message) == ("infeasible", "C and H must exchange heat, and cannot")


def test_an_interrupt_keeps_the_design():
    def stop(state):
        raise KeyboardInterrupt

    result = gdpnet.solve(gdpnet.load("hen-39-streams", {"settings.structure": "free"}), progress=stop)
    assert result.interrupted and result.verified


def test_with_pressure_it_is_no_dearer_than_the_stages():
    case, result = free("pressure-2-3", time_limit=60, gap=0.3)  # the gap ends the stage-wise solve
    staged = float(result.message.split("costs ")[1].split(";")[0].replace(",", ""))
    assert result.verified and result.objective <= staged + 1 and result.bound is None
    assert gdpnet.check(case, result).passed and len(result.design.machines)


def test_a_saved_design_is_checked_and_drawn(four, tmp_path):
    gdpnet.save_result(four[1], tmp_path / "r.json")
    loaded = gdpnet.load_result(tmp_path / "r.json")
    assert loaded.design.rows() == four[1].design.rows() and gdpnet.check(four[0], loaded).passed
    assert list(loaded.drawings()) == ["exchangers", "composite-curves", "grand-composite-curve"]


def random_case(seed):
    """Every key of the kind turns up in some."""
    rng = random.Random(seed)
    streams, changes = random_streams(rng, rng.randint(2, 7)), {"costs.exchanger": dict(LAW)}
    for row in streams:
        row |= {"zone": rng.choice("ab"), "film_coefficient": rng.choice((0.2, 1, 3))}
        row |= {"contribution": rng.choice((0, 2, 15))} if rng.random() < 0.3 else {}
        start, end, luck = row["supply_temperature"], row["target_temperature"], rng.random()
        kind = "hot" if start > end else "cold"
        if luck < 0.15:
            del row["heat_capacity_flow"], row["target_temperature"]
            levels = (start + end) / 2, (start + end) / 2, end
            row["segments"] = [{"target_temperature": t, "duty": rng.randint(20, 200)} for t in levels]
            row["segments"][1] |= {"film_coefficient": 5, "contribution": 1}
        elif luck < 0.25:
            del row["heat_capacity_flow"]
            row |= {"target_temperature": start, "type": kind, "duty": rng.randint(50, 400)}
        elif luck < 0.32:
            del row["target_temperature"]
            row["type"] = kind
    utilities = [utility("steam", "hot", 950, 10), utility("water", "cold", 90, 2)]
    utilities += [utility("oil", "hot", 520, 4) | {"target_temperature": 470}] * (rng.random() < 0.5)
    utilities += [utility("raised", "cold", 400, -1)] * (rng.random() < 0.3)
    options = {
        "settings.splits": False,
        "settings.zones": "apart",
        "settings.forbidden_matches": [["S0", "S1"]],
        "settings.required_matches": [["S1", "water"]] if "target_temperature" in streams[1] else [],
        "costs.exchanger.max_size": 15,
        "costs.exchanger.min_size": 4,
        "costs.exchanger.exponent": rng.choice((0.5, 1, 1.3)),
        "costs.exchanger.linear": 3,
        "costs.exchanger.fixed": rng.choice((0, 2000)),
        "costs.heater": {"fixed": 30, "linear": 50},
    }
    return network(
        streams,
        changes | {"utilities": utilities} | {k: x for k, x in options.items() if rng.random() < 0.25},
    )


@pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")
@seeds(12, 300)
def test_any_design_passes_the_check_and_lies_above_the_bound(seed):
    case, result = free(random_case(seed))
    assert result.verified and "dropped" not in result.message, result.message
    assert result.bound <= result.objective
    assert (result.design.exchangers.duty > 1e-6).all()
    alone = result.design.savings.get("utilities_alone")
    if alone is not None and not (case.settings.required_matches or case.costs.exchanger.max_size):
        assert result.objective <= alone[0] + 1e-3 * abs(alone[0])
