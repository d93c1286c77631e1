"""A hydrogen network that the user gives as its pipes, in the model of its case."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import Annotated, Literal

from pydantic import Field

from gdpnet.errors import suggest
from gdpnet.networks.common.checklist import TOLERANCE, Tables
from gdpnet.networks.common.given import Given, Kept, Row, Structure, as_written
from gdpnet.networks.common.schema import Name
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.flows import flow
from gdpnet.networks.hydrogen.formulation.layout import Layout, Line, Node, key
from gdpnet.units.quantities import Measure
from transforms import Move
from transforms.components import Block

_AT_A_SITE = ("new compressor", "old compressor")
_ORIGINS = ("utility", "source", "product", "header", "compressor", "residue")
_ENDS = ("header", "sink", "purifier", "compressor", "fuel")
_DEMANDS = {
    "min_purity": 1.0,
    "max_impurity": 1.0,
    "demand": 0.3,
    "source_balance": 0.1,
    "utility_limit": 0.1,
}
"""The larger gives way sooner."""
Type = Literal[
    "utility",
    "source",
    "purifier",
    "product",
    "residue",
    "header",
    "compressor",
    "new compressor",
    "old compressor",
    "sink",
    "fuel",
]


class Connection(Row):
    DERIVED = "purity impurity.* .*pressure cost length"

    mode: Name | None = None
    from_type: Type | None = None
    origin: Name = Field(alias="from")
    to_type: Type | None = None
    to: Name
    flow: Annotated[float, Field(ge=0), Measure("flow")] | None = None


TABLES = {"connections": Connection}


def lay(case: HydrogenCase, given: Given) -> Structure:
    model, faults, notes = case.build(False), list[str](), list[str]()
    layout, unit, rows = model.layout, case.unit("flow"), given.tables["connections"]
    modes = _modes(model)
    listed: dict[str | None, dict[Line, float | None]] = {mode: {} for mode in modes}
    headers = _headers(layout, rows, faults, notes)
    for row in rows:
        origin = _node(layout, headers, row.from_type, row.origin, _ORIGINS, faults)
        end = _node(layout, headers, row.to_type, row.to, _ENDS, faults)
        if row.mode and row.mode not in modes:
            faults.append(f"the case has no mode '{row.mode}'; {suggest(row.mode, filter(None, modes))}")
        for own in (own for mode, own in listed.items() if row.mode in (None, mode)):
            faults += [f"{origin} -> {end} is listed twice"] * ((origin, end) in own)
            own[origin, end] = row.flow
    pipes = {pipe: level for own in listed.values() for pipe, level in own.items()}
    lines, kept, demands = _lines(pipes), list[Kept](), []
    sites = {} if faults else _old_sites(model, lines, faults)
    if faults := faults or [*_misfits(case, layout, pipes, lines, sites.values())]:
        raise given.refusal(faults)
    for mode, period in modes.items():
        when, running = f"in mode {mode}, " * bool(mode), period.layout.case
        faults += [when + fault for fault in _imbalances(running, listed[mode])]
        for a, b in pipes:
            if (level := listed[mode].get((a, b), 0.0)) is not None:
                amount = flow(period, (line for line in lines if (a, b) in lines[line]))
                kept.append(Kept(f"{when}the flow of {a} -> {b}", amount, level, unit))
        scale = max(sink.flow for sink in running.sinks) or 1.0
        for name, ease in _DEMANDS.items():
            demands += [(row, ease * scale) for row in period.component(name).values()]
    if faults:
        raise given.refusal(faults)
    for cap in ("connection_cap", "compressor_cap"):  # the check names them, with the counts
        model.del_component(cap)
    for name, block in model.relocation.items() if case.priced else ():
        for site, term in block.at.items():
            term.indicator_var.fix(sites.get(name) == site)
    if (cap := model.component("change_cap")) is not None:
        demands.append((cap, 1e3))
    return Structure(model, _choices(model, lines), kept, demands=demands, notes=notes)


def move_to(model: Block, tables: Tables) -> Move | None:
    laid, guesses = dict[Line, list[Line]](), []
    for mode, period in _modes(model).items():
        pipes = {
            (Node(row["from_type"], row["from"]), Node(row["to_type"], row["to"])): row["flow"]
            for row in tables["connections"]
            if row.get("mode") == mode
        }
        laid |= (lines := _lines(pipes))
        if any(key(line) not in period.flow for line in lines):
            return None
        guesses += [(period.flow[key(line)], min(pipes[x] for x in own)) for line, own in lines.items()]
    placed = [model.relocation[name].at[site] for name, site in _old_sites(model, laid, []).items()]
    return Move(_choices(model, laid) + placed, guesses=guesses, fresh=True)


def _old_sites(model: Block, lines: Mapping[Line, list[Line]], faults: list[str]) -> dict[str, str]:
    """The site of each old compressor in use. One that no row names serves the pipes of its own site."""
    case, found, unnamed = model.layout.case, dict[str, str](), set()
    old = case.old_compressors
    replaces = not case.compressors_may_grow and case.new_compressor_limit != 0
    for node, uphill in model.layout.boosters.items():
        site, used = str(node), [lines[line] for line in uphill if line in lines]
        machines = {pipes[0][1] for pipes in used if pipes[1:]}
        names = sorted(machine.name for machine in machines if machine.type == "old compressor")
        faults += [f"{' and '.join(names)} both stand at {site}, which has room for one"] * bool(names[1:])
        for name in names:
            if name in found:
                faults.append(f"compressor {name} stands both at {found[name]} and at {site}")
            elif site != old[name][0] and not case.retrofit.move:
                faults.append(f"compressor {name} is moved from {old[name][0]} to {site}: give retrofit.move")
            found[name] = site
        if used and not names and not (machines and replaces):
            unnamed.add(site)
    return {name: home for name, (home, _) in old.items() if home in unnamed} | found


def _modes(model: Block) -> dict[str | None, Block]:
    return dict(model.mode.items()) if model.layout.case.modes else {None: model}


def _choices(model: Block, lines: Mapping[Line, object]) -> list[Block]:
    blocks = ((line, model.connection[key(line)]) for line in model.layout.lines)
    return [block.present if line in lines else block.absent for line, block in blocks]


def _headers(
    layout: Layout, rows: Sequence[Connection], faults: list[str], notes: list[str]
) -> dict[str, Node]:
    """The user's names for them, each with the header of the model."""
    ends = [end for row in rows for end in ((row.from_type, row.origin), (row.to_type, row.to))]
    own = {node.name: node for node in layout.nodes("header")}
    names = list(dict.fromkeys(name for kind, name in ends if kind == "header" or (not kind and name in own)))
    if len(names) > len(own):
        faults.append(f"the number of headers is {len(names)}, above its limit of {len(own)}")
        return {name: Node("header", name) for name in names}
    spare = (node for name, node in own.items() if name not in names)
    found = {name: own.get(name) or next(spare) for name in names}
    notes += [f"header {name} is called {node.name}" for name, node in found.items() if name != node.name]
    return found


def _node(
    layout: Layout,
    headers: dict[str, Node],
    kind: str | None,
    name: str,
    kinds: tuple[str, ...],
    faults: list[str],
) -> Node:
    old = layout.case.old_compressors
    if kind in ("old compressor", "compressor", None) and name in old:
        return Node("old compressor", name)
    if kind == "old compressor":
        faults.append(f"existing.compressors has no '{name}'; {suggest(name, old)}")
    if kind and kind in _AT_A_SITE:
        return Node(kind, name)
    if kind in ("header", None) and name in headers:
        return headers[name]
    known = layout.nodes(*([kind] if kind else kinds))
    found = [node for node in known if node.name == name or kind == "fuel"]
    if not found:
        faults.append(f"the case has no {kind or 'unit'} '{name}'; {suggest(name, (n.name for n in known))}")
    elif found[1:]:
        column = "from_type" if kinds is _ORIGINS else "to_type"
        faults.append(f"{name} may be {' or '.join(map(str, found))}: give its {column}")
    return found[0] if found else Node(kind or "unit", name)


def _lines(pipes: Mapping[Line, object]) -> dict[Line, list[Line]]:
    """The model's lines, each with its pipes. A line runs through a new compressor."""
    lines = {pipe: [pipe] for pipe in pipes if all(node.type not in _AT_A_SITE for node in pipe)}
    for first, second in product(pipes, pipes):
        if first[1] == second[0] and first[1].type in _AT_A_SITE:
            lines[first[0], second[1]] = [first, second]
    return lines


def _misfits(
    case: HydrogenCase,
    layout: Layout,
    pipes: Mapping[Line, float | None],
    lines: dict[Line, list[Line]],
    served: Collection[str],
) -> Iterator[str]:
    """`served` are the sites with an old compressor, which lies in their pipes with no rows of its own."""
    lifted = {line for site, own in layout.boosters.items() if str(site) in served for line in own}
    nodes, uphill = layout.graph.nodes, {line for own in layout.boosters.values() for line in own}
    for a, b in (pipe for pipe in pipes if all(pipe not in own for own in lines.values())):
        yield f"{a} -> {b} leads nowhere: a new compressor needs a pipe in and a pipe out"
    for (a, b), own in lines.items():
        levels = (
            [nodes[a]["pressure"], nodes[b].get("suction") or nodes[b]["pressure"]]
            if a in nodes and b in nodes
            else []
        )
        rises = case.pressures_count and len([*filter(None, levels)]) == 2 and levels[0] < levels[1]
        span = " to ".join(as_written(case, level, case.unit("pressure")) for level in levels if level)
        if not layout.graph.has_edge(a, b):
            why = f"it would rise from {span}" if rises and "compressor" in (a.type, b.type) else ""
            yield f"{a} -> {b} is not allowed: {why or f'no {a.type} may feed a {b.type} in this case'}"
        elif (a, b) in uphill - lifted and not own[1:]:
            yield f"{a} -> {b} rises from {span}: lead it through a new compressor"
        elif (a, b) not in uphill and own[1:]:
            yield f"{a} -> {b} does not rise in pressure, so it can have no new compressor"
    for node in layout.nodes("source", "sink"):
        if nodes[node]["capacity"] and all(node not in pipe for pipe in pipes):
            is_optional = any(s.optional and Node("source", s.name) == node for s in case.sources)
            level = as_written(case, nodes[node]["capacity"], case.unit("flow"))
            yield from [f"{node} has no pipe for its {level}"] * (not is_optional)


def _imbalances(case: HydrogenCase, pipes: Mapping[Line, float | None]) -> Iterator[str]:
    """What the given flows break by themselves."""
    settings, unit = case.settings, case.unit("flow")
    most = {Node("utility", item.name): item.max_flow for item in case.utilities}
    most |= {
        Node("compressor", item.name): item.max_flow
        for item in case.compressors
        if not case.compressors_may_grow
    }
    most |= {Node("purifier", item.name): item.max_feed for item in case.purifiers}
    exact = {Node("sink", item.name): item.flow for item in case.sinks}
    exact |= {Node("source", item.name): item.flow for item in case.sources if not item.optional}
    most |= exact | {Node("source", item.name): item.flow for item in case.sources}

    def beyond(what: str, level: float, low: float | None, high: float | None) -> Iterator[str]:
        for word, limit, sign in (("below", low, -1), ("above", high, 1)):
            if limit is not None and sign * (level - limit) > TOLERANCE * max(level, limit):
                said = as_written(case, level, unit), as_written(case, limit, unit)
                yield f"the flow of {what} is {said[0]}, {word} its limit of {said[1]}"

    for (a, b), level in pipes.items():
        yield from () if level is None else beyond(f"{a} -> {b}", level, settings.min_flow, settings.max_flow)
    for node in dict.fromkeys(node for pipe in pipes for node in pipe):
        sides = [[level for pipe, level in pipes.items() if pipe[end] == node] for end in (1, 0)]
        entering, leaving = (sum(filter(None, side)) for side in sides)
        is_whole = None not in sides[0] + sides[1]
        yield from beyond(
            str(node), max(entering, leaving), exact.get(node) if is_whole else None, most.get(node)
        )
        differs = abs(entering - leaving) > TOLERANCE * max(entering, leaving)
        if node.type in ("header", "compressor", *_AT_A_SITE) and is_whole and differs:
            yield (
                f"{node} takes in {as_written(case, entering, unit)} and gives out "
                f"{as_written(case, leaving, unit)}; a flow that is left blank is worked out"
            )
