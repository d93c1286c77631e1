"""For the independent check: a stream through its splits and mixers, and an exchanger zone by zone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from gdpnet.networks.common.checklist import Checklist, TableRow
from gdpnet.networks.common.equipment_check import log_mean
from gdpnet.networks.heat_network.case import Piece


class Passage(NamedTuple):
    """One side of an exchanger. `start` and `end` are the heat that the whole stream would have passed."""

    pieces: Sequence[Piece]
    start: float
    end: float

    @property
    def edges(self) -> list[float]:
        return list(accumulate((piece.duty for piece in self.pieces), initial=0.0))

    def heat(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def corners(self) -> list[float]:
        """As shares of the way through."""
        return [
            (x - self.start) / (self.end - self.start) for x in self.edges[1:-1] if self.start < x < self.end
        ]

    def piece(self, share: float) -> int:
        return sum(edge <= self.heat(share) for edge in self.edges[1:-1])

    def temperature(self, share: float) -> float:
        piece, before = self.pieces[self.piece(share)], self.edges[self.piece(share)]
        return piece.inlet + (piece.outlet - piece.inlet) * (self.heat(share) - before) / piece.duty


def check_split(
    checklist: Checklist,
    leg: str,
    shares: Mapping[str, float],
    most: int | None,
    least: float,
    scale: float = 1.0,
) -> None:
    """`shares` are those of the branches, by the first unit on each."""
    if most:
        what = f"{leg} splits into {len(shares)} branches at {', '.join(shares)}"
        checklist.require(len(shares) <= most, f"{what}, and settings.max_branches is {most}")
    for name, share in shares.items() if least else ():
        what = f"the share of {leg} in the branch of {name} (settings.min_branch_share)"
        checklist.within(what, share, low=least, scale=scale)


def follow(
    checklist: Checklist,
    pieces: Sequence[Piece],
    places: Sequence[TableRow],
    rows: Mapping[str, TableRow],
    flow: float | None,
    may_split: bool,
    most_branches: int | None = None,
    least_share: float = 0.0,
) -> tuple[dict[str, Passage], float]:
    """The passages of one leg by exchanger, and all the heat that it passes. `flow` is its heat capacity
    flow, if it has just one. Branches mix by their heat, so each mixer's outlet follows from the duties.
    """
    found, passed = {}, 0.0
    ordered = sorted(places, key=lambda place: (place["position"], place["branch"], place["order"]))
    for position, group in groupby(ordered, lambda place: place["position"]):
        branches = [list(branch) for _, branch in groupby(group, lambda place: place["branch"])]
        leg, side = branches[0][0]["stream"], branches[0][0]["side"]
        checklist.require(may_split or len(branches) == 1, f"{leg} may not split")
        shares = {branch[0]["exchanger"]: branch[0]["share"] for branch in branches}
        check_split(checklist, leg, shares, most_branches, least_share)
        total = sum(branch[0]["share"] for branch in branches)
        checklist.equal(f"the sum of the branches of {leg} at position {position}", total, 1.0)
        for branch in branches:
            at, share = passed, branch[0]["share"]
            checklist.require(share > 0, f"a branch of {leg} has no flow")
            for place in branch:
                row = rows[place["exchanger"]]
                checklist.equal(f"the share of {leg} in {row['name']}", place["share"], share)
                checklist.equal(f"the {side} branch of {row['name']}", row[f"{side}_branch"], place["branch"])
                if flow:
                    checklist.equal(
                        f"the {side} flow of {row['name']}", row[f"{side}_flow"], share * flow, 1e-9
                    )
                found[row["name"]] = Passage(pieces, at, at + row["duty"] / share)
                at = found[row["name"]].end
            if not flow:
                checklist.within(f"the heat of a branch of {leg}", at, high=sum(p.duty for p in pieces))
        passed += sum(rows[place["exchanger"]]["duty"] for branch in branches for place in branch)
    return found, passed


def check_zones(checklist: Checklist, row: TableRow, hot: Passage, cold: Passage, floor: float) -> None:
    """Its temperatures, its approach all along, its area by the logarithmic mean, and the second law."""
    name = row["name"]
    for side, passage in (("hot", hot), ("cold", cold)):
        checklist.equal(f"{side}_in of {name}", row[f"{side}_in"], passage.temperature(0))
        checklist.equal(f"{side}_out of {name}", row[f"{side}_out"], passage.temperature(1))
    checklist.within(f"the duty of {name}", row["duty"], low=0.0)
    area = 0.0
    for start, end in pairwise(sorted({0.0, 1.0, *hot.corners(), *(1 - x for x in cold.corners())})):
        if end - start < 1e-7:
            continue
        middle, duty = (start + end) / 2, row["duty"] * (end - start)
        a, b = hot.pieces[hot.piece(middle)], cold.pieces[cold.piece(1 - middle)]
        giving, taking = (
            [hot.temperature(x) for x in (start, end)],
            [cold.temperature(1 - x) for x in (start, end)],
        )
        gaps = [x - y for x, y in zip(giving, taking, strict=True)]
        needed = max(a.contribution + b.contribution, floor)
        checklist.within(f"the approach of {name}", min(gaps), low=needed, scale=0.1 * giving[0])
        if checklist.require(min(gaps) > 0, f"the temperatures of {name} cross"):
            area += duty * (1 / a.film_coefficient + 1 / b.film_coefficient) / log_mean(*gaps)
            checklist.second_law(name, duty / log_mean(*taking) - duty / log_mean(*giving), duty / giving[0])
    checklist.within(f"the area of {name}", row["area"], low=area, scale=1e-9)
