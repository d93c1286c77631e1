"""A known design, from its tables, as the choices and values that it has in either formulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gdpnet.networks.common.checklist import Tables
from gdpnet.networks.work_heat.formulation.alternatives import between, ports, way_to, without_utility
from gdpnet.networks.work_heat.search.guesses import Guesses, guess_flow, guess_pressure
from transforms import Move
from transforms.components import Block
from transforms.methods.base import Method
from transforms.running.run import Run
from transforms.search.moves import point_near


def move_to(model: Block, tables: Tables) -> Move:
    """Phases, and whatever else follows from the states, are left open."""
    return Move(choices(model, tables), guesses=list(_values(model, tables)), fresh=True)


def choices(model: Block, tables: Tables) -> list[Block]:
    choose = [*_in_blocks(model, tables), *_on_boundaries(model, tables)]
    drives = {row["shaft"]: row["drive"] for row in tables["shafts"]}
    choose += [shaft.component(drives.get(number, "neither")) for number, shaft in model.shaft.items()]
    return choose


def _in_blocks(model: Block, tables: Tables) -> Iterator[Block]:
    rows = {row["name"]: row for row in tables["blocks"]}
    for name, here in model.block.items():
        row = rows.get(name)
        yield here.fluid.holds[row["stream"]] if row else here.fluid.idle
        for port in ("feed", "product"):
            if row and (choice := ports(here, row["stream"], port)) is not None:
                yield choice.open if row[port] else choice.shut
        sides = [(x["hot"], x["cold"]) for x in tables["exchangers"]]
        partners = [pair[pair[0] == name] for pair in sides if name in pair]
        served = [here.heat.utility[other] for other in partners if other not in rows]
        yield served[0] if served else without_utility(here, exchanges=bool(partners))


def _on_boundaries(model: Block, tables: Tables) -> Iterator[Block]:
    held = {row["name"]: row["stream"] for row in tables["blocks"]}
    machines = {(row["from"], row["to"]): row for row in tables["machines"]}
    kinds = {(row["hot"], row["cold"]): "exchanger" for row in tables["exchangers"]}
    kinds |= {(row["from"], row["to"]): "pipe" for row in tables["flows"]}
    kinds |= {pipe: row["type"] for pipe, row in machines.items()}
    for pair in model.layout.pairs:
        a, b = pair[::-1] if (str(pair[1]), str(pair[0])) in kinds else pair
        (edge, way), link = between(model, a, b), (str(a), str(b))
        yield from way_to(edge, kinds[link], way, held[link[0]]) if link in kinds else way_to(edge, "wall")
        if edge.component("shaft") is not None:
            works = kinds.get(link) in ("compressor", "turbine")
            yield edge.shaft.on[int(machines[link]["shaft"])] if works else edge.shaft.none


def _values(model: Block, tables: Tables) -> Guesses:
    cells, held = {str(cell): cell for cell in model.layout.grid.blocks}, {}
    for row in tables["blocks"]:
        here, held[row["name"]] = model.block[row["name"]], row["stream"]
        yield from guess_pressure(model, cells[row["name"]], row["pressure"])
        for state in model.layout.states:
            yield here.temperature[state], row[f"{state}_temperature"]
            yield here.enthalpy[state], row[f"{state}_enthalpy"]
        for port in ("feed", "product") if row["stream"] in here.feed else ():
            yield here.component(port)[row["stream"]], row[port]
    for row in tables["flows"]:
        yield from guess_flow(model, (cells[row["from"]], cells[row["to"]]), held[row["from"]], row["flow"])


@dataclass(frozen=True)
class Known(Method):
    """Offers one design, which is polished and checked like any other. It is the search's."""

    tables: Tables
    name = "search"

    def run(self, run: Run) -> None:
        problem, run.record.solved = run.problem, True
        with run.credited_to("search"):
            if (point := point_near(problem, move_to(problem.model, self.tables), run.budget)) is not None:
                run.offer(point)
