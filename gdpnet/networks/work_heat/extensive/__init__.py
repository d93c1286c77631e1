"""The grid in extensive variables: each stream has its own copy of every amount, zero where it is absent.

A stream carries its `flow`, its `content`, which is the flow times its enthalpy above the least that it can
have, and its `level`, the flow times the logarithm of its pressure over the least. Their balances are linear
rows outside every disjunction. A stream that always flows whole needs no more. For any other, products tie
the amounts to the state of the block that they leave.
"""
