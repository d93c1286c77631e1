"""A disjunction as it is written, and as a method rewrites it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from transforms.algebra.expr import unit_expr
from transforms.algebra.program import NumberedDisjunction, Row
from transforms.components import Block, Component
from transforms.errors import Infeasible
from transforms.lab.aside import compute, read
from transforms.lab.isolation import inside, isolated, outermost
from transforms.lab.text import printing
from transforms.lab.text.naming import Name, find_choice, names
from transforms.lab.text.printing import Bracket, Clause, Complement, Relation, Statement, Term
from transforms.methods import GLOA, MPEC, Indicator, LBBBigM, LogicBased, Method, Search, get_method
from transforms.methods.mpec import sides_of
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.names import name_of


@dataclass(frozen=True, repr=False)
class Explanation:
    """`print` gives it as text and `latex()` as LaTeX. A notebook renders it."""

    disjunction: str
    method: str
    bracket: Bracket | None
    bounds: list[Statement]
    logic: list[Statement]
    algebra: list[Statement]
    notes: list[str] = field(default_factory=list)
    envelopes: list[Statement] = field(default_factory=list)
    """What each term stands for, then the disjunction in the linear GDP."""

    def _sections(self) -> list[tuple[str, list[Statement]]]:
        sections: list[tuple[str, list[Statement]]] = [
            (f"Disjunction {self.disjunction}", [self.bracket] if self.bracket else []),
            ("Bounds", self.bounds),
            ("Logic", self.logic),
            ("With envelopes", self.envelopes),
            (f"What {self.method} makes of {'it' if self.bracket else self.disjunction}", self.algebra),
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
    prefix = prefix_of(problem, choice)
    own, top = [name.shortened(prefix) for name in names(problem)], outermost(problem, choice)
    notes = [f"Names are relative to {prefix}"] if prefix else []
    algebra: list[Statement] = []
    linear: list[Statement] = _envelopes(problem, choice, prefix) if envelopes else []
    if isinstance(chosen, MPEC):
        algebra += [Complement(a, b, own) for a, b in zip(*sides_of(problem, choice), strict=True)]
    elif isinstance(getattr(chosen, "method", chosen), LogicBased | Search | GLOA | LBBBigM | Indicator):
        notes.append(
            f"{chosen.name} keeps the disjunction, and solves only the rows of the disjunct it picks."
        )
    else:
        index = problem.disjunctions.index(top)
        algebra += compute(
            problem, lambda p, end: _algebra(p, index, chosen, prefix, end, envelopes), time_limit
        )
        notes += [] if top is choice else [f"It is transformed with {top.component.name}, in which it lies."]
        if any(name.copies for row in algebra if isinstance(row, Relation) for name in row.names.values()):
            notes.append("A variable marked with a disjunct is that disjunct's own copy of it.")
    written = as_written(problem, choice, prefix)
    return replace(written, method=chosen.name, algebra=algebra, notes=notes, envelopes=linear)


def prefix_of(problem: Problem, disjunction: NumberedDisjunction) -> str:
    block = disjunction.component.parent_block()
    return "" if block is problem.model else block.name + "."


def as_written(problem: Problem, disjunction: NumberedDisjunction, prefix: str) -> Explanation:
    """Its brackets, bounds and logic."""
    own, members = [name.shortened(prefix) for name in names(problem)], inside(problem, disjunction)
    used = sorted({c for row in problem.rows if row.owner in members for c in row.body.columns()})
    bounds: list[Statement] = [
        Relation.of_bounds(c, problem, own) for c in used if not problem.integer[c] or problem.upper[c] != 1
    ]
    logic = _logic(problem, disjunction, members, own)
    return Explanation(disjunction.component.name, "", _bracket(problem, disjunction, own), bounds, logic, [])


def _envelopes(problem: Problem, disjunction: NumberedDisjunction, prefix: str) -> list[Statement]:
    linear = LinearGDP(isolated(problem, outermost(problem, disjunction)))
    own = [name.shortened(prefix) for name in names(linear.problem)]
    terms: list[Statement] = [
        Relation((unit_expr(column), term.form()), "=", dict(enumerate(own)))
        for column, term in linear.terms.items()
    ]
    return [*terms, _bracket(linear.problem, disjunction, own)]


def _bracket(problem: Problem, disjunction: NumberedDisjunction, own: list[Name]) -> Bracket:
    terms = []
    for member in disjunction.members:
        content: list[Statement] = [Relation.of(row, own) for row in problem.rows if row.owner == member]
        content += [_clause(row, own) for row in problem.logic if row.owner == member]
        content += [_bracket(problem, inner, own) for inner in problem.disjunctions if inner.owner == member]
        terms.append(Term(own[member], content))
    return Bracket(terms, disjunction.exclusive)


def _logic(
    problem: Problem, disjunction: NumberedDisjunction, members: set[int], own: list[Name]
) -> list[Statement]:
    terms = [own[member] for member in disjunction.members]
    clauses: list[Statement] = [Clause([(term, True) for term in terms])]
    if disjunction.exclusive:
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
    disjunction = problem.disjunctions[index]
    part = problem if method.whole_model else isolated(problem, disjunction)
    derived = method.reformulate(LinearGDP(part).problem if linear else part, deadline)
    after = derived.problem
    return as_algebra(
        after, rows_from(after, problem, disjunction) if method.whole_model else after.program().rows, prefix
    )


def as_algebra(problem: Problem, rows: list[Row], prefix: str) -> list[Statement]:
    own, program = [name.shortened(prefix) for name in names(problem)], problem.program()
    fixed = program.fixed_columns()
    statements: list[Relation] = []
    for row in rows:
        try:
            statements.append(Relation.of(row._replace(body=row.body.restrict(fixed)), own))
        except Infeasible:
            statements.append(Relation.of(row, own))
    used = replace(program, rows=rows).used_columns()
    zeroed = [c for c in used if c in fixed and own[c].copies]
    statements += [Relation.of_bounds(column, problem, own) for column in zeroed]
    return [statement for statement in statements if statement.names]


def rows_from(after: Problem, first: Problem, disjunction: NumberedDisjunction) -> list[Row]:
    """The rows that stem from a disjunction, or hold its indicators or a new variable of such a row."""
    members, own = inside(first, disjunction), names(after)
    written = [(row.owner, name_of(first, row.source).base) for row in first.rows + first.logic + first.cuts]
    mine = {first.disjuncts[m].name for m in members} | {text for owner, text in written if owner in members}
    others = {text for _, text in written} - mine
    rows = [(row, set(name_of(after, row.source).sources[:1])) for row in after.program().rows]
    new = [(row, row.body.columns(), sources) for row, sources in rows if not sources & others]
    free = {c for c, name in enumerate(own) if not name.sources}
    reached = {c for c, name in enumerate(own) if mine & {*name.sources, name.base}}
    while more := {c for _, columns, _ in new if columns & reached for c in columns & free} - reached:
        reached |= more
    return [row for row, columns, sources in new if columns & reached or sources & mine]
