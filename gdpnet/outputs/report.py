"""Results as one self-contained web page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.outputs import plots
from gdpnet.outputs.tree import plot_tree
from gdpnet.solving.display import render, section, summary, table, units_of
from gdpnet.solving.progress import plot_progress
from gdpnet.solving.result import Result
from gdpnet.studies.formulations import builds_apart
from gdpnet.studies.study import labelled
from transforms.comparison import to_frame


def page(results: Sequence[Result]) -> str:
    """Several results get their table and plots, and then the best design of each target."""
    results = builds_apart(results)
    targets = {
        name: [r for r in results if r.target == name] for name in dict.fromkeys(r.target for r in results)
    }
    sections = [_study(results, targets)] if len(results) > 1 else []
    for group in targets.values():
        designs = [result for result in group if result.objective is not None]
        best = min(
            designs, key=lambda r: (r.objective or 0) * (1 if r.sense == "minimize" else -1), default=group[0]
        )
        part = section(best, f"Best of {best.target}" if sections else "Summary")
        part["figures"] = [figure.svg(f"{best.target} {name}") for name, figure in best.drawings().items()]
        sections.append(part)
    versions = ", ".join(f"{name} {version}" for name, version in results[0].versions.items())
    return render(
        Path(__file__).with_name("report.html"),
        page=True,
        title=", ".join(dict.fromkeys(group[0].title or name for name, group in targets.items())),
        sections=sections,
        versions=versions,
    )


def _study(results: Sequence[Result], targets: Mapping[str, Sequence[Result]]) -> dict[str, Any]:
    keys = [
        key
        for key in dict.fromkeys(key for result in results for key in result.point)
        if any(len({repr(r.point.get(key)) for r in group}) > 1 for group in targets.values())
    ]
    labels = ["target", *keys] + ["seed"] * (len({result.seed for result in results}) > 1)
    frame = pd.concat(
        [pd.DataFrame([labelled(result, labels) for result in results]), to_frame(results)], axis=1
    )
    figures = []
    for name, group in targets.items():
        unit = group[0].unit
        figures.append(
            plots.plot_sweep(frame[frame.target == name], unit=unit) if keys else plot_progress(group)
        )
        figures[-1].suptitle(name, weight="bold")
        trees = [r for r in group if (r.nodes or 0) > 1 and any("node" in step for step in r.trace)]
        figures += [] if keys else map(plot_tree, trees)
    if frame.method.nunique() > 1 and len(results) > frame.method.nunique():
        figures.append(plots.plot_profiles(frame))
    rows = [labelled(result, labels) | summary(result) | {"message": result.message} for result in results]
    alike = len({result.unit for result in results}) == 1
    return {
        "title": "Sweep" if keys else "Comparison",
        "tables": [table("", rows, units_of(results[0]) if alike else {"gap": "%"})],
        "notes": [f"CONTRADICTION: {result.contradiction}" for result in results if result.contradiction]
        + [*dict.fromkeys(f"DISAGREEMENT: {r.disagreement}" for r in results if r.disagreement)],
        "figures": [figure.svg(f"study {i}") for i, figure in enumerate(figures)],
    }
