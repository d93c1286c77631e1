import math
import random
import tomllib
from pathlib import Path

import networkx as nx
import pytest
from helpers import assert_exact_methods_agree, assert_infeasible, assert_tampering_is_caught, proved, seeds

import gdpnet
from transforms.model.problem import Problem

MOLAR_VOLUME = 22.41397
UNITS = {
    "flow": "Nm3/h",
    "pressure": "MPa",
    "temperature": "K",
    "composition": "%",
    "molar_mass": "kg/kmol",
    "heating_value": "MJ/Nm3",
    "energy_demand": "GJ",
    "price": "USD/Nm3",
    "length": "m",
    "viscosity": "Pa*s",
}


def network(pipes, takes, changes=None, density=0.84):
    """One gas of 40 MJ/Nm3 enters at node S. `takes` are in Nm3/h, by node."""
    case = {
        "kind": "fuel-schedule",
        "units": UNITS,
        "settings": {
            "temperature": 278.15,
            "pressure": [0.1, 11],
            "viscosity": 1.193e-5,
            "roughness": "0.2 mm",
            "gas_penalty": 1,
        },
        "components": [{"name": "gas", "molar_mass": density * MOLAR_VOLUME}],
        "producers": [
            {"name": "well", "node": "S", "max_flow": 1e5, "heating_value": 40, "composition": {"gas": 100}}
        ],
        "consumers": [
            {"name": node, "node": node, "energy_demand": 0.04 * take} for node, take in takes.items()
        ],
        "pipes": pipes,
    }
    return gdpnet.load(case, changes)


def pipe(a, b, length=100, diameter=0.1):
    return {"from": a, "to": b, "length": length, "diameter": diameter}


def held_at(pressure):
    return {"nodes": [{"name": "S", "pressure": pressure}]}


def pressures(result):
    return result.design.nodes.set_index("name").pressure


@pytest.mark.parametrize(
    ("name", "backup", "method"),
    [
        ("schedule-zones", 338_700, "auto"),
        ("schedule-zones", 338_700, "mpec"),
        ("schedule-ring", 306_585, "auto"),
        pytest.param("schedule-ring", 306_585, "mpec", marks=pytest.mark.slow),
    ],
)
def test_the_backup_fuel_is_that_of_the_energy_balance(name, backup, method):
    result = gdpnet.solve(name, method, time_limit=120)
    assert result.status == ("optimal" if method == "auto" else "feasible")
    assert result.costs["backup_fuel"] == pytest.approx(backup, rel=5e-4)


@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_the_mixing_balances_are_not_called_infeasible(method):
    """SCIP's presolve can err here. The work ends with it: no LP, and no solve of a component alone."""
    problem = Problem(gdpnet.load("schedule-zones").build(strengthen=False))
    assert 441_835 <= gdpnet.get_method(method).linear_bound(problem) <= 544_359.13
    presolve = {"constraints/components/maxprerounds": 0, "lp/solvefreq": -1}
    result = gdpnet.solve("schedule-zones", method, node_limit=1, solver_options=presolve, strengthen=False)
    assert result.status in ("optimal", "feasible", "no-solution") and "withdrawn" not in result.message
    assert result.nodes == 1 and result.bound <= 544_359.13  # a checked design


@pytest.fixture(scope="module")
def swing():
    return gdpnet.solve("schedule-swing", node_limit=1)


def test_a_limit_binds_a_pipe_reverses_and_one_is_laminar(swing):
    nodes, pipes = swing.design.nodes, swing.design.pipes
    assert (nodes.pressure.min(), nodes.pressure.max()) == pytest.approx((0.7, 0.8), abs=1e-5)
    assert swing.design.supplies.not_taken.max() > 1000 and swing.design.backup.energy.max() > 10
    assert list(pipes[pipes.name == "West-East"].flow_at_from > 0) == [True, True, False, False]
    assert set(pipes[pipes.name == "West-Flare"].regime) == {"laminar"}
    assert swing.costs["disposal"] == pytest.approx(0.05 * swing.design.supplies.not_taken.sum())


def test_mpec_finds_the_reversal_too(swing):
    assert gdpnet.solve("schedule-swing", "mpec").objective == pytest.approx(swing.objective, rel=0.005)


def test_the_pipe_law_meets_the_public_figure():
    """Pandapipes' test network pipe_1, as computed by STANET: 100 barg falls to 85.6466 barg."""
    flow = 1.86667 / 0.84 * 3600
    case = network([pipe("S", "T", 8950, 0.089)], {"T": flow}, held_at("100 barg"))
    result = proved(case, flow)
    assert gdpnet.solve(case, "bigm", strengthen=False).status == "optimal"
    assert 10 * (pressures(result)["S"] - pressures(result)["T"]) == pytest.approx(100 - 85.6466, rel=5e-3)


def test_a_laminar_pipe_follows_hagen_and_poiseuille():
    result = proved(network([pipe("T", "S", 1000, 0.02)], {"T": 1}, held_at(0.2)), 1)
    moles = 1 / MOLAR_VOLUME / 3.6
    fall = 256 * 1.193e-5 * 1000 * moles * 8.314462618 * 278.15 / (math.pi * 0.02**4)
    assert pressures(result)["T"] == pytest.approx(math.sqrt(0.2e6**2 - fall) / 1e6, rel=1e-7)
    assert result.design.pipes.flow_at_from[0] == pytest.approx(-1)


@pytest.mark.slow
def test_an_lp_that_stalls_leaves_the_tree_time_for_a_design():
    result = gdpnet.solve("schedule-zones", "lbb-hull", time_limit=30)
    assert result.verified and result.objective == pytest.approx(544_359, rel=1e-3)


def test_a_looped_network_agrees_with_pandapipes():
    import pandapipes
    from pandapipes.properties import fluids

    graph = nx.Graph()
    for a, b, length, diameter in [
        ("S", "A", 900, 0.15),
        ("A", "B", 700, 0.1),
        ("B", "C", 500, 0.08),
        ("C", "S", 1500, 0.1),
        ("A", "C", 600, 0.08),
    ]:
        graph.add_edge(a, b, length=length, diameter=diameter)
    takes = {"A": 1500, "B": 2500, "C": 1000}
    result = proved(network(graph, takes, held_at(0.8)), sum(takes.values()))

    constants = {
        "density": 0.84,
        "viscosity": 1.193e-5,
        "heat_capacity": 2000,
        "molar_mass": 18.83,
        "compressibility": 1,
        "der_compressibility": 0,
    }
    net = pandapipes.create_empty_network(fluid=fluids.create_constant_fluid("ideal", "gas", **constants))
    at = {node: pandapipes.create_junction(net, pn_bar=7, tfluid_k=278.15) for node in graph}
    pandapipes.create_ext_grid(net, at["S"], p_bar=8 - 1.01325, t_k=278.15)
    for node, take in takes.items():
        pandapipes.create_sink(net, at[node], mdot_kg_per_s=0.84 * take / 3600)
    for a, b, keys in graph.edges(data=True):
        pandapipes.create_pipe_from_parameters(
            net, at[a], at[b], keys["length"] / 1000, inner_diameter_mm=1000 * keys["diameter"], k_mm=0.2
        )
    pandapipes.pipeflow(net, friction_model="colebrook", iter=50, use_numba=False)

    assert list(result.design.pipes.flow_at_from * 0.84 / 3600) == pytest.approx(
        list(net.res_pipe.mdot_from_kg_per_s), rel=2e-3
    )
    drops = [8 - 1.01325 - net.res_junction.p_bar[at[node]] for node in takes]
    assert [8 - 10 * pressures(result)[node] for node in takes] == pytest.approx(drops, rel=5e-3)


def test_linepack_carries_gas_over_a_lean_period():
    """The pipe holds 969 Nm3 between its limits. It is drawn on in the second period, then filled."""
    changes = {
        "settings.periods": 3,
        "settings.pressure": [1, 2],
        "producers.well.max_flow": [500, 0, 1000],
        "backup_fuels": [{"name": "oil", "heating_value": "40000 MJ/t", "price": "5000 USD/t"}],
        "consumers.T.backup_fuels": ["oil"],
    }
    result = proved(network([pipe("S", "T", 509.3, 0.5)], {"T": 500}, changes), 1500)
    first, second, third = result.design.pipes.linepack
    assert (first - second, third - second) == pytest.approx((500, 500), rel=1e-3)


def test_too_little_energy_is_proved_infeasible():
    assert_infeasible(network([pipe("S", "T")], {"T": 500}, {"producers.well.max_flow": 400}))


def test_a_forced_bridge_needs_no_disjunction():
    case = network([pipe("S", "A"), pipe("B", "A")], {"B": 5000}, {"settings.pressure": [0.7, 0.8]})
    plain, strong = (gdpnet.solve(case, "bigm", strengthen=on) for on in (False, True))
    assert (plain.size.binaries, strong.size.binaries) == (8, 0)
    assert plain.objective == pytest.approx(strong.objective)


def test_every_method_takes_the_same_model():
    case = network(
        [pipe("S", "A"), pipe("A", "B"), pipe("B", "S")],
        {"A": 900, "B": 500},
        {"settings.pressure": [0.7, 0.8]},
    )
    table = gdpnet.compare(case, ["bigm", "hull", "loa", "mpec"], relaxation=False)
    assert list(table.objective) == pytest.approx([1400] * 4)
    assert list(table.binaries > 0) == [True, True, True, False]


def test_the_check_rejects_any_altered_figure(swing):
    case = gdpnet.load("schedule-swing")
    for table, columns in {
        "supplies": ["flow", "not_taken"],
        "consumers": ["from_gas"],
        "nodes": ["pressure"],
        "pipes": ["flow_at_from", "flow_at_to", "linepack", "reynolds"],
        "backup": ["energy", "amount"],
    }.items():
        for column in columns:
            assert_tampering_is_caught(case, swing, table, column)
    for key, value in {
        "settings.pressure": [0.71, 0.8],
        "pipes.0.diameter": 0.099,
        "producers.Cracker.composition": {"CH4": 89, "C3H8": 11},
        "producers.Reformer.heating_value": 28,
    }.items():
        assert not gdpnet.check(case.with_changes({key: value}), swing).passed, key


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"settings.periods": 5},
            "producers.Cracker.max_flow: needs one value, or one for each of the 5 periods",
        ),
        ({"producers.Cracker.node": "Wets"}, "did you mean 'West'"),
        ({"backup_fuels.fuel oil.price": 2}, "must be on the basis of the heating value"),
        ({"backup_fuels.fuel oil.price": "2 USD/m"}, "cannot be converted"),
        ({"pipes.0.to": "West"}, "pipes.0.to: is the node that the pipe starts from"),
        ({"pipes.0.form": "West"}, "did you mean 'from'"),
    ],
)
def test_faults(changes, fault):
    with pytest.raises(gdpnet.InputError, match=fault):
        gdpnet.load("schedule-swing", changes)


@seeds(3, 6)
def test_strengthenings_cut_off_no_schedule(seed):
    """A schedule found without them must not beat the bound found with them."""
    rng = random.Random(seed)
    pipes = [
        pipe(*rng.sample([node, rng.choice("SAB"[: i + 1])], 2), rng.choice([100, 3000]), 0.3)
        for i, node in enumerate("ABC")
    ]
    changes = {
        "settings.periods": 2,
        "settings.pressure": [0.5, 0.8],
        "consumers.A.energy_demand": [rng.uniform(0, 90), rng.uniform(0, 9)],
    }
    case = network(pipes, {node: rng.choice([3, 200, 2000]) for node in "ABC"}, changes)
    plain, strong = gdpnet.solve(case, "mpec", strengthen=False), gdpnet.solve(case)
    assert strong.status == "optimal" and strong.bound <= plain.objective * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schedule-zones", "schedule-ring"])
def test_sixty_periods(name):
    data = tomllib.loads((Path(gdpnet.__file__).parent / "cases" / f"{name}.toml").read_text())
    data["settings"]["periods"] = 60
    for table, key in (("producers", "max_flow"), ("consumers", "energy_demand")):
        for row in data[table]:
            row[key] *= 10
    proved(data, 10 * gdpnet.solve(name).objective, rel=2e-4, time_limit=300)


def test_the_exact_methods_agree():
    assert_exact_methods_agree(network([pipe("S", "T")], {"T": 500}), 500)
