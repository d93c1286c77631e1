"""The arguments and options that several commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

from typer import Argument, Option

from transforms import defaults

_TARGET = (
    "A built-in case, a case file, a classic such as strip-packing:12, "
    "or a Pyomo.GDP model as file.py:function or package.module:function."
)
_METHODS = (
    "auto, bigm, hull, hybrid, indicator, mbigm, hull-exact, binary-mult, cutting-plane, psplit, loa, gloa, "
    "lbb, lbb-bigm, lbb-hull, ric, enumerate, ldsda, search or mpec. loa, gloa and lbb* are gdpnet's "
    "variants: GDPopt's own are gdpopt.loa, gdpopt.gloa and gdpopt.lbb. The steps tighten and basic-steps go "
    "before one, as in tighten+hull. search+hull gives hull the search's designs. Any Pyomo transformation, "
    "such as gdp.between_steps, is a method too."
)

DESIGN = "A .csv file or a folder of them, a workbook, or a result that --json or --xlsx wrote."

Target = Annotated[str, Argument(help=_TARGET, metavar="TARGET")]
Targets = Annotated[list[str], Argument(help=_TARGET, metavar="TARGET...")]
Method = Annotated[str, Option(help=_METHODS, metavar="M")]
Methods = Annotated[str, Option("--methods", "--method", help=f"Between commas: {_METHODS}", metavar="M,M")]
TimeLimit = Annotated[float, Option(help="Seconds for each solve.", metavar="S")]
NodeLimit = Annotated[int | None, Option(help="Stop a tree after this many nodes, repeatably.", metavar="N")]
IterationLimit = Annotated[
    int | None, Option(help="Stop any other method after this many iterations, repeatably.", metavar="N")
]
Gap = Annotated[float, Option(help="The relative gap that counts as optimal.", metavar="G")]
Seed = Annotated[int, Option(help="Seeds every random choice.", metavar="N")]
Seeds = Annotated[str | None, Option(help="Solve once with each of these seeds.", metavar="N,N")]
MinApproach = Annotated[
    str | None, Option(help="The least temperature difference, in the table's own degrees.", metavar="DT")
]
Plain = Annotated[bool, Option("--plain", help="Leave out the strengthenings.")]
NoHints = Annotated[bool, Option("--no-hints", help="Run the method on its own, without the model's hints.")]
Set = Annotated[
    list[str] | None,
    Option("--set", help="Change a key of the case, as in settings.headers=1.", metavar="KEY=VALUE"),
]
Solver = Annotated[
    list[str] | None,
    Option(
        help="A solver that Pyomo knows, for the role minlp (the default), mip or nlp.", metavar="[ROLE=]NAME"
    ),
]
SolverOption = Annotated[
    list[str] | None,
    Option(help="An option of that solver, as in limits/nodes=1.", metavar="[ROLE:]KEY=VALUE"),
]
Tee = Annotated[bool, Option("--tee", help="Show the solvers' log on standard error.")]
Log = Annotated[Path | None, Option(help="Add the solvers' log to this file.", metavar="FILE")]
Jobs = Annotated[int, Option(help="Run this many solves at a time.", metavar="N")]
Scheduler = Annotated[str | None, Option(help="Run the solves on this Dask cluster.", metavar="ADDRESS")]
Journal = Annotated[
    Path | None, Option(help="Keep each finished solve here, and solve none of them again.", metavar="FILE")
]
Json = Annotated[Path | None, Option(help="Write the results as JSON; - is standard output.", metavar="FILE")]
Csv = Annotated[
    Path | None, Option(help="Write one row a solve as CSV; - is standard output.", metavar="FILE")
]
Latex = Annotated[Path | None, Option(help="Write the table as LaTeX; - is standard output.", metavar="FILE")]
Report = Annotated[Path | None, Option(help="Write a web page with the tables and drawings.", metavar="FILE")]
Xlsx = Annotated[Path | None, Option(help="Write the tables as a workbook.", metavar="FILE")]


COMPARED, REFORMULATIONS = ",".join(defaults.COMPARED), ",".join(defaults.REFORMULATIONS)

Group = dict[str, tuple[object, object]]
"""Options by name, each with its type and its default."""

SOLVING: Group = {
    "time_limit": (TimeLimit, defaults.TIME_LIMIT),
    "gap": (Gap, defaults.GAP),
    "seed": (Seed, defaults.SEED),
    "plain": (Plain, False),
    "no_hints": (NoHints, False),
    "changes": (Set, None),
    "min_approach": (MinApproach, None),
    "solver": (Solver, None),
    "solver_option": (SolverOption, None),
    "node_limit": (NodeLimit, None),
    "iteration_limit": (IterationLimit, None),
    "tee": (Tee, False),
    "log": (Log, None),
}
ANSWERS: Group = {
    "solutions": (Annotated[int, Option(help="Find this many best structures.", metavar="K", min=1)], 1),
    "multipliers": (Annotated[bool, Option("--multipliers", help="Give those of the constraints.")], False),
}
STARTING: Group = {
    "start": (
        Annotated[
            Path | None,
            Option(help=f"Begin from this design, and return none worse. {DESIGN}", metavar="DESIGN"),
        ],
        None,
    )
}
EVALUATING: Group = {name: SOLVING[name] for name in ("time_limit", "seed", "changes", "min_approach")}
PRINTING: Group = {
    "verbose": (Annotated[bool, Option("--verbose", "-v", help="Print every table of the design.")], False)
}
SEEDS: Group = {"seeds": (Seeds, None)}
RUNNING: Group = {"jobs": (Jobs, 1), "scheduler": (Scheduler, None), "journal": (Journal, None)}
TABLES: Group = {"json": (Json, None), "csv": (Csv, None), "latex": (Latex, None)}
DOCUMENTS: Group = {"report": (Report, None), "xlsx": (Xlsx, None)}

READING: Group = {
    "sheet": (
        Annotated[
            list[str] | None,
            Option(
                help="Read the streams from this sheet, or from a range as in Data!A1:D9.", metavar="NAME"
            ),
        ],
        None,
    ),
    "column": (
        Annotated[
            list[str] | None,
            Option(help='Say what a column of the streams is, as in "Q=duty [MW]".', metavar="HEADING=KEY"),
        ],
        None,
    ),
}
"""Every command that takes `--set` takes these, and gets them among its changes."""

Command = TypeVar("Command", bound=Callable[..., None])


def takes(*groups: Group, **other_defaults: object) -> Callable[[Command], Command]:
    """Give a command these options, which it gets as its `**given`."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
        later = [p for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY]
        shared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=other_defaults.get(name, default),
                annotation=kind,
            )
            for group in groups
            for name, (kind, default) in group.items()
        ]
        parameters = [*own, *shared, *later]
        if any(p.name == "changes" for p in parameters):
            parameters += [
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
                for name, (kind, default) in READING.items()
            ]

        @functools.wraps(command)
        def run(*args: object, **named: object) -> None:
            given: dict[str, Any] = dict(zip((p.name for p in parameters), args, strict=False)) | named
            given = {p.name: p.default for p in parameters if p.default is not p.empty} | given
            if any(chosen := [given.pop(name, None) for name in READING]):
                from gdpnet.cli.targets import reading_changes

                given["changes"] = [*reading_changes(*chosen), *(given["changes"] or ())]
            command(**given)

        vars(run)["__signature__"] = signature.replace(parameters=parameters)
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return cast(Command, run)

    return extend
