"""A checked retrofit in the model: each old unit in its place, and a slot for each new or moved one."""

from __future__ import annotations

from collections.abc import Iterator

from gdpnet.networks.common.checklist import TableRow, Tables
from gdpnet.networks.heat_network.retrofit.hints import Draft
from gdpnet.networks.heat_network.retrofit.model import slots
from transforms import Move
from transforms.components import Block

_Stations = dict[str, int]
"""By leg, the number of the station at which a unit stands."""


def lay_units(model: Block, tables: Tables) -> Move | None:
    """The exchangers, and what is bought for the machines. None if the model has no place for a unit."""
    draft, changes = Draft(model), {row["name"]: row["change"] for row in tables["changes"]}
    rows = {row["name"]: row for row in tables["exchangers"]}
    options = {name: dict(_options(model, row, changes.get(name, ""))) for name, row in rows.items()}
    positions = {(place["exchanger"], place["stream"]): place["position"] for place in tables["places"]}
    labels = _assign(options, positions, {})
    if labels is None:
        return None
    draft.homes, guesses = {}, []
    for name, label in labels.items():
        change = changes.get(name, "")
        way = "new" if change == "new" else "enlarged" if "enlarged" in change else "kept"
        if label:
            draft.filled[label] = way
            draft.moved |= {name: label} if way != "new" else {}
        else:
            draft.homes[name] = way
        unit = draft.slots[label][0] if label else model.existing[name]
        guesses.append((unit.duty, rows[name]["duty"]))
    choose = list(draft.move().choose)
    machines = {row["name"]: row["type"] for row in tables["machines"]}
    for (stream, number), step in model.step.items():
        if hasattr(step, "purchase"):
            kind = machines.get(leg := f"{stream}/{number}", "valve")
            way = "unused" if kind == "valve" else changes.get(f"{kind} after {leg}", "kept")
            choose += [term for term in step.purchase.choice.disjuncts if term.local_name == way]
    return Move(choose, guesses=guesses, fresh=True)


def _options(model: Block, row: TableRow, change: str) -> Iterator[tuple[str, _Stations]]:
    """By the label of a slot. A unit that stays has no label."""
    layout, name = model.layout, row["name"]
    legs = [leg for leg in layout.legs if leg.name in (row["hot"], row["cold"])]
    if change in ("", "enlarged"):
        at = {
            leg.name: layout.stations[leg]["today", number]
            for leg in legs
            for number, position in enumerate(layout.plant.courses[leg.name])
            if any(name in branch for branch in position)
        }
        yield "", at
        return
    for label, (unit, kind, *sides) in slots(model).items():
        if sides == [row["hot"], row["cold"]] and (change == "new" or label in model.place[name].moved):
            station = "stage", unit.index()[-1]
            if kind != "exchanger":
                station = "utility", [utility.name for utility in legs[0].utilities].index(station[1])
            yield label, {leg.name: layout.stations[leg][station] for leg in legs}


def _assign(
    options: dict[str, dict[str, _Stations]], positions: dict[tuple[str, str], int], done: dict[str, str]
) -> dict[str, str] | None:
    """By backtracking, a label for each unit such that every leg meets its units in the design's order."""
    if not options:
        return done
    name = min(options, key=lambda name: len(options[name]))

    def agree(label: str, other: str, slot: str) -> bool:
        own, theirs = options[name][label], options[other][slot]
        steps = [
            (own[leg] - theirs[leg], positions[name, leg] - positions[other, leg])
            for leg in own.keys() & theirs.keys()
        ]
        return not (label or slot) or (label != slot and all(a * b > 0 or a == b == 0 for a, b in steps))

    for label in options[name]:
        rest = {
            other: {slot: at for slot, at in own.items() if agree(label, other, slot)}
            for other, own in options.items()
            if other != name
        }
        if (found := _assign(rest, positions, done | {name: label})) is not None:
            return found
    return None
