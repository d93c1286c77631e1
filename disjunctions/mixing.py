"""What leaves a well-mixed block, and the balances around it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pyomo.environ import Constraint, Var

from disjunctions.components import Amount, Block


def carried_range(span: tuple[float, float], most: float) -> tuple[float, float]:
    """The bounds of flow times content, for flows from 0 to `most`."""
    return min(0.0, span[0] * most), max(0.0, span[1] * most)


def outlet(stream: Block, content: Amount, max_flow: float, name: str = "carried") -> None:
    """Give `stream` the variables `flow` and `carried[k] = flow * content[k]`, the latter under `name`.

    `content` is the indexed, bounded variable of the block that the stream leaves.
    """
    stream.flow = Var(bounds=(0, max_flow))
    carried = Var(list(content), bounds={k: carried_range(content[k].bounds, max_flow) for k in content})
    stream.add_component(name, carried)
    stream.one_composition = Constraint(list(content), rule=lambda s, k: carried[k] == s.flow * content[k])


def balances(
    block: Block,
    throughput: Amount,
    entering: Sequence[Amount],
    leaving: Sequence[Amount],
    carried: Mapping[str, tuple[Sequence[Amount], Sequence[Amount]]] | None = None,
) -> None:
    """The flows that enter add up to `throughput` in `inflow`, and those that leave in `outflow`.

    `carried` gives the amounts of each quantity that enter and that leave. `balance[k]` equates their sums.
    """
    block.inflow = Constraint(expr=throughput == sum(entering))
    block.outflow = Constraint(expr=throughput == sum(leaving))
    if carried is not None:
        block.balance = Constraint(list(carried), rule=lambda _, k: sum(carried[k][0]) == sum(carried[k][1]))
