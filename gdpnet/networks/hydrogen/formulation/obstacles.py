"""Why a unit cannot be used, as far as the pressures alone show it."""

from __future__ import annotations

from collections.abc import Iterator

from gdpnet.networks.hydrogen.formulation.layout import FUEL, Layout, Line, Node, key


def obstacles(layout: Layout) -> Iterator[str]:
    case = layout.case
    if not case.pressures_count:
        return
    homes = {site for site, _ in case.old_compressors.values()}
    may_add = case.new_compressor_limit != 0 or (homes and case.retrofit.move is not None)
    shut = {line for site, lines in layout.boosters.items() if str(site) not in homes for line in lines}
    remedy = "and no compressor may be added (settings.max_new_compressors)"

    def blocked(lines: list[Line]) -> bool:
        return not lines if may_add else shut.issuperset(lines)

    def at(node: Node, entering: bool = False) -> str:
        unit, factor, offset = case.written_units.get("bar", ("bar", 1.0, 0.0))
        return f"{(layout.pressure(node, entering) or 0.0) * factor + offset:.4g} {unit}"

    for node in layout.nodes("purifier"):
        product, residue = Node("product", node.name), Node("residue", node.name)
        if not case.sources:
            yield f"{node} cannot be used: there is no source to feed it"
        elif blocked(layout.into(node)):
            yield f"{node} cannot be used: no source reaches its inlet at {at(node)}, {remedy}"
        elif blocked(layout.out_of(product)):
            yield f"{node} cannot be used: its product at {at(product)} reaches no header, {remedy}"
        elif blocked(layout.out_of(residue)):
            why = f"its residue at {at(residue)} cannot reach the fuel system at {at(FUEL)}"
            yield f"{node} cannot be used: {why}, {remedy}"
    for node in layout.nodes("compressor"):
        if not layout.into(node):
            yield f"{node} cannot be used: no gas reaches its inlet at {at(node, entering=True)}"
        elif not layout.out_of(node):
            yield f"{node} cannot be used: its outlet at {at(node)} reaches no header, purifier or sink"
    for node in layout.nodes("utility", "source"):
        if blocked([line for line in layout.out_of(node) if line[1] != FUEL]):
            yield f"{node} cannot be used for its hydrogen: at {at(node)} it reaches no header, {remedy}"
    for node in layout.nodes("header"):
        if blocked(layout.into(node)):
            yield f"{node} cannot be used: no gas reaches it at {at(node)}, {remedy}"
        elif blocked([line for line in layout.out_of(node) if line[1] != FUEL]):
            yield f"{node} cannot be used: at {at(node)} it reaches no sink, {remedy}"
    possible = {key(line) for line in layout.lines}
    for origin, end in (pipe for pipe in case.existing_pipes if pipe not in possible):
        yield f"the pipe from {origin} to {end} cannot be used: it runs uphill"
