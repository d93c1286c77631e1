"""A small work and heat plant on one row of blocks."""

import gdpnet

ARGON = {"name": "argon", "molar_mass": 39.95, "vapour_enthalpy": {"temperature": 0.5203}}
MACHINE = {"fixed": 3, "linear": 0.04}
LET_DOWN = {"supply_pressure": 0.4, "target_pressure": 0.1}


def plant(streams, fluids=(ARGON,), columns=2, **changes):
    case = {
        "kind": "work-heat",
        "units": gdpnet.load("work-heat-propane").units,
        "grid": {"rows": 1, "columns": columns},
        "settings": {"min_approach": 5, "temperature": [150, 600], "pressure": [0.1, 0.4], "shafts": 1},
        "costs": {"annual_factor": 0.1, "electricity": 700, "electricity_revenue": 700},
        "fluids": list(fluids),
        "streams": [
            {
                "name": f"s{i}",
                "fluid": fluids[i % len(fluids)]["name"],
                "film_coefficient": 0.3,
                "flow": 1,
                "supply_temperature": 300,
            }
            | stream
            for i, stream in enumerate(streams)
        ],
    }
    case["costs"] |= dict.fromkeys(("exchanger", "turbine", "generator", "compressor", "motor"), MACHINE)
    return gdpnet.load(case, {key.replace("__", "."): value for key, value in changes.items()})
