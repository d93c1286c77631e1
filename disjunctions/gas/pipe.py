"""Which way a pipe flows, and whether it is laminar.

Each alternative only sets non-negative quantities to zero, and the two sides pair up row by row. So each
disjunction can also be read as complementarity constraints, and the physics is written once for both.
"""

from __future__ import annotations

from pyomo.environ import Constraint, Expression, Var, log10

from disjunctions.choice import choose
from disjunctions.components import Amount, Block
from disjunctions.cost import span

TRANSITION = 2300.0
"""The Reynolds number at which flow turns turbulent."""


def flow_direction(block: Block, forward: Amount, backward: Amount) -> None:
    """
    [   forward    ]  v  [   backward  ]
    [ backward = 0 ]     [ forward = 0 ]
    """
    choose(block, forward={"no_backflow": backward == 0}, backward={"no_backflow": forward == 0})


def friction_regime(block: Block, reynolds: Amount, relative_roughness: float) -> None:
    """
    [   laminar   ]     [   turbulent   ]
    [ excess = 0  ]  v  [ switch = 0    ]
    [ switch = 1  ]     [ shortfall = 0 ]

    where `reynolds / 2300 = 1 + excess - shortfall`. The block gets the expression `resistance`, which is the
    Darcy friction factor times the Reynolds number: 64 if laminar, and otherwise by Colebrook's equation.
    """
    block.excess = Var(bounds=(0, max(0.0, span(reynolds)[1] / TRANSITION - 1)))
    block.shortfall, block.switch = Var(bounds=(0, 1)), Var(bounds=(0, 1))
    block.smoothness = Var(bounds=(1, 20), doc="one over the root of the turbulent friction factor")
    turbulent = TRANSITION * (1 + block.excess)
    block.reynolds = Constraint(expr=reynolds / TRANSITION == 1 + block.excess - block.shortfall)
    block.colebrook = Constraint(
        expr=block.smoothness == -2 * log10(relative_roughness / 3.7 + 2.51 * block.smoothness / turbulent)
    )
    block.resistance = Expression(
        expr=64 * block.switch + (1 - block.switch) * turbulent / block.smoothness**2
    )
    choose(
        block,
        laminar={"below": block.excess == 0, "switched": block.switch == 1},
        turbulent={"switched": block.switch == 0, "above": block.shortfall == 0},
    )
