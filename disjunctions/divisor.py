"""A divisor that Pyomo's hull can evaluate."""

from __future__ import annotations

from pyomo.environ import exp

from disjunctions.components import Amount
from disjunctions.cost import span


def divisor(amount: Amount) -> Amount:
    """A positive variable as an expression that equals it within its bounds, and is positive at 0 too.

    Pyomo's hull evaluates a disjunct's constraints with every variable at 0, and asks Gurobi for another
    point if that divides by zero. Within the bounds, the added term is below the last digit of a float.
    """
    if isinstance(amount, int | float) or (least := span(amount)[0]) <= 0:
        return amount
    return amount + least * exp(-40 / least * amount)
