"""The linear GDP as a Pyomo model."""

from __future__ import annotations

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from transforms.algebra.forms import Form
from transforms.algebra.program import GLOBAL
from transforms.components import Block, Variable
from transforms.lab.aside import read
from transforms.lab.text.naming import names
from transforms.rewriting.envelopes.linear import LinearGDP


def relax(model: Block, narrowed: bool = True) -> Block:
    """A new model with linear rows only, the same disjunctions, and every design of the given one.

    `x`, `disjunct` and `disjunction` are indexed by the names in the given model, and nested ones lie in
    their parent. `x["term1"]` and so on stand for the nonlinear terms, which the dict `terms` spells out.
    """
    linear = LinearGDP(read(model), narrowed)
    problem, relaxed = linear.problem, pyo.ConcreteModel(name=model.name)
    labels = [str(name) for name in names(problem)]
    relaxed.x, relaxed.terms = pyo.Var(pyo.Any, dense=False), {}
    blocks: dict[int, Block] = {GLOBAL: relaxed}
    variables: dict[int, Variable] = {}
    for choice in problem.choices:
        home = blocks[choice.owner]
        if home.component("disjunct") is None:
            inside = [c for c in problem.choices if c.owner == choice.owner]
            home.disjunct = Disjunct([problem.disjuncts[m].name for c in inside for m in c.members])
            home.disjunction = Disjunction([c.component.name for c in inside])
        for member in choice.members:
            term = blocks[member] = home.disjunct[problem.disjuncts[member].name]
            variables[member] = term.binary_indicator_var
            term.binary_indicator_var.bounds = problem.lower[member], problem.upper[member]
        home.disjunction[choice.component.name] = [blocks[member] for member in choice.members]
        home.disjunction[choice.component.name].xor = choice.exclusive
    for column in range(len(problem.disjuncts), len(labels)):
        x = variables[column] = relaxed.x[labels[column]]
        x.domain = pyo.Integers if problem.integer[column] else pyo.Reals
        x.bounds = problem.lower[column], problem.upper[column]
    relaxed.terms.update(
        {labels[c]: str(term.form().emit(variables, sum, pyo)) for c, term in linear.terms.items()}
    )
    for owner, block in blocks.items():
        block.rows = pyo.ConstraintList()
        for row in problem.rows_of(owner):
            if not row.body.is_constant:
                block.rows.add(row.relation(row.body.emit(variables, sum, pyo)))
            elif not row.lower <= row.body.constant <= row.upper and owner != GLOBAL:
                block.rows.add(variables[owner] <= 0)
    goal = Form().add(problem.objective, problem.sign).emit(variables, sum, pyo)
    relaxed.objective = pyo.Objective(expr=goal, sense=pyo.minimize if problem.sign > 0 else pyo.maximize)
    return relaxed
