"""Small heat networks with round figures."""

import gdpnet

UNITS = {
    "temperature": "K",
    "pressure": "MPa",
    "heat_capacity_flow": "kW/K",
    "film_coefficient": "kW/(m**2*K)",
    "area": "m**2",
    "power": "kW",
    "capital_cost": "USD",
    "power_cost": "USD/(kW*year)",
}


def stream(name, supply, target, flow=1, **more):
    ends = {"supply_temperature": supply} | ({"target_temperature": target} if target else {})
    return {"name": name, **ends, "heat_capacity_flow": flow, "film_coefficient": 1, **more}


COMPRESSED = stream("G", 200, None, supply_pressure=1, target_pressure=4, route=[{"step": "compress"}])
EXPANDED = stream("X", 400, None, supply_pressure=4, target_pressure=1, route=[{"step": "expand"}])


def utility(name, kind, temperature, price):
    return {
        "name": name,
        "type": kind,
        "supply_temperature": temperature,
        "film_coefficient": 1,
        "price": price,
    }


def network(streams, changes=None):
    """Any exchanger costs 100, a compressor 200 and a turbine 300. Doubling the pressure's root doubles T."""
    case = {
        "kind": "heat-network",
        "units": UNITS,
        "settings": {"min_approach": 10, "stages": 1, "heat_capacity_ratio": 2, "temperature": [100, 900]},
        "costs": {
            "electricity": 5,
            "exchanger": {"fixed": 100},
            "compressor": {"fixed": 200},
            "turbine": {"fixed": 300},
        },
        "streams": streams,
        "utilities": [utility("steam", "hot", 950, 10), utility("water", "cold", 90, 2)],
    }
    return gdpnet.load(case, changes)


def random_streams(rng, count):
    streams = []
    for i in range(count):
        low, high = rng.randrange(250, 400, 10), rng.randrange(410, 600, 10)
        streams.append(stream(f"S{i}", *((high, low) if i % 2 else (low, high)), rng.randint(1, 4)))
    return streams
