"""A reformulation for each disjunction: by its name, or by what the LP says of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from pyomo.gdp import Disjunction

from transforms.algebra.program import GLOBAL, NumberedDisjunction
from transforms.errors import Unsupported
from transforms.methods.algebraic.bigm import BigM
from transforms.methods.algebraic.hull import Hull
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.model.problem import Problem
from transforms.rewriting.bounds import tighten_bounds
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.standard import StandardForm
from transforms.solvers.warm import WarmLP


@dataclass(frozen=True)
class Mixed(Reformulation):
    """A disjunction takes the method of the first pattern that its name matches. `*` and `?` are wild.

    A nested one that matches none follows the one around it, and an outermost one takes the default.
    """

    name = "mixed"
    whole_model = True

    methods: Mapping[str, Reformulation]
    default: Reformulation = field(default_factory=BigM)

    def __post_init__(self) -> None:
        for method in (*self.methods.values(), self.default):
            if not isinstance(method, Reformulation) or method.whole_model or method.seeks_designs:
                raise ValueError(
                    f"{method!r} cannot take single disjunctions: use BigM(), Hull() or the like"
                )

    def assign(self, problem: Problem) -> dict[NumberedDisjunction, Reformulation]:
        names = {disjunction: problem.label(disjunction.component) for disjunction in problem.disjunctions}
        for pattern in self.methods:
            if not any(_matches(name, pattern) for name in names.values()):
                known = ", ".join(list(names.values())[:3]) or "none"
                raise Unsupported(
                    f"no disjunction is called '{pattern}': the model has, for example, {known}"
                )
        found: dict[NumberedDisjunction, Reformulation] = {}
        for disjunction, name in names.items():
            around = (
                self.default
                if disjunction.owner == GLOBAL
                else found[problem.disjunction_of(disjunction.owner)]
            )
            found[disjunction] = next(
                (m for pattern, m in self.methods.items() if _matches(name, pattern)), around
            )
        return found

    def copy_for(self, problem: Problem, deadline: float) -> StandardForm:
        """Nested disjunctions are lifted to the top if a method needs that, or differs from its parent's."""
        assigned = self.assign(problem)
        nested = (disjunction for disjunction in problem.disjunctions if disjunction.owner != GLOBAL)
        flat = any(
            assigned[c].flat or assigned[c] != assigned[problem.disjunction_of(c.owner)] for c in nested
        )
        return StandardForm(problem, flat, deadline, any(method.named for method in assigned.values()))

    def describe(self, standard: StandardForm) -> str:
        counts = Counter(method.name for method in self.assign(standard.problem).values())
        return f"Gave {', '.join(f'{n} disjunctions to {name}' for name, n in counts.items())}."

    def apply(self, standard: StandardForm) -> str | None:
        return _apply_each(standard, self.assign(standard.problem))


@dataclass(frozen=True)
class Hybrid(Reformulation):
    """Big-M, but the hull for enough disjunctions to gain `share` of what the whole hull gains in the LP.

    Each round takes those that the LP splits, and whose rows have a price in the LP of the whole hull.
    """

    name = "hybrid"
    whole_model = True

    share: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise ValueError(f"share must lie above 0 and up to 1, not {self.share}")

    def apply(self, standard: StandardForm) -> str | None:
        tighten_bounds(standard)  # as in the LP, or big-M would be weaker than it seemed there
        problem, hulled = standard.problem, self.select(standard.problem)[0]
        assigned: dict[NumberedDisjunction, Reformulation] = {}
        for disjunction in problem.disjunctions:
            own = Hull() if disjunction in hulled else BigM()
            assigned[disjunction] = (
                own if disjunction.owner == GLOBAL else assigned[problem.disjunction_of(disjunction.owner)]
            )
        count = sum(disjunction.owner == GLOBAL for disjunction in assigned)
        standard.remark = f"the hull went to {len(hulled)} of {count} outermost disjunctions"
        return _apply_each(standard, assigned)

    def describe(self, standard: StandardForm) -> str:
        return f"Narrowed the bounds and applied big-M, but {standard.remark}."

    def direct_bound(self, problem: Problem) -> float | None:
        return self.select(problem)[1]

    def select(self, problem: Problem) -> tuple[set[NumberedDisjunction], float]:
        """The outermost disjunctions that get the hull, and the LP value with them."""
        linear = LinearGDP(problem).problem
        whole = Lifted(linear, lambda _: True)
        best = WarmLP(whole.program).solve(duals=True)
        priced = [
            disjunction
            for disjunction, rows in whole.rows_by_choice.items()
            if any(abs(price) > 1e-9 for _, price in best.multipliers[rows.start : rows.stop])
        ]
        hulled, target = set[NumberedDisjunction](), None
        while True:
            outcome = WarmLP(Lifted(linear, hulled.__contains__).program).solve()
            if (point := outcome.point) is None or best.point is None:
                return hulled, outcome.bound
            if target is None:
                target = best.bound - max(
                    (1 - self.share) * (best.bound - outcome.bound), 1e-4 * abs(best.bound)
                )
            rest = [disjunction for disjunction in priced if disjunction not in hulled]
            if outcome.bound >= target or not rest:
                return hulled, outcome.bound
            split = [c for c in rest if any(1e-6 < point[m] < 1 - 1e-6 for m in c.members)]
            hulled.update(split if len(split) > len(hulled) / 4 else rest)


def _matches(name: str, pattern: str) -> bool:
    """Brackets stand for themselves. Quotes, spaces and a final `.choice` are optional."""
    name, pattern = (re.sub(r"[\s'\"]", "", text) for text in (name, pattern.replace("[", "[[]")))
    return any(fnmatchcase(name, pattern + ending) for ending in ("", ".choice"))


def _apply_each(standard: StandardForm, assigned: Mapping[NumberedDisjunction, Reformulation]) -> str | None:
    """Each method sees the model with the others' disjunctions switched off."""
    model, problem, rows = standard.model, standard.problem, standard.disjunctive
    by_component = {id(disjunction.component): method for disjunction, method in assigned.items()}
    tops = [
        (top, by_component[id(standard.origin(top))]) for top in model.component_data_objects(Disjunction)
    ]
    doubts = []
    for method in dict.fromkeys(method for _, method in tops):
        others = [top for top, own in tops if own != method and top.active]
        terms = [term for top in others for term in top.disjuncts]
        for top in others:
            top.deactivate()
        for term in terms:
            term._deactivate_without_fixing_indicator()
        standard.disjunctive = [
            pair for pair in rows if assigned[problem.disjunction_of(pair[0].owner)] == method
        ]
        model.del_component("BigM")
        doubts.append(method.apply(standard))
        for top in others:
            top.activate()
        for term in terms:
            term._activate_without_unfixing_indicator()
    standard.disjunctive = rows
    return next(filter(None, doubts), None)
