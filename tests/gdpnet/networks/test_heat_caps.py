"""Caps on units and branches, and the least share of a branch, in both structures."""

import math
import random

import numpy as np
import pytest
from heat_cases import network, random_streams, stream

import gdpnet
from gdpnet.networks.heat_network.free.kernel.network import UNIT
from gdpnet.networks.heat_network.free.plant import Site, leg_of
from gdpnet.networks.heat_network.free.search.pool import Pool

PAIR = [stream("H", 400, 300), stream("C", 300, 400)]
TRIPLE = [*(stream(name, 400, 300) for name in "ABD"), stream("C", 285, 385, 3)]
UNEVEN = [stream("A", 400, 300, 9), stream("B", 400, 300), stream("C", 270, 370, 10)]
BY_AREA = {"costs.exchanger": {"fixed": 100, "linear": 1}}


def solved(streams, structure, changes=None, method="auto", solutions=1, **settings):
    settings |= {"structure": structure, "steps": 100_000}
    case = network(streams, {f"settings.{key}": x for key, x in settings.items()} | (changes or {}))
    return case, gdpnet.solve(case, method, time_limit=100, gap=1e-4, solutions=solutions)


def failure(case, result, **settings):
    return gdpnet.check(
        case.with_changes({f"settings.{k}": x for k, x in settings.items()}), result
    ).failures[0]


def area(duty, one, other):
    return 2 * duty * math.log(one / other) / (one - other)


@pytest.mark.parametrize("structure", ["stages", "free"])
def test_a_cap_on_units_by_hand(structure):
    """Three units recover 90 kW of 100. Two are a heater and a cooler. One would have no approach."""
    case, three = solved(PAIR, structure, max_units=3)
    assert three.objective == pytest.approx(300 + 10 * 12, rel=1e-4) and three.bound <= 420.001
    assert failure(case, three, max_units=2) == "there are 3 units, and settings.max_units is 2"
    two = solved(PAIR, structure, max_units=2)[1]
    assert two.objective == pytest.approx(200 + 100 * 12) and 420 < two.bound <= two.objective
    one = solved(PAIR, structure, max_units=1)[1]
    assert one.status == "infeasible" and "settings.max_units" in one.conflicts
    assert "settings.max_units" in one.message


def test_a_cap_is_not_blamed_for_a_target_out_of_reach():
    result = solved([stream("H", 400, 300), stream("C", 500, 960)], "free", max_units=5)[1]
    assert result.status == "infeasible" and result.message.endswith(": streams.C.target_temperature")


def test_a_cap_on_branches_in_one_stage_by_hand():
    case, three = solved(TRIPLE, "stages")
    assert three.objective == pytest.approx(300)
    assert "C splits into 3 branches" in failure(case, three, max_branches=2)
    assert solved(TRIPLE, "stages", max_branches=2)[1].objective == pytest.approx(400 + 100 * 12)


def test_a_least_share_in_one_stage_by_hand():
    """With a fifth of the flow, B's 100 kW would hold A to 400 kW. So B gets a cooler."""
    case, split = solved(UNEVEN, "stages", min_branch_share=0.1)
    assert split.objective == pytest.approx(200)
    assert "is 0.1, below its limit of 0.2" in failure(case, split, min_branch_share=0.2)
    assert solved(UNEVEN, "stages", min_branch_share=0.2)[1].objective == pytest.approx(300 + 100 * 12)


def test_a_free_branch_is_widened_to_its_least_share_by_hand():
    case, result = solved(UNEVEN, "free", BY_AREA, "search", min_branch_share=0.15)
    assert result.design.places.share.min() == pytest.approx(0.15)
    assert result.objective == pytest.approx(
        200 + area(900, 130 - 900 / 8.5, 30) + area(100, 130 - 100 / 1.5, 30)
    )
    assert "min_branch_share" in failure(case, result, min_branch_share=0.16)
    assert "C splits into 2 branches" in failure(case, result, max_branches=1)


@pytest.mark.parametrize("limit", [{"max_branches": 1}, {"min_branch_share": 0.6}])
def test_free_units_stand_in_series_where_no_split_fits(limit):
    result = solved(UNEVEN, "free", BY_AREA, "search", **limit)[1]
    assert result.objective == pytest.approx(200 + area(900, 30, 20) + area(100, 120, 30))


def test_the_free_search_splits_as_far_as_it_may():
    assert solved(TRIPLE, "free", BY_AREA, "search")[1].design.places.branch.max() == 3
    assert solved(TRIPLE, "free", BY_AREA, "search", max_branches=2)[1].design.places.branch.max() == 2


def test_recombination_spends_the_cap_where_it_saves_most():
    case = network([stream("A", 400, 300), stream("B", 400, 300)], {"settings.max_units": 3})
    pool = Pool(Site(case, [leg_of(case, one) for one in case.streams]))

    def coolers(node, count, cost):
        units = np.zeros(count, UNIT)
        units["node"], units["part"], units["cost"] = (node, 3), node, cost / count
        return units

    pool.add(np.concatenate([coolers(0, 2, 90), coolers(1, 1, 100)]))
    pool.add(coolers(0, 1, 100))
    pool.add(coolers(1, 2, 60))
    assert pool.cost == 190
    pool.recombine(10)
    assert pool.cost == 160


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_no_strengthening_or_bound_cuts_off_a_capped_design(seed):
    limits = {"stages": 2, "max_units": 4 + seed % 2, "max_branches": 2, "min_branch_share": 0.3}
    streams = random_streams(random.Random(seed), 4)
    case, strong = solved(streams, "stages", **limits)
    plain = gdpnet.solve(case, "bigm", strengthen=False, time_limit=100)
    assert strong.status == plain.status == "optimal"
    assert strong.objective == pytest.approx(plain.objective, rel=2e-4)
    free = solved(streams, "free", **limits)[1]
    assert (
        free.bound <= min(free.objective, plain.objective)
        and len(free.design.exchangers) <= limits["max_units"]
    )


def test_free_solutions_differ_and_come_cheapest_first():
    """After the three units, only the utilities alone and networks with more units are left."""
    case, result = solved(PAIR, "free", solutions=2, max_units=3, method="search")
    assert [one.objective for one in (result, *result.alternatives)] == pytest.approx([420, 1400], rel=1e-4)
    case, result = solved(UNEVEN, "free", BY_AREA, solutions=4)
    listed = [result, *result.alternatives]
    matches = {
        tuple(sorted(zip(r.design.exchangers.hot, r.design.exchangers.cold, strict=True))) for r in listed
    }
    assert len(matches) == 4 and all(gdpnet.check(case, one).passed for one in listed)
    assert [one.objective for one in listed] == sorted(one.objective for one in listed)
    assert "1 of 3 structures" in solved(PAIR, "free", method="search", solutions=3, max_units=2)[1].message


@pytest.mark.parametrize("key", ["max_units=0", "max_branches=1.5", "min_branch_share=10"])
def test_a_limit_out_of_range_is_refused(run, key):
    status, _, error = run("solve", "hen-4-streams", "--set", f"settings.{key}")
    assert status and f"settings.{key.split('=')[0]}" in error
