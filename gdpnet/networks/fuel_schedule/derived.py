"""The columns of a schedule that repeat what the case says."""

from __future__ import annotations

from collections.abc import Mapping

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Rows
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase
from gdpnet.networks.fuel_schedule.formulation.layout import Layout


def derive(
    case: FuelScheduleCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    supplied = {producer.name: producer.node for producer in case.producers}
    injected = {fuel.name: fuel.node for fuel in case.backup_fuels}
    consumers = {consumer.name: consumer.node for consumer in case.consumers}
    units = {fuel.name: "t" if fuel.heating_value.by_mass else "Nm3" for fuel in case.backup_fuels}
    lines = {line.name: line for zone in Layout(case).zones for line in zone.lines}
    return {
        "supplies": [{"node": supplied.get(r["name"]) or injected[r["name"]]} for r in tables["supplies"]],
        "consumers": [{"node": consumers[row["name"]]} for row in tables["consumers"]],
        "backup": [{"unit": units[row["fuel"]]} for row in tables["backup"]],
        "pipes": [{"from": lines[r["name"]].start, "to": lines[r["name"]].end} for r in tables["pipes"]],
    }
