"""A solved block model as a table and as a drawing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from gdpnet.errors import InputError
from gdpnet.networks.common.drawing.blocks import block_grid
from gdpnet.networks.common.drawing.figure import Figure
from gdpnet.networks.common.drawing.panel import amount, compose
from transforms.components import Block

_TRICKLE = 1e-6
"""A flow below this share of `max_flow` is the solver's rounding."""


def block_streams(model: Block) -> pd.DataFrame:
    """The streams of a solved `block_model`, each with its flow and what a unit of it carries."""
    if not hasattr(model, "grid") or not hasattr(model, "link"):
        raise InputError("this is not a model from gdpnet.block_model")
    first = next(iter(model.block.values()))
    if first.throughput.value is None:
        raise InputError("the model has no design yet: solve it first")
    streams: list[Any] = [(*ends, "feed", part) for ends, part in model.feed.items()]
    streams += [(*ends, _kind(model, *ends) or "pipe", link) for ends, link in model.link.items()]
    streams += [(*ends[::-1], "product", part) for ends, part in model.product.items()]
    rows = [
        (origin, end, kind, flow, *(round(pyo.value(x) / flow, 9) + 0.0 for x in stream.carried.values()))
        for origin, end, kind, stream in streams
        if (flow := stream.flow.value or 0) > _TRICKLE * first.throughput.ub
    ]
    return pd.DataFrame(rows, columns=["from", "to", "type", "flow", *first.content])


def plot_grid(model: Block, label: Callable[[Block], str] | None = None) -> Figure:
    """Draw a solved `block_model`. `label(block)` replaces the lines on a block's contents and states."""
    streams = [row[:4] for row in block_streams(model).itertuples(index=False, name=None)]
    lines: dict[str, list[str]] = {name: [] for name in model.block}
    crossing, flowing = {}, {}
    for origin, end, kind, flow in streams:
        if (origin, end) not in model.link:
            at, text = (end, f"{origin} in") if kind == "feed" else (origin, f"{end} out")
            lines[at].append(f"{text}: {amount(flow)}")
        elif model.link[origin, end].is_jump:
            lines[origin].append(f"{'jump' if kind == 'pipe' else kind} to {end}: {amount(flow)}")
        else:
            flowing[origin, end] = kind
            crossing[frozenset((origin, end))] = f"{kind}\n" * (kind != "pipe") + amount(flow)
    busy = {name for stream in streams for name in stream[:2]}
    labels = {
        name: "\n".join([*_held(here), (label or _levels)(here), *lines[name]]) if name in busy else ""
        for name, here in model.block.items()
    }
    boundaries = [_boundary(str(a), str(b), flowing) for a, b in model.grid.boundaries()]
    return compose([block_grid(labels, boundaries, crossing)])


def _chosen(term: Block) -> bool:
    return bool((term.binary_indicator_var.value or 0) > 0.5)


def _kind(model: Block, origin: str, end: str) -> str | None:
    pair, way = ((origin, end), "forward") if (origin, end) in model.boundary else ((end, origin), "backward")
    for kind in model.link[origin, end].unit:
        if _chosen(model.boundary[pair].semi_restricted.component(way).component(kind)):
            return str(kind)
    return None


def _held(here: Block) -> list[str]:
    return [kind for kind in here.unit if _chosen(here.component(kind))]


def _levels(here: Block) -> str:
    levels = (*here.content.items(), *here.state.items())
    return "\n".join(f"{k} {amount(round(x.value, 5))}" for k, x in levels if x.value is not None)


def _boundary(first: str, second: str, flowing: dict[tuple[str, str], str]) -> dict[str, Any]:
    """A boundary that the solver left open, with no flow, is as good as closed."""
    way = "forward" if (first, second) in flowing else "backward" if (second, first) in flowing else None
    kind = flowing.get((first, second)) or flowing.get((second, first))
    name = {None: "completely restricted", "pipe": "unrestricted"}.get(kind, "semi-restricted")
    return {"first": first, "second": second, "type": name, "direction": way}
