"""Look at a design again: its areas by zones, and its units on the real fluids."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from gdpnet.networks.common.checklist import Checklist, TableRow
from gdpnet.networks.common.design import Design, table
from gdpnet.networks.common.real import PREFIX
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.fluids.properties import Path, closest
from gdpnet.networks.work_heat.real.check import check_real
from gdpnet.networks.work_heat.real.plant import Plant
from gdpnet.networks.work_heat.real.sizing import Sizing
from gdpnet.networks.work_heat.real.tables import whole

_NOTABLE, _NOTABLE_AREA = 0.05, 0.1
_NOTABLE_APPROACH = 0.05
"""Kelvin."""


class Finding(NamedTuple):
    name: str
    quantity: str
    model: float
    real: float
    unit: str


def review(case: WorkHeatCase, design: Design, sizes: bool = True) -> None:
    """Add tables and notes. The design's own figures stay as they are. Only `sizes` takes a solver."""
    plant = Plant(case, design.rows())
    _add_zones(plant, design)
    fits = [(fluid.name, case.properties(c)) for c in case.carriers if (fluid := case.fluid_of(c)).is_fitted]
    if fits:
        rows = (
            {"fluid": name, "pieces": len(fit.knots) - 1, "largest_error": fit.error}
            for name, fit in dict(fits).items()
        )
        design.tables["fits"] = table(rows, "fluid", "pieces", "largest_error")
        design.units["largest_error"] = "K"
    try:
        if plant.real:
            findings = [*_machines(plant), *_exchangers(plant)]
            design.tables["real_fluids"] = table((found._asdict() for found in findings), *Finding._fields)
            design.notes += _warnings(findings, case.settings.min_approach)
        design.notes += _area_warnings(plant)
        if sizes and (plant.real or case.settings.areas == "zones"):
            add_real_design(case, design)
    except ValueError as error:
        design.notes.append(f"it was not checked on real fluids: {error}")


def _model_path(plant: Plant, row: TableRow, name: str) -> Path:
    block = plant.blocks[name]
    isobar = plant.case.properties(plant.carriers[block["stream"]]).isobar(block["pressure"])
    return isobar.path(*(block[f"{end}_enthalpy"] for end in plant.passage(row)))


def _real_path(plant: Plant, row: TableRow, name: str) -> Path:
    block = plant.blocks[name]
    return plant.isobar(block["stream"], block["pressure"]).path(
        *(plant.enthalpy(block, end) for end in plant.passage(row))
    )


def _add_zones(plant: Plant, design: Design) -> None:
    """Where a phase changes, the mean of the two ends misjudges the area."""
    sides = [(row, plant.sides(row, partial(_model_path, plant, row))) for row in plant.tables["exchangers"]]
    if any(len(hot[0] + cold[0]) > 4 for _, (hot, cold) in sides):
        areas = [plant.area(row, row["duty"], hot, cold, by_zones=True) for row, (hot, cold) in sides]
        design.tables["exchangers"]["area_by_zones"], design.units["area_by_zones"] = areas, "m²"


def _machines(plant: Plant) -> Iterator[Finding]:
    """Each from the model's inlet state, to the model's outlet pressure."""
    flows = {(row["from"], row["to"]): row["flow"] for row in plant.tables["flows"]}
    for row in plant.tables["machines"]:
        origin, name, flow = plant.blocks[row["from"]], row["name"], flows[row["from"], row["to"]]
        stream, pressures = origin["stream"], (origin["pressure"], plant.blocks[row["to"]]["pressure"])
        if stream in plant.real:
            entering = plant.enthalpy(origin, "outlet")
            work = plant.work(row["type"], stream, entering, pressures)
            real, model = (
                plant.isobar(stream, pressures[1]),
                plant.case.properties(plant.carriers[stream]).isobar(pressures[1]),
            )
            leaving = origin["outlet_enthalpy"] + math.copysign(row["power"] / flow, work)
            if row["type"] != "valve":
                yield Finding(name, "power", row["power"], flow * abs(work), "kW")
            yield Finding(
                name, "outlet temperature", model.temperature(leaving), real.temperature(entering + work), "K"
            )
            yield Finding(
                name,
                "liquid at the outlet",
                100 * model.liquid_share(leaving),
                100 * real.liquid_share(entering + work),
                "%",
            )


def _exchangers(plant: Plant) -> Iterator[Finding]:
    """Each between the model's temperatures."""
    for row in plant.tables["exchangers"]:
        own = [
            side for side in ("hot", "cold") if plant.blocks.get(row[side], {}).get("stream") in plant.real
        ]
        for side in own:
            block, (first, last) = plant.blocks[row[side]], plant.passage(row)
            if change := block[f"{last}_enthalpy"] - block[f"{first}_enthalpy"]:
                share = (plant.enthalpy(block, last) - plant.enthalpy(block, first)) / change
                yield Finding(row["name"], f"duty of the {side} side", row["duty"], share * row["duty"], "kW")
        if own:
            model, real = (
                closest(*plant.sides(row, partial(path, plant, row))) for path in (_model_path, _real_path)
            )
            yield Finding(row["name"], "least approach", model, real, "K")
            if (area := _needed_area(plant, row)) is not None:
                yield Finding(row["name"], "area", row["area"], area, "m²")


def _needed_area(plant: Plant, row: TableRow) -> float | None:
    """For the model's duty between the model's states. None if the temperatures cross."""
    hot, cold = plant.sides(row, partial(_real_path, plant, row))
    area = plant.area(row, row["duty"], hot, cold, by_zones=True)
    return max(area, plant.law(row["name"].split()[0]).min_size) if closest(hot, cold) > 0 else None


def _area_warnings(plant: Plant) -> list[str]:
    unit, factor, _ = plant.case.written_units.get("m²", ("m²", 1.0, 0.0))
    said = [
        f"{row['name']} needs {factor * area:,.1f} {unit}, not {factor * row['area']:,.1f}"
        for row in plant.tables["exchangers"]
        if (area := _needed_area(plant, row)) and abs(row["area"] - area) > max(_NOTABLE_AREA * area, 0.05)
    ]
    return ["warning: integrated along its length, the model's " + ", and ".join(said)] if said else []


def _warnings(findings: list[Finding], approach: float) -> list[str]:
    said = []
    for name, quantity, model, real, unit in findings:
        if quantity == "power" and abs(real - model) > _NOTABLE * model:
            said.append(f"{name} has {real:.0f} kW, not {model:.0f}")
        elif unit == "%" and real > 0.1 and not name.startswith("valve"):
            said.append(f"{name} has {real:.1f} % liquid at its outlet")
        elif quantity == "least approach" and real < approach - _NOTABLE_APPROACH:
            said.append(f"{name} has an approach of {real:.2f} K")
    return ["warning: on the real fluids, the model's " + ", and ".join(said)] if said else []


def add_real_design(case: WorkHeatCase, design: Design) -> float | None:
    """Size the structure again, and add its tables if they pass their check. Gives its cost."""
    plant = Plant(case, design.rows())
    basis = " and ".join(
        ["real fluids"] * bool(plant.real) + ["areas by zones"] * (case.settings.areas == "zones")
    )
    sized = Sizing(plant).solve()
    if sized is None:
        design.notes.append(f"this structure could not be sized again on {basis}")
        return None
    if plant.real:
        real, checklist = Design(whole(plant, sized)), Checklist()
        check_real(case, real.rows(), checklist)
        if not checklist.passed:
            design.notes.append(f"this structure could not be sized again: {checklist.failures[0]}")
            return None
        design.tables |= {PREFIX + name: frame for name, frame in real.tables.items()}
        design.units["approach"] = "K"
    columns = ("name", "duty", "area", "power", "flow", "inlet_pressure", "outlet_pressure", "cost")
    design.tables["sized_again"] = table(sized.units, *columns)
    totals = {"the model": sum(design.costs.values()), basis: float(sized.cost)}
    design.tables["total_costs"] = table(
        ({"basis": key, "cost": cost} for key, cost in totals.items()), "basis", "cost"
    )
    design.notes.append(f"sized again on {basis}, it costs {sized.cost:,.0f} {case.objective_unit}")
    return float(sized.cost)
