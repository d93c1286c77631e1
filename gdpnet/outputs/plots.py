"""Plots of formulations and of studies."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from gdpnet.errors import InputError
from gdpnet.networks.common.drawing.figure import COLOURS, DASHES, INK, Figure, chart, legend, plain
from gdpnet.solving.solver import Target
from gdpnet.studies.lab import model_of
from transforms import Method
from transforms.comparison import get_methods
from transforms.components import Component, Variable
from transforms.lab.regions import Polygon, regions
from transforms.running.result import VARIANT, method_label

_LABELS = ("method", "seed")


def plot_relaxations(
    target: Target,
    disjunction: Component,
    x: Variable,
    y: Variable,
    methods: Sequence[str | Method] = ("bigm", "hull"),
    *,
    time_limit: float = 120.0,
    envelopes: bool = False,
) -> Figure:
    """One disjunction's feasible set and each method's relaxation of it, projected on two variables.

    With `envelopes`, each disjunct gets its envelope too, and the methods relax the linear GDP.
    """
    with model_of(target, strengthen=False) as model:
        chosen = get_methods(methods) if methods else []
        found = regions(model, disjunction, x, y, chosen, time_limit=time_limit, envelopes=envelopes)
    figure, axes = chart("The disjuncts and their relaxations", *found.variables, size=(7.5, 4.8))
    greys = itertools.cycle(("#8c8c8c", "#e6ab02", "#80cdc1", "#c2a5cf"))
    for (name, polygons), grey, dash in zip(found.relaxations.items(), greys, itertools.cycle(DASHES[1:])):
        _fill(axes, polygons, name, facecolor=(grey, 0.25), edgecolor=grey, linestyle=dash, linewidth=1.5)
    for (name, polygons), colour in zip(found.disjuncts.items(), itertools.cycle(COLOURS)):
        _fill(axes, polygons, name, facecolor=(colour, 0.6), edgecolor=colour, linewidth=2.5)
        ring = found.envelopes.get(name, [])
        _fill(axes, ring, f"{name}, envelope", facecolor=(colour, 0.15), edgecolor=colour, linewidth=1)
    legend(figure, axes)
    return figure


def _fill(axes: Axes, polygons: list[Polygon], name: str, **style: Any) -> None:
    for number, polygon in enumerate(polygons):
        axes.fill(
            *zip(*polygon, strict=True), label=None if number else plain(name), joinstyle="round", **style
        )
        if len(set(polygon)) == 1:
            axes.plot(*polygon[0], "o", color=style["edgecolor"])


def profiles(table: pd.DataFrame, measure: str = "seconds") -> pd.DataFrame:
    """For each problem and method, the measure over the best method's. It is infinite without a proof."""
    if measure not in table or "method" not in table:
        raise InputError(f"the table needs the columns 'method' and '{measure}', as that of `compare` has")
    keys = list(table.columns[: list(table.columns).index("method")])
    problem = table[keys].astype(str).agg(", ".join, axis=1) if keys else pd.Series("", index=table.index)
    proved = table.status.isin(["optimal", "infeasible"])
    cost = table[measure].astype(float).clip(lower=1 if measure != "seconds" else 1e-3).where(proved)
    wide = pd.DataFrame({"problem": problem, "method": table.method, "cost": cost.fillna(math.inf)})
    wide = wide.groupby(["problem", "method"], sort=False).cost.min().unstack()[list(table.method.unique())]
    return wide.div(wide.min(axis=1), axis=0).fillna(math.inf)


def _with_variants(table: pd.DataFrame) -> pd.DataFrame:
    """A legend has no column for `algorithm`. A method that was ours on any problem says so."""
    if not {"method", "algorithm"} <= set(table):
        return table
    ours = set(table.method[table.algorithm == VARIANT])
    return table.assign(
        method=[method_label(name, VARIANT) if name in ours else name for name in table.method]
    )


def plot_profiles(table: pd.DataFrame, measure: str = "seconds") -> Figure:
    """Performance profiles of a table from `compare` or `sweep`."""
    ratios = profiles(_with_variants(table), measure)
    figure, axes = chart("Performance profiles", f"{measure}, as a multiple of the best", "share proved")
    end = 1.5 * max([2.0, *(x for x in ratios.to_numpy().flat if math.isfinite(x))])
    for method, colour, dash in zip(ratios, itertools.cycle(COLOURS), itertools.cycle(DASHES)):
        places = [1.0, *sorted(x for x in ratios[method] if math.isfinite(x)), end]
        shares = [(ratios[method] <= place).mean() for place in places]
        axes.step(places, shares, dash, where="post", color=colour, label=method, linewidth=2)
    formatter = axes.xaxis.get_major_formatter()
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(formatter)
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03))
    legend(figure, axes)
    return figure


def plot_sweep(table: pd.DataFrame, key: str | None = None, unit: str = "") -> Figure:
    """The objective against one key of a table from `sweep`: a line for each method and other value."""
    table = _with_variants(table)
    labels = list(table.columns[: list(table.columns).index("method") + 1])
    keys = [label for label in labels if label not in (*_LABELS, "target")]
    if not keys or key not in (None, *keys):
        raise InputError(f"the table is no sweep over {key or 'any key'}")
    key = key or keys[0]
    others = [label for label in labels if label != key and table[label].astype(str).nunique() > 1]
    numeric = all(
        isinstance(x, int | float) and not isinstance(x, bool) and x == x for x in table[key].tolist()
    )
    places = table[key] if numeric else table[key].map(lambda x: "none" if x is None or x != x else str(x))
    has_hollow = (table.objective.notna() & (table.status != "optimal")).any()
    note = "; a hollow mark is not proved" if has_hollow else ""
    figure, axes = chart(f"Objective{note}", key, unit or "objective")
    if not numeric:
        order = list(dict.fromkeys(places))
        places = places.map(order.index)
        axes.set_xticks(range(len(order)), order)
    elif all(float(x).is_integer() for x in places):
        axes.xaxis.get_major_locator().set_params(integer=True)
    lines = table[others].astype(str).agg(", ".join, axis=1) if others else pd.Series("", index=table.index)
    for (name, rows), colour in zip(table.groupby(lines, sort=False), itertools.cycle(COLOURS)):
        at = places[rows.index].sort_values()
        rows = rows.loc[at.index]
        axes.plot(at, rows.objective, color=colour, label=plain(name) or None)
        faces = [colour if status == "optimal" else "white" for status in rows.status]
        axes.scatter(at, rows.objective, c=faces, edgecolors=colour, zorder=3)
    none = places[table.status == "infeasible"]
    if len(none):
        floor = axes.get_xaxis_transform()
        axes.plot(none, [0.03] * len(none), "x", color=INK, transform=floor, label="infeasible")
    legend(figure, axes)
    return figure
