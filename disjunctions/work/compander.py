"""Each compressor is driven by a motor, or by exactly one turbine of equal work."""

from __future__ import annotations

from collections.abc import Mapping

from pyomo.environ import Block, LogicalConstraintList, Var, atmost, lor

from disjunctions.choice import Each, choose
from disjunctions.components import Amount


def companders(
    block: Block, compressors: Mapping[str, Amount], turbines: Mapping[str, Amount], required: bool = False
) -> None:
    """
    [       motor         ]           [       coupled[t]       ]
    [ electricity = work  ]  v ... v  [ work = work of t       ]
    [                     ]           [ electricity = 0        ]

    The mappings hold blocks filled by `compression` and `expansion`. Each compressor gets a block
    `drive[name]` with this choice and the variable `electricity`. A turbine drives one compressor at most.
    """
    block.drive = Block(list(compressors))
    block.rules = LogicalConstraintList()
    for name, machine in compressors.items():
        drive = block.drive[name]
        drive.electricity = Var(bounds=machine.work.bounds)
        coupled = {
            t: {"equal_work": machine.work == turbines[t].work, "free": drive.electricity == 0}
            for t in turbines
        }
        choose(drive, motor={"bought": drive.electricity == machine.work}, coupled=Each(coupled))
        for other, term in drive.coupled.items():
            both_run = machine.compressor.indicator_var & turbines[other].turbine.indicator_var
            block.rules.add(term.indicator_var.implies(both_run))
    couplings = {t: [drive.coupled[t].indicator_var for drive in block.drive.values()] for t in turbines}
    for loads in couplings.values():
        if len(loads) > 1:
            block.rules.add(atmost(1, loads))
    if required:
        block.rules.add(lor(*(coupling for loads in couplings.values() for coupling in loads)))
