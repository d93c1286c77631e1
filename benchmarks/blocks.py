"""The ladder of block cases in both formulations, with no hints. It writes its table into docs/speed.md."""

from __future__ import annotations

from page import markdown, write

import gdpnet

CASES = ("blocks-expander", "blocks-intercooling", "blocks-compander", "blocks-recuperator")
METHODS = ("bigm", "hull", "lbb-hull", "lbb")
SECONDS = {"intensive": 30, "extensive": 60}


def cell(result: gdpnet.Result) -> str:
    if result.status == "optimal":
        return f"{result.seconds:.1f} s ({result.nodes:,})"
    return "no design" if result.gap is None else f"gap {100 * result.gap:.0f} %"


def main() -> None:
    rows = [
        ["Case", "Formulation", "Best design", "LP of big-M", "LP of the hull", *(f"`{m}`" for m in METHODS)]
    ]
    groups = {
        formulation: gdpnet.study(
            [gdpnet.load(name, {"settings.formulation": formulation}) for name in CASES],
            METHODS,
            time_limit=seconds,
            relaxation="linear",
            hints=False,
            jobs=2,
        )
        for formulation, seconds in SECONDS.items()
    }
    for i, name in enumerate(CASES):
        for formulation, results in ((formulation, own[i]) for formulation, own in groups.items()):
            best = min((r.objective for r in results if r.objective is not None), default=None)
            bounds = [f"{r.linear_relaxation_plain:,.0f} / {r.linear_relaxation:,.0f}" for r in results[:2]]
            design = "-" if best is None else f"{best:,.0f}"
            rows.append([f"`{name}`", formulation, design, *bounds, *map(cell, results)])
    write("blocks", markdown(rows))


if __name__ == "__main__":
    main()
