"""Solve a work and heat network: search its flowsheets, lay the best on a grid, and go on from there."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

import transforms
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.stages import SMALL, implied_size
from gdpnet.solving.adopting import adopt
from gdpnet.solving.checking import describe
from gdpnet.solving.result import Result
from transforms.running.claim import Claim
from transforms.running.options import Option, Options
from transforms.running.result import LINEAR, Progress, relative_gap
from transforms.running.supervisor import BEFORE_THE_WORK_LIMIT

if TYPE_CHECKING:
    from gdpnet.networks.work_heat.flowsheets.searching import Found
    from gdpnet.networks.work_heat.flowsheets.walks import Find

_SHARE = 0.4
_SHARE_WITH_NO_GRID = 0.8
"""The most of the time limit that the search over flowsheets gets."""
_SIZINGS = 500
"""Its effort under a node limit."""
_CHECKING = 20.0
"""The most seconds for checking one flowsheet on its smallest grid, however short the time limit is."""
_PREPARING = 3.0
"""A model is ready for its solver after about so many times the seconds that building it takes."""
_CANDIDATES = 3
_NOTABLE = 1e-3
"""The least saving for which a larger grid is mentioned."""
_OF_A_PROOF = ("bound", "gap", "root_bound", "relaxation", "relaxation_solved", *LINEAR)


def solve_by_flowsheets(
    case: WorkHeatCase,
    method: transforms.Method,
    strengthen: bool | Iterable[str],
    started: float,
    patience: float,
    options: dict[str, Option],
    attempt: Callable[..., Result],
) -> tuple[Result, WorkHeatCase]:
    """Also returns the case on the grid that was used. `attempt` builds, solves and checks one model."""
    return _Solve(case, method, started, options, attempt).run(strengthen, patience)


class _Solve:
    def __init__(
        self,
        case: WorkHeatCase,
        method: transforms.Method,
        started: float,
        options: dict[str, Option],
        attempt: Callable[..., Result],
    ) -> None:
        self.case, self.method, self.started, self.attempt = case, method, started, attempt
        self.options, self.settings = options, Options.among(options)
        self.deadline = started + self.settings.time_limit
        self.best = math.inf
        """The cost of the best flowsheet that the grid holds."""
        self.history: list[Progress] = []
        self.interrupted = False

    def run(self, strengthen: bool | Iterable[str], patience: float) -> tuple[Result, WorkHeatCase]:
        case, found = self.case, self._search()
        finds = found.cheapest(fitting=True)[:_CANDIDATES] if found else []
        self.interrupted = bool(found and found.interrupted)
        is_large = math.prod(self._size(finds)) > SMALL  # a small grid's own model is ready at once
        checked = self._check(finds) if is_large or self.interrupted else None
        on = case.on_grid(self._size(finds))
        if self.interrupted:
            result = self._ended(on, "interrupted")
        elif checked and not self._has_time(checked, math.prod(self._size(finds)) / math.prod(finds[0].size)):
            checked = self._improve(checked, finds[0])
            result = self._ended(on, "the time limit left no room for a bound" * case.grid.is_given)
        else:
            patience = self._left if checked else patience - (time.monotonic() - self.started)
            result = self._go_on(on, self.method, strengthen, patience, finds[:1], self.options)
        if finds and result.status != "unsupported" and self._beats(finds[0].cost, result):
            result = self._adopt(result, checked or self._check(finds), finds)
        result.history = self.history + result.history
        result.interrupted |= self.interrupted
        result.seconds = time.monotonic() - self.started - result.refutation_seconds
        result.solve_seconds = result.seconds - result.build_seconds
        notes = [*self._notes(found, result)] if found else []
        if not case.grid.is_given:
            notes.insert(0, self._without_proof(result, on, bool(finds)))
        result.add_notes(*notes)
        return result, on

    @property
    def _left(self) -> float:
        return self.deadline - time.monotonic()

    def _has_time(self, checked: Result, times_as_large: float) -> bool:
        """For a model of that size. Under a work limit, the clock decides nothing before the time limit."""
        needed = 0 if self.settings.limits_work else _PREPARING * checked.build_seconds * times_as_large
        return self._left > needed

    def _ended(self, on: WorkHeatCase, message: str) -> Result:
        result = Result(self.method.name, "no-solution", target=on.name, seed=self.settings.seed)
        describe(result, on)
        is_late = self.settings.limits_work and not self.interrupted
        result.message = BEFORE_THE_WORK_LIMIT if is_late else message
        return result

    def _go_on(
        self,
        on: WorkHeatCase,
        method: transforms.Method,
        strengthen: bool | Iterable[str],
        patience: float,
        finds: list[Find],
        options: dict[str, Option],
    ) -> Result:
        """Solve a grid's model, whose search is given these flowsheets."""
        given = options | {"progress": self._relay if options.get("progress") else None}
        shift, known = time.monotonic() - self.started, [*map(_known, finds)]
        try:
            result = self.attempt(on, method, strengthen, self.deadline, patience, given, known)
        except KeyboardInterrupt:
            if not finds:
                raise
            self.interrupted = True
            return self._ended(on, "interrupted")
        result.history = [self._merged(x._replace(seconds=x.seconds + shift)) for x in result.history]
        return result

    def _improve(self, checked: Result, find: Find) -> Result:
        """Where the whole grid would take too long, its smallest part is searched for splits."""
        if not (self.case.settings.splits and self._has_time(checked, 1.0)):
            return checked
        on, options = self.case.on_grid(find.size), self.options | {"relaxation": False}
        result = self._go_on(on, transforms.get_method("search"), False, self._left, [find], options)
        self.interrupted |= result.interrupted
        return result if result.objective is not None and self._beats(result.objective, checked) else checked

    def _size(self, finds: list[Find]) -> tuple[int, int]:
        grid = self.case.grid
        if grid.is_given or not finds:
            return (grid.rows, grid.columns) if grid.is_given else implied_size(self.case)
        rows, columns = finds[0].size
        given = grid.model_fields_set
        return grid.rows if "rows" in given else rows, grid.columns if "columns" in given else columns

    def _search(self) -> Found | None:
        settings = self.settings
        if not (self.method.seeks_designs and settings.hints) or settings.excluded:
            return None
        from gdpnet.networks.work_heat.flowsheets.searching import search

        def report(found: Found) -> None:
            self.best = min((find.cost for find in found.finds if find.fits), default=math.inf)
            state = self._merged(Progress(self.method.name, time.monotonic() - self.started, *[None] * 3))
            if state.objective != (self.history[-1].objective if self.history else None):
                self.history.append(state)
            if progress := self.options.get("progress"):
                progress(state)

        share = 1 if settings.limits_work else _SHARE if self.case.grid.is_given else _SHARE_WITH_NO_GRID
        effort = settings.iteration_limit or (_SIZINGS if settings.node_limit else math.inf)
        return search(self.case, settings.seed, time.monotonic() + share * self._left, effort, report)

    def _merged(self, state: Progress) -> Progress:
        """With the best flowsheet, and with a bound only if that is one for the case."""
        best = min(self.best, math.inf if state.objective is None else state.objective)
        bound = state.bound if self.case.grid.is_given else None
        gap = math.inf if bound is None else relative_gap(best, bound)
        return state._replace(
            objective=best if best < math.inf else None, bound=bound, gap=gap if gap < math.inf else None
        )

    def _relay(self, state: Progress) -> None:
        since = time.monotonic() - self.started
        self.options["progress"](self._merged(state._replace(seconds=since)))

    def _check(self, finds: list[Find]) -> Result | None:
        """On the smallest grid, whose designs are designs of any larger. One that fails leaves the list."""
        plain = {name: self.options[name] for name in ("seed", "multipliers") if name in self.options}
        patient = True
        while finds:
            on, deadline = self.case.on_grid(finds[0].size), time.monotonic() + _CHECKING
            result = None
            with suppress(KeyboardInterrupt):
                result = self.attempt(on, _known(finds[0]), False, deadline, _CHECKING, plain)
            is_stopped = result is None or result.interrupted
            self.interrupted |= is_stopped
            if result and result.design:
                self.best = finds[0].cost
                return result
            if not is_stopped:
                finds.pop(0)
            elif not patient:  # one Ctrl-C ends the solve with its design, and a second ends it at once
                finds.clear()
            patient &= not is_stopped
        self.best, self.history = math.inf, []
        return None

    def _beats(self, cost: float, result: Result) -> bool:
        gap = max(self.settings.gap if result.status == "optimal" else 0.0, 1e-5)
        return result.objective is None or relative_gap(result.objective, cost) > gap

    def _adopt(self, result: Result, checked: Result | None, finds: list[Find]) -> Result:
        if not (checked and checked.design and checked.objective is not None):
            return result
        if not self._beats(checked.objective, result):
            return result
        bound = math.inf if result.status == "infeasible" else result.bound
        claim = Claim(self.settings.gap, bound=-math.inf if bound is None else bound)
        if claim.excludes(checked.objective):
            result.bound = result.root_bound = None
            result.message = "what was proved on the grid excludes a checked design, so it is withdrawn"
        notes = [*checked.design.notes]
        if self.case.grid.is_given and finds[0].size != self._size(finds):
            notes.insert(0, "this design lies in {} x {} of the blocks".format(*finds[0].size))
        result.message = result.message_of_the_solve()
        self.interrupted |= result.interrupted
        return adopt(result, checked, "; ".join(notes), self.started)

    def _notes(self, found: Found, result: Result) -> Iterable[str]:
        if found.failure:
            yield f"the search over flowsheets failed: {found.failure}"
        if found.late and self.settings.limits_work and BEFORE_THE_WORK_LIMIT not in result.message:
            yield BEFORE_THE_WORK_LIMIT
        for find in found.cheapest(fitting=False)[:1]:
            saving = math.inf if result.objective is None else relative_gap(result.objective, find.cost)
            if not find.fits and saving > _NOTABLE and result.status != "unsupported":
                yield (
                    f"the grid is too small for a flowsheet of about {find.cost:,.0f} "
                    f"{self.case.objective_unit}, which {find.size[0]} x {find.size[1]} blocks hold"
                )

    def _without_proof(self, result: Result, on: WorkHeatCase, is_laid: bool) -> str:
        """A larger grid may hold a better design, so nothing that is proved on one holds for the case."""
        why = "the smallest found to hold the best flowsheet" if is_laid else "a size taken from the data"
        note = f"no grid was given, so it has {on.grid.rows} x {on.grid.columns} blocks, {why}"
        if result.status in ("optimal", "infeasible"):
            proved = "has no design" if result.status == "infeasible" else "has no better design"
            note += f"; that grid {proved}, but a larger one may"
            result.status = "feasible" if result.status == "optimal" else "no-solution"
        for name in _OF_A_PROOF:
            setattr(result, name, None)
        result.history = [step._replace(bound=None, gap=None) for step in result.history]
        result.changes = self.case.changes
        return note


def _known(find: Find) -> transforms.Method:
    from gdpnet.networks.work_heat.search.known import Known

    return Known(find.rows)
