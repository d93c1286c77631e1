"""The command line. Heavy imports wait inside the commands, so that `--help` answers at once."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from gdpnet.errors import InputError

app = typer.Typer(
    help="Design process networks as disjunctive programs, and compare their reformulations.",
    epilog="Exit status: 0 a checked design, 1 an error or a contradiction, 2 bad input, "
    "3 proved infeasible, 4 no design within the limit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_TARGET = "A built-in case, a case file, or a Pyomo.GDP model as file.py:function or package.module:function."
Target = Annotated[str, typer.Argument(help=_TARGET, metavar="TARGET")]
Method = Annotated[
    str, typer.Option(help="auto, search, bigm, hull, loa, lbb, ric, enumerate or mpec.", metavar="M")
]
TimeLimit = Annotated[float, typer.Option(help="Seconds for each solve.", metavar="S")]
Gap = Annotated[float, typer.Option(help="The relative gap that counts as optimal.", metavar="G")]
Seed = Annotated[int, typer.Option(help="Seeds every random choice.", metavar="N")]
Plain = Annotated[bool, typer.Option("--plain", help="Leave out the strengthenings.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", help="Change a key of the case, as in settings.headers=1.", metavar="KEY=VALUE"),
]
Json = Annotated[
    Path | None, typer.Option(help="Write the results as JSON; - is standard output.", metavar="FILE")
]
Csv = Annotated[
    Path | None, typer.Option(help="Write one row a solve as CSV; - is standard output.", metavar="FILE")
]


def _version(wanted: bool) -> None:
    if wanted:
        import gdpnet

        print(f"gdpnet {gdpnet.__version__}")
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
    from gdpnet.loading import list_cases

    display.cases(list_cases())


@app.command()
def solve(
    target: Target,
    method: Method = "auto",
    time_limit: TimeLimit = 60,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    plain: Plain = False,
    changes: Set = None,
    json: Json = None,
    csv: Csv = None,
) -> None:
    """Solve by one method and print the checked design."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job(time_limit, gap, seed, plain, changes, json, csv).solve(target, method))


@app.command()
def compare(
    targets: Annotated[list[str], typer.Argument(help=_TARGET, metavar="TARGET...")],
    methods: Annotated[
        str, typer.Option(help="Methods between commas.", metavar="M,M")
    ] = "bigm,hull,loa,lbb",
    time_limit: TimeLimit = 60,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    plain: Plain = False,
    changes: Set = None,
    json: Json = None,
    csv: Csv = None,
) -> None:
    """Solve by several methods and print a row for each."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job(time_limit, gap, seed, plain, changes, json, csv).compare(targets, methods))


@app.command()
def sweep(
    target: Target,
    vary: Annotated[
        list[str],
        typer.Option(
            help="A key and its values, as in settings.max_connections=12,13,14.", metavar="KEY=V,V"
        ),
    ],
    method: Method = "auto",
    time_limit: TimeLimit = 60,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    plain: Plain = False,
    changes: Set = None,
    json: Json = None,
    csv: Csv = None,
) -> None:
    """Solve a case for each value of a key, or each combination of several."""
    from gdpnet.cli.commands import Job

    raise typer.Exit(Job(time_limit, gap, seed, plain, changes, json, csv).sweep(target, vary, method))


@app.command()
def check(
    case: Annotated[str, typer.Argument(help="A built-in case or a case file.", metavar="CASE")],
    result: Annotated[Path, typer.Argument(help="A file written by --json.", metavar="RESULT.json")],
    changes: Set = None,
) -> None:
    """Check a saved design against its case, with no solver."""
    from gdpnet.cli.checking import check_file

    raise typer.Exit(check_file(case, result, changes))


def main() -> None:
    try:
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
