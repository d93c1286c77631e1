"""The linear GDP as a Pyomo model."""

from __future__ import annotations

from transforms.components import Block
from transforms.lab.aside import read
from transforms.lab.export import as_model, detached
from transforms.lab.text.printing import Relation
from transforms.rewriting.envelopes.linear import LinearGDP


def relax(model: Block, narrowed: bool = True) -> Block:
    """A new model with linear rows only, the same names and disjunctions, and every design of the given one.

    `implied["term1"]` and so on stand for the nonlinear terms, which the dict `terms` spells out. Unless
    `narrowed`, the variables keep their own bounds.
    """
    linear = LinearGDP(read(model), narrowed)
    problem = detached(linear.problem, linear.source)
    relaxed, own = as_model(problem, model.name)[0], dict(enumerate(problem.variables))
    spelt = {own[c].base: Relation((term.form(),), "=", own).lines()[0] for c, term in linear.terms.items()}
    relaxed.__dict__.setdefault("terms", spelt)
    return relaxed
