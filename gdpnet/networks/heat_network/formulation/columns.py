"""Where the grid diagram puts each exchanger: as far to the left as its streams allow."""

from __future__ import annotations

from itertools import groupby, pairwise

from gdpnet.networks.common.design import Rows

Spot = tuple[str, str]
"""An exchanger's name and one of its sides."""
_BESIDE, _AFTER, _SPLIT = 0.5, 0.85, 0.3


def positions(places: Rows) -> list[Rows]:
    """Of one leg, from left to right. A cold leg flows to the left."""
    way = 1 if not places or places[0]["side"] == "hot" else -1
    ordered = sorted(places, key=lambda p: (way * p["position"], p["branch"], way * p["order"]))
    return [list(group) for _, group in groupby(ordered, lambda place: place["position"])]


def is_split(group: Rows) -> bool:
    return group[0]["branch"] != group[-1]["branch"]


def spot(place: dict[str, str]) -> Spot:
    return place["exchanger"], place["side"]


def columns(legs: list[list[Rows]]) -> dict[Spot, float]:
    """From the `positions` of each leg, top to bottom. Two sides stand one above the other, unless the
    order along their streams forbids it.
    """
    row: dict[Spot, int] = {}
    follows: dict[Spot, dict[Spot, float]] = {}
    for number, groups in enumerate(legs):
        for before, group in pairwise([[], *groups]):
            room = _AFTER + _SPLIT * sum(is_split(g) for g in (before, group) if g)
            for last, place in zip([None, *group], group, strict=False):
                row[spot(place)], follows[spot(place)] = number, dict.fromkeys(map(spot, before), room)
                if last and last["branch"] == place["branch"]:
                    follows[spot(place)][spot(last)] = _AFTER
    waiting: dict[str, list[Spot]] = {}
    for at in row:
        waiting.setdefault(at[0], []).append(at)
    found: dict[Spot, float] = {}
    edge = [-_BESIDE] * len(legs)
    while waiting:
        ready = [[at for at in own if follows[at].keys() <= found.keys()] for own in waiting.values()]
        sides = min(filter(None, ready), key=lambda own: (len(own) < len(waiting[own[0][0]]), len(own)))
        span = range(min(row[at] for at in sides), max(row[at] for at in sides) + 1)
        x = max(
            *(edge[i] + _BESIDE for i in span),
            *(found[other] + room for at in sides for other, room in follows[at].items()),
            0.0,
        )
        edge[span.start : span.stop] = [x] * len(span)
        found |= dict.fromkeys(sides, x)
        name = sides[0][0]
        waiting[name] = [at for at in waiting[name] if at not in found]
        if not waiting[name]:
            del waiting[name]
    return found
