"""Small fuel gas cases whose optima can be worked out by hand."""

import gdpnet

YEAR = 365 * 86400
UNITS = {
    "flow": "kmol/s",
    "price": "USD/kmol",
    "temperature": "K",
    "pressure": "bar",
    "composition": "%",
    "heating_value": "MJ/kmol",
    "heat_capacity": "kJ/(kmol*K)",
    "molar_mass": "kg/kmol",
    "energy_demand": "MW",
    "power_cost": "USD/(kW*year)",
    "fixed_cost": "USD/year",
}


def plant(changes=None, **tables):
    """One sink takes 1 kmol/s at 1 bar. Lean gas is free; 1 kmol/s of rich gas costs a million a year."""
    state = {"max_flow": 2, "temperature": 300, "pressure": 1}
    case = {
        "kind": "fuel-gas",
        "units": UNITS,
        "settings": {"compression_exponent": 0.25, "efficiency": 0.8},
        "costs": {"compressor": 100, "expander": 10, "heater": 20, "cooler": 30},
        "components": [
            {"name": "CH4", "heating_value": 800, "heat_capacity": 40, "molar_mass": 16},
            {"name": "N2", "heating_value": 0, "heat_capacity": 40, "molar_mass": 28},
        ],
        "sources": [
            {"name": "rich", "composition": {"CH4": 100}, "price": 1e6 / YEAR, **state},
            {"name": "lean", "composition": {"CH4": 50, "N2": 50}, **state},
        ],
        "sinks": [{"name": "burner", "flow": 1, "pressure": 1}],
        **tables,
    }
    return gdpnet.load(case, changes)


def work(ratio, flow=1):
    return flow * 8.314462618 * 300 / 0.25 * (ratio**0.25 - 1)


def dear_compression(**tables):
    """Hot gas is dear to compress. In a pool it can be cooled first, down to 150 K."""
    changes = {"sinks.burner.pressure": 16, "costs.cooler": 5, "settings.temperature": [150, 1000]}
    return plant({**changes, "sources.rich": None}, **tables)


POOLED = 100 * work(16) / 2 / 0.8 + 5 * 40 * 150


def chain(**tables):
    """The only way to the far sink is through two pools and the near sink."""
    return gdpnet.load(
        {
            "kind": "fuel-gas",
            "sources": [{"name": "well", "max_flow": 10, "price": 1, "quality": {"sulfur": 2}}],
            "pools": [{"name": "a", "max_flow": 7}, {"name": "b", "inlets": ["a"]}],
            "sinks": [
                {"name": "near", "flow": [0, 2], "price": 5, "inlets": ["b"]},
                {"name": "far", "price": 3, "inlets": ["near"]},
            ],
            **tables,
        }
    )
