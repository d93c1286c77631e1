"""A disjunction as it is written, and as a method rewrites it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from transforms.algebra.forms import unit_form
from transforms.algebra.program import Choice, Row
from transforms.components import Block, Component
from transforms.errors import Infeasible
from transforms.lab.aside import compute, read
from transforms.lab.isolation import inside, isolated, outermost
from transforms.lab.text import printing
from transforms.lab.text.naming import Name, derived_names, find_choice, names
from transforms.lab.text.printing import Bracket, Clause, Complement, Relation, Statement, Term
from transforms.methods import GLOA, MPEC, Indicator, LBBBigM, LogicBased, Method, Search, get_method
from transforms.methods.mpec import sides_of
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.envelopes.linear import LinearGDP


@dataclass(frozen=True, repr=False)
class Explanation:
    """`print` gives it as text and `latex()` as LaTeX. A notebook renders it."""

    disjunction: str
    method: str
    bracket: Bracket
    bounds: list[Statement]
    logic: list[Statement]
    algebra: list[Statement]
    notes: list[str] = field(default_factory=list)
    envelopes: list[Statement] = field(default_factory=list)
    """What each term stands for, then the disjunction in the linear GDP."""

    def _sections(self) -> list[tuple[str, list[Statement]]]:
        sections: list[tuple[str, list[Statement]]] = [
            (f"Disjunction {self.disjunction}", [self.bracket]),
            ("Bounds", self.bounds),
            ("Logic", self.logic),
            ("With envelopes", self.envelopes),
            (f"What {self.method} makes of it", self.algebra),
        ]
        return [(title, statements) for title, statements in sections if statements]

    def __str__(self) -> str:
        return printing.as_text(self._sections(), self.notes)

    __repr__ = __str__

    def latex(self) -> str:
        """A display for the packages amsmath and amssymb."""
        return "\\[\n" + printing.as_latex(self._sections(), self.notes) + "\n\\]"

    def _repr_latex_(self) -> str:
        return "$$\n" + printing.as_latex(self._sections(), self.notes) + "\n$$"


def explain(
    model: Block,
    disjunction: Component = None,
    method: str | Method = "bigm",
    *,
    time_limit: float = 60.0,
    envelopes: bool = False,
) -> Explanation:
    """The disjunction is a component or its name. The algebra is read from the transformed model.

    With `envelopes`, the method works on the linear GDP of this disjunction alone.
    """
    problem, chosen = read(model), get_method(method)
    choice = find_choice(problem, disjunction)
    block = choice.component.parent_block()
    prefix = "" if block is model else block.name + "."
    own = [name.shortened(prefix) for name in names(problem)]
    members, top = inside(problem, choice), outermost(problem, choice)
    used = sorted({c for row in problem.rows if row.owner in members for c in row.body.columns()})
    notes = [f"Names are relative to {block.name}."] if prefix else []
    algebra: list[Statement] = []
    linear: list[Statement] = _envelopes(problem, choice, prefix) if envelopes else []
    if isinstance(chosen, MPEC):
        algebra += [Complement(a, b, own) for a, b in zip(*sides_of(problem, choice), strict=True)]
    elif isinstance(getattr(chosen, "method", chosen), LogicBased | Search | GLOA | LBBBigM | Indicator):
        notes.append(
            f"{chosen.name} keeps the disjunction, and solves only the rows of the disjunct it picks."
        )
    else:
        index = problem.choices.index(top)
        algebra += compute(
            problem, lambda p, end: _algebra(p, index, chosen, prefix, end, envelopes), time_limit
        )
        notes += [] if top is choice else [f"It is transformed with {top.component.name}, in which it lies."]
        if any(name.copies for row in algebra if isinstance(row, Relation) for name in row.names.values()):
            notes.append("A variable marked with a disjunct is that disjunct's own copy of it.")
    return Explanation(
        choice.component.name,
        chosen.name,
        _bracket(problem, choice, own),
        [
            Relation.of_bounds(c, problem, own)
            for c in used
            if not problem.integer[c] or problem.upper[c] != 1
        ],
        _logic(problem, choice, members, own),
        algebra,
        notes,
        linear,
    )


def _envelopes(problem: Problem, choice: Choice, prefix: str) -> list[Statement]:
    linear = LinearGDP(isolated(problem, outermost(problem, choice)))
    own = [name.shortened(prefix) for name in names(linear.problem)]
    terms: list[Statement] = [
        Relation((unit_form(column), term.form()), "=", dict(enumerate(own)))
        for column, term in linear.terms.items()
    ]
    return [*terms, _bracket(linear.problem, choice, own)]


def _bracket(problem: Problem, choice: Choice, own: list[Name]) -> Bracket:
    terms = []
    for member in choice.members:
        content: list[Statement] = [Relation.of(row, own) for row in problem.rows if row.owner == member]
        content += [_clause(row, own) for row in problem.logic if row.owner == member]
        content += [_bracket(problem, inner, own) for inner in problem.choices if inner.owner == member]
        terms.append(Term(own[member], content))
    return Bracket(terms, choice.exclusive)


def _logic(problem: Problem, choice: Choice, members: set[int], own: list[Name]) -> list[Statement]:
    terms = [own[member] for member in choice.members]
    clauses: list[Statement] = [Clause([(term, True) for term in terms])]
    if choice.exclusive:
        clauses += [Clause([(a, False), (b, False)]) for i, a in enumerate(terms) for b in terms[i + 1 :]]
    return clauses + [
        _clause(row, own)
        for row in problem.logic
        if row.owner not in members and not members.isdisjoint(row.body.linear)
    ]


def _clause(row: Row, own: list[Name]) -> Statement:
    """A count, such as "at most two", would take many clauses, and stays a sum."""
    signs = row.body.linear
    false_at = row.body.constant - sum(sign < 0 for sign in signs.values())
    if signs and row.upper == math.inf and row.lower - false_at == 1 and set(signs.values()) <= {1, -1}:
        return Clause([(own[column], sign > 0) for column, sign in signs.items()])
    return Relation.of(row, own)


def _algebra(
    problem: Problem, index: int, method: Method, prefix: str, deadline: float, linear: bool
) -> list[Statement]:
    choice = problem.choices[index]
    part = problem if method.whole_model else isolated(problem, choice)
    derived = method.reformulate(LinearGDP(part).problem if linear else part, deadline)
    program = derived.problem.program()
    given = {derived.column(column) for column in range(len(problem.variables))}
    rows = _rows_of(derived, inside(problem, choice), given) if method.whole_model else program.rows
    own = [name.shortened(prefix) for name in derived_names(derived)]
    fixed = program.fixed_columns()
    statements: list[Relation] = []
    for row in rows:
        try:
            statements.append(Relation.of(row._replace(body=row.body.restrict(fixed)), own))
        except Infeasible:
            statements.append(Relation.of(row, own))
    used = replace(program, rows=rows).used_columns()
    zeroed = [c for c in used if c in fixed and own[c].copies]
    statements += [Relation.of_bounds(column, derived.problem, own) for column in zeroed]
    return [statement for statement in statements if statement.names]


def _rows_of(derived: Derived, members: set[int], given: set[int | None]) -> list[Row]:
    """The new rows that hold one of these indicators, or a new variable of such a row."""
    problem = derived.problem
    new = [(r, r.body.columns()) for r in problem.rows if r.source is None or not problem.label(r.source)]
    reached = {derived.column(member) for member in members}
    while more := {c for _, columns in new if columns & reached for c in columns} - given - reached:
        reached |= more
    return [row for row, columns in new if columns & reached]
