"""The command line. Heavy imports wait inside the commands, so that `--help` answers at once."""

from __future__ import annotations

import os
import shlex
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from gdpnet.cli import options as o
from gdpnet.errors import InputError
from gdpnet.files import guarding_files
from gdpnet.interrupts import stoppable
from gdpnet.networks.kinds import KINDS
from transforms import defaults

app = typer.Typer(
    help="Design process networks as disjunctive programs, and compare their reformulations.",
    epilog="Exit status: 0 a checked design, 1 an error or a contradiction, 2 bad input, "
    "3 proved infeasible, 4 no design within the limit, 130 an interrupted experiment.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_SameProblem = Annotated[
    bool | None,
    typer.Option(
        "--same-problem/--different-problems",
        help="Whether to warn if the targets' optima differ. By default, only for NAME=TARGET.",
    ),
]
_FORMULATIONS: o.Group = {"same_problem": (_SameProblem, None)}


def _version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"gdpnet {metadata.version('gdpnet')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def cases() -> None:
    """List the built-in cases."""
    from gdpnet.cli import display
    from gdpnet.inputs.loading import list_cases

    display.cases(list_cases())
    print(
        "The classics, such as strip-packing:12 or CLay0304, are targets too: see docs/library.md.",
        file=sys.stderr,
    )


@app.command()
def new(
    kind: Annotated[str, typer.Argument(help=", ".join(KINDS) + ".", metavar="KIND")],
    file: Annotated[Path, typer.Argument(help="A workbook if it ends in .xlsx, else TOML.", metavar="FILE")],
) -> None:
    """Write a commented case file to start from."""
    from gdpnet.inputs.templates import new_case

    new_case(kind, file)
    print(
        f"Wrote {file}. Put your own numbers in, then run: gdpnet solve {shlex.quote(str(file))}",
        file=sys.stderr,
    )


@app.command()
@o.takes()
def targets(
    file: Annotated[str, typer.Argument(help="A heat or hydrogen case, or a stream table.", metavar="FILE")],
    min_approach: o.MinApproach = None,
    changes: o.Set = None,
    json: o.Json = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the curves as .png, .svg or .pdf.", metavar="FILE")
    ] = None,
    report: o.Report = None,
) -> None:
    """Pinch analysis, with no solver: the least utilities, the pinches, and the area and cost targets."""
    from gdpnet.cli.pinch import show_targets

    show_targets(file, min_approach, changes, json, plot, report)


@app.command()
@o.takes(o.SOLVING, o.STARTING, o.ANSWERS, o.PRINTING, o.TABLES, o.DOCUMENTS)
def solve(target: o.Target, method: o.Method = "auto", **given: object) -> None:
    """Solve by one method and print the checked design."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job([target], method, given).solve())


@app.command()
@o.takes(o.EVALUATING, o.PRINTING, o.TABLES, o.DOCUMENTS)
def evaluate(
    case: Annotated[str, typer.Argument(help="A built-in case or a case file.", metavar="CASE")],
    design: Annotated[Path, typer.Argument(help=o.DESIGN, metavar="DESIGN")],
    **given: object,
) -> None:
    """Cost and check a given design. Its duties and flows are kept, and its blanks are optimised."""
    from gdpnet.cli.commands import Job

    usual = {name: default for name, (_, default) in o.SOLVING.items()}
    raise typer.Exit(Job([case], "auto", usual | given | {"start": design}).evaluate())


@app.command()
@o.takes(o.SOLVING, o.STARTING, o.SEEDS, o.RUNNING, o.TABLES, o.DOCUMENTS, _FORMULATIONS)
def compare(
    targets: o.Targets,
    methods: o.Methods = o.COMPARED,
    *,
    lp_only: Annotated[
        bool, typer.Option("--lp-only", help="Of the relaxations, solve only the LPs.")
    ] = False,
    **given: object,
) -> None:
    """Solve by several methods and print a row for each."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job(targets, methods, given).compare(lp_only))


@app.command()
@o.takes(o.SOLVING, o.SEEDS, o.RUNNING, o.TABLES, o.DOCUMENTS, _FORMULATIONS)
def sweep(
    targets: o.Targets,
    vary: Annotated[
        list[str],
        typer.Option(
            help="A key of the case, an argument of the function, or strengthen, and its values: as in "
            "settings.max_connections=12,13,14, n=2,3 or strengthen=all,none.",
            metavar="KEY=V,V",
        ),
    ],
    methods: o.Methods = "auto",
    **given: object,
) -> None:
    """Solve for each value of a key or an argument, or each combination of several."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job(targets, methods, given, sweeps=True).sweep(vary))


@app.command()
@o.takes(o.SOLVING, o.SEEDS, o.RUNNING, _FORMULATIONS)
def experiment(
    targets: Annotated[
        list[str],
        typer.Argument(
            help="A set (blocks, clay, flay or classics), or any targets.", metavar="SET|TARGET..."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the table, the profile and the runs.", metavar="DIR")
    ] = None,
    methods: o.Methods = o.COMPARED,
    *,
    formulations: Annotated[
        str | None, typer.Option(help="Solve each case in each of these.", metavar="F,F")
    ] = None,
    **given: object,
) -> None:
    """Run methods on a set of instances, and write a paper's table and performance profile."""
    from gdpnet.cli.commands import Job
    from gdpnet.outputs.experiment import instances, usual_formulations

    names = (
        [name.strip() for name in formulations.split(",")] if formulations else usual_formulations(targets)
    )
    raise typer.Exit(Job([*map(str, instances(targets))], methods, given).experiment(out, names))


@app.command()
@o.takes(o.SOLVING, o.RUNNING, o.TABLES, time_limit=10)
def strength(
    target: o.Targets,
    methods: o.Methods = o.REFORMULATIONS,
    top: Annotated[int, typer.Option(help="How many disjunctions to print.", metavar="N", min=1)] = 10,
    **given: object,
) -> None:
    """Measure each reformulation's relaxation, and show where to tighten."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job([target] if isinstance(target, str) else target, methods, given).strength(top))


_SURVEYING: o.Group = {
    "time_limit": (
        Annotated[float, typer.Option(help="Seconds for each row.", metavar="S")],
        defaults.TIME_LIMIT,
    ),
    "plain": (o.Plain, False),
    "changes": (o.Set, None),
    "jobs": (Annotated[int, typer.Option(help="Work in this many processes.", metavar="N")], 1),
}


@app.command()
@o.takes(_SURVEYING, o.TABLES)
def relaxations(
    targets: o.Targets,
    methods: Annotated[
        str,
        typer.Option(
            "--methods", "--method", help="Reformulations between commas, after any steps.", metavar="M,M"
        ),
    ] = "bigm,hull",
    **given: object,
) -> None:
    """Print the LP bound and size of each target under each method. No MINLP is solved."""
    from gdpnet.cli import inspecting

    raise typer.Exit(inspecting.relaxations(targets, methods, given))


@app.command()
@o.takes(_SURVEYING, o.TABLES)
def statistics(
    targets: o.Targets,
    method: Annotated[
        str | None, typer.Option(help="Count this reformulation, in place of the GDP.", metavar="M")
    ] = None,
    **given: object,
) -> None:
    """Count each target's variables, disjunctions, rows and nonlinear terms, with no solve."""
    from gdpnet.cli import inspecting

    raise typer.Exit(inspecting.statistics(targets, method, given))


@app.command()
@o.takes()
def explain(
    target: o.Target,
    disjunction: Annotated[
        str | None,
        typer.Argument(
            help="Without one, all are listed and the first is explained.", metavar="[DISJUNCTION]"
        ),
    ] = None,
    method: o.Method = "bigm",
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX in place of text.")] = False,
    time_limit: o.TimeLimit = defaults.TIME_LIMIT,
    changes: o.Set = None,
    envelopes: Annotated[
        bool, typer.Option("--envelopes", help="Show the linear GDP, and reformulate that.")
    ] = False,
    steps: Annotated[
        bool,
        typer.Option("--steps", help="Print the method's chain of steps, and the disjunction after each."),
    ] = False,
) -> None:
    """Print a disjunction, and the algebra that a method makes of it."""
    from gdpnet.cli import inspecting

    if steps and envelopes:
        raise typer.BadParameter("--steps shows envelopes where the method uses them: leave out --envelopes")
    if steps:
        inspecting.steps(target, changes, disjunction, method, latex, time_limit)
    else:
        inspecting.explain(target, changes, disjunction, method, latex, time_limit, envelopes)


@app.command()
@o.takes()
def export(
    target: o.Target,
    file: Annotated[Path, typer.Argument(help="It ends in .nl, .lp, .mps or .gms.", metavar="FILE")],
    method: o.Method = "bigm",
    plain: o.Plain = False,
    time_limit: o.TimeLimit = defaults.TIME_LIMIT,
    changes: o.Set = None,
) -> None:
    """Write a reformulated model for another solver."""
    from gdpnet.cli import inspecting

    inspecting.export(target, changes, file, method, plain, time_limit)


@app.command()
@o.takes()
def check(
    case: Annotated[str, typer.Argument(help="A built-in case or a case file.", metavar="CASE")],
    result: Annotated[Path, typer.Argument(help="A file written by --json.", metavar="RESULT.json")],
    changes: o.Set = None,
) -> None:
    """Check a saved design against its case, with no solver."""
    from gdpnet.cli.checking import check_file

    raise typer.Exit(check_file(case, result, changes))


def main() -> None:
    try:
        with stoppable(), guarding_files(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            app()
    except InputError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("GDPNET_DEBUG"):
            raise
        print(f"internal error: {type(error).__name__}: {error}", file=sys.stderr)
        print("Set GDPNET_DEBUG=1 to see where.", file=sys.stderr)
        sys.exit(1)
