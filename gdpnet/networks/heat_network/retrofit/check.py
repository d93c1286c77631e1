"""For the independent check: what a retrofit has changed, and what that costs."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from gdpnet.networks.common.checklist import Checklist, TableRow, Tables
from gdpnet.networks.common.equipment import Law
from gdpnet.networks.common.retrofit import Change, check_retrofit
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free.check import Passage


class Ledger:
    """Prices each unit of a design against today's plant, and then tests the tables of the retrofit."""

    def __init__(self, case: HeatNetworkCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.tables, self.checklist, self.plant = case, tables, checklist, case.today
        checklist.require(
            "changes" in tables,
            "the design has no table of changes: evaluate it on this case to price it as a retrofit",
        )
        self.claimed = {row["name"]: row for row in tables["changes"]}
        self.changes: list[Change] = []
        self.used: set[str] = set()
        self.staying = {
            row["name"]
            for row in tables["exchangers"]
            if (old := self.plant.units.get(row["name"])) and (old.hot, old.cold) == (row["hot"], row["cold"])
            if not self._claims(row["name"], "moved")
        }

    def _claims(self, name: str, change: str) -> bool:
        return name in self.claimed and change in self.claimed[name]["change"]

    def as_today(self, row: TableRow, sides: tuple[Passage, Passage]) -> tuple[Passage, Passage]:
        """The sides of a unit. One that stays where it is may keep the approach that it has today."""
        if row["name"] not in self.staying:
            return sides
        half = self.plant.units[row["name"]].approach / 2
        hot, cold = (s._replace(pieces=[p._replace(contribution=half) for p in s.pieces]) for s in sides)
        return hot, cold

    def exchanger(self, row: TableRow, law: Law[Any]) -> float:
        name, old = row["name"], self.plant.units.get(row["name"])
        move = None
        if old and name not in self.staying:
            move = self._price(self.case.retrofit.moving(law), old.area, "area")
        return self._enter(name, row, law, "area", old.area if old else None, row["area"], move)

    def machine(self, row: TableRow, law: Law[Any] | None) -> float:
        """A valve has no law."""
        name, old = f"{row['type']} after {row['name']}", self.plant.machines.get(row["name"])
        installed = old.power or 0.0 if old and old.type == row["type"] else None
        size = row["power"]
        if installed is not None:
            size = installed + (self.claimed[name]["added"] if self._claims(name, "enlarged") else 0.0)
            self.checklist.within(f"the power of the {name}", row["power"], high=size)
        law = law or Law[Any].model_construct(fixed=self.case.costs.valve)
        return self._enter(name, row, law, "power", installed, size, None)

    def _enter(
        self,
        name: str,
        row: TableRow,
        law: Law[Any],
        quantity: str,
        installed: float | None,
        size: float,
        move: float | None,
    ) -> float:
        """Returns its cost a year. `installed` is None for a new one, and `move` for one that stays."""
        checklist, added, paid = self.checklist, size - (installed or 0.0), move or 0.0
        words = [] if move is None else ["moved"]
        checklist.require(name not in self.used, f"{name} stands in two places")
        self.used.add(name)
        if installed is None or self._claims(name, "enlarged"):
            law = law if installed is None else self.case.retrofit.added(law, quantity)
            checklist.within(f"the {quantity} bought for {name}", added, law.min_size or 0.0, law.max_size)
            words.append("new" if installed is None else "enlarged")
            paid += self._price(law, added, quantity)
        else:
            checklist.equal(f"with nothing added, the {quantity} of {name}", size, installed)
        if words:
            self.changes.append(Change(name, " and ".join(words), "", installed or 0.0, added, "", paid))
        checklist.equal(f"the cost of {name}", row["cost"], paid * self.case.costs.annual_factor)
        return paid * self.case.costs.annual_factor

    def _price(self, law: Law[Any], size: float, quantity: str) -> float:
        own = max(size, 0.0) * self.case.in_own_unit(quantity)
        return law.factor * max(0.0, law.fixed + law.linear * own + law.coefficient * own**law.exponent)

    def close(self, costs: dict[str, float]) -> None:
        sizes = {name: unit.area for name, unit in self.plant.units.items()}
        sizes |= {f"{row.type} after {leg}": row.power or 0.0 for leg, row in self.plant.machines.items()}
        unused = [
            Change(n, "unused", "", size, 0.0, "", 0.0) for n, size in sizes.items() if n not in self.used
        ]
        running = sum(costs.get(item, 0.0) for item in ("hot_utility", "cold_utility", "electricity"))
        changes, today = self.changes + unused, self.plant.running_cost
        check_retrofit(self.checklist, self.tables, self.case.retrofit, changes, today, running)
        for leg, course in self.plant.courses.items():
            before = {
                name: (position, branch, order)
                for position, branches in enumerate(course)
                for branch, names in enumerate(branches)
                for order, name in enumerate(names)
                if name in self.staying
            }
            now = {
                place["exchanger"]: (place["position"], place["branch"], place["order"])
                for place in self.tables["places"]
                if place["stream"] == leg
            }
            for a, b in combinations(before, 2):
                self.checklist.require(
                    _relation(before[a], before[b]) == _relation(now[a], now[b]),
                    f"{a} and {b} stand otherwise on {leg} than today, and neither is moved",
                )


def _relation(first: tuple[int, ...], second: tuple[int, ...]) -> str:
    if first[0] == second[0] and first[1] != second[1]:
        return "beside"
    return "before" if first < second else "after"
