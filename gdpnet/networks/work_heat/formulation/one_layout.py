"""Where no stream splits: rows that leave few of the many ways in which one flowsheet can lie on the grid.

Any design can be brought to meet them at no cost. First drop each end block that has no heat and only a pipe.
Then move each machine upstream, past blocks that have no heat. Then turn or mirror the whole grid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pyomo.environ as pyo

from gdpnet.networks.common.blocks.symmetry import first_of_its_images
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import MACHINES, between, has_port, how_many, terms_of
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression


def add_one_layout(block: Block, case: WorkHeatCase, model: Block) -> None:
    layout: Layout = model.layout
    block.rows = pyo.ConstraintList()
    for cell in layout.grid.blocks if layout.pairs else ():
        for row in _no_idle_ends(model, cell):
            block.rows.add(row)
    marks = [
        {cell: has_port(model, model.block[str(cell)], name, port) for cell in layout.grid.blocks}
        for name in layout.streams
        for port in ("feed", "product")
    ]
    symmetries = list(layout.grid.symmetries(keep_rows=case.grid.heat_boundaries != "both"))
    for row in first_of_its_images(marks, symmetries):
        block.rows.add(row)


def _no_idle_ends(model: Block, cell: Cell) -> Iterator[Expression]:
    here, others = model.block[str(cell)], model.layout.partners(cell)
    heated = how_many([*here.heat.utility.values()])
    heated += sum(how_many(terms_of(between(model, cell, other)[0], ["exchanger"])) for other in others)

    def count(kinds: Sequence[str], step: int) -> Expression:
        links = (between(model, *(cell, other)[::step]) for other in others)
        return how_many([term for edge, way in links for term in terms_of(edge, kinds, way)])

    for step in (1, -1):
        yield count(["pipe"], step) <= heated + count(["pipe", *MACHINES], -step)
    loops = how_many([here.fluid.holds[fluid.name] for fluid in model.layout.case.working_fluids])
    yield count(["pipe"], -1) + count(MACHINES, 1) <= 1 + heated + loops
