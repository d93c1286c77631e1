"""Any Pyomo transformation, as a method or as a step."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.component import ComponentBase
from pyomo.gdp import Disjunct

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL
from transforms.components import Block
from transforms.errors import Unbounded, Unsupported
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds
from transforms.rewriting.derived import Derived
from transforms.rewriting.standard import StandardForm
from transforms.rewriting.steps import Step
from transforms.running.inner import InnerRun
from transforms.running.run import Run

_EQUIVALENT = {
    "gdp.between_steps": ("num_partitions", "variable_partitions"),
    "gdp.partition_disjuncts": ("num_partitions", "variable_partitions"),
    "gdp.hull": (),
    "gdp.chull": (),
    "gdp.bigm": (),
    "gdp.binary_multiplication": (),
    "gdp.bound_pretransformation": (),
    "core.logical_to_linear": (),
    "contrib.logical_to_disjunctive": (),
}
"""Those of Pyomo that keep the feasible set, each with the options under which it still does.

That is taken as known for linear and quadratic disjuncts, which are defined everywhere, and whose
perspective raises epsilon to no high power.
"""
_SPLITTING = ("gdp.between_steps", "gdp.partition_disjuncts")


class _Named(NamedTuple):
    """A component in an option, so that the method can be pickled and meet any copy of the model."""

    name: str


@dataclass(frozen=True)
class PyomoTransformation(Reformulation):
    """`transformation` is a registered name or an object, and `options` go to its `apply_to`.

    It gets a copy with the user's names and units. Nothing is proved unless it is `exact`: it keeps the
    objective and the feasible set. By default that is its own attribute `exact`, or what is known of Pyomo's.
    """

    transformation: Any
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    exact: bool | None = None
    named = True
    keeps_convexity = False
    whole_model = True

    def __post_init__(self) -> None:
        given = self.transformation
        if isinstance(given, str) and given not in pyo.TransformationFactory:
            raise ValueError(f"Pyomo has no transformation '{given}'")
        if not (isinstance(given, str) or is_transformation(given)):
            raise ValueError(f"expected a Pyomo transformation or its name, not {given!r}")
        made = pyo.TransformationFactory(given) if isinstance(given, str) else given
        made = made() if isinstance(made, type) else made
        name = given if isinstance(given, str) else registered_name(made)
        is_pyomos = type(made).__module__.startswith("pyomo.") and name in pyo.TransformationFactory
        options = _mapped(dict(self.options), lambda x: _Named(x.name) if isinstance(x, ComponentBase) else x)
        # Pyomo's own hold state that cannot be pickled, and every process finds them by name.
        vars(self).update(name=name, transformation=name if is_pyomos else made, options=options)

    def __repr__(self) -> str:
        """With no address in it, so that a journal knows the method again."""
        held = {} if self.is_pyomos else vars(self.transformation)
        settings = {key: x for key, x in held.items() if isinstance(x, str | int | float | tuple)}
        return f"PyomoTransformation({self.name!r}, {dict(self.options) | settings}, exact={self.exact})"

    @property
    def is_pyomos(self) -> bool:
        return isinstance(self.transformation, str)

    def run(self, run: Run) -> None:
        try:
            _Last(self).run(run_in_own_units(run))
        except Unbounded:
            if not self._doubt(run.problem):
                raise
            run.note(f"what {self.name} makes of the model has no optimum")

    def linear_bound(self, problem: Problem) -> float:
        return _Last(self).linear_bound(in_own_units(problem))

    def relax(self, run: Run) -> None:
        _Last(self).relax(run_in_own_units(run))

    def apply(self, standard: StandardForm) -> str | None:
        complete_bounds(standard)
        if self.name == "gdp.bound_pretransformation":
            standard.normalise_bounds()
        _lend_data(standard)
        options = _mapped(
            dict(self.options), lambda x: _found(standard.model, x) if isinstance(x, _Named) else x
        )
        if self.is_pyomos and self.name in _SPLITTING and "variable_partitions" not in options:
            options.setdefault("num_partitions", 2)
        made = pyo.TransformationFactory(self.name) if self.is_pyomos else copy.copy(self.transformation)
        try:
            made.apply_to(standard.model, **options)
        except Exception as error:
            reason = " ".join(str(error).split())
            raise Unsupported(f"{self.name} failed on this model: {type(error).__name__}: {reason}") from None
        return self._doubt(standard.problem)

    def describe(self, standard: StandardForm) -> str:
        return f"Applied the Pyomo transformation {self.name}."

    def _doubt(self, problem: Problem) -> str | None:
        exact = getattr(self.transformation, "exact", None) if self.exact is None else self.exact
        if exact is None and self.is_pyomos and self.name in _EQUIVALENT:
            is_mild = all(row.body.degree <= 2 for row in problem.rows if row.owner != GLOBAL)
            is_flat = all(parent == GLOBAL for parent in problem.parent)
            is_linear = not any(row.body.terms for row in problem.rows if row.owner != GLOBAL)
            exact = set(self.options) <= set(_EQUIVALENT[self.name]) and (is_linear or (is_mild and is_flat))
        if exact is True:
            return None
        return (
            f"no bound is claimed: {self.name} is not known to keep every design; "
            "if it does, pass PyomoTransformation(..., exact=True)"
        )


class _Last(Reformulation):
    """The transformation as the last link, after which a solver must find no disjunction."""

    def __init__(self, method: PyomoTransformation) -> None:
        self.method = method

    def apply(self, standard: StandardForm) -> str | None:
        return self.method.apply(standard)

    def reformulate(self, problem: Problem, *given: Any, **named: Any) -> Derived:
        derived, name = self.method.reformulate(problem, *given, **named), self.method.name
        if derived.problem.disjunctions:
            raise Unsupported(f"{name} leaves disjunctions, so a method must follow it, as in {name}+bigm")
        return derived


def in_own_units(problem: Problem) -> Problem:
    """Its columns and rows as the user wrote them, since a transformation may bring numbers of its own.

    The objective keeps the solver's unit, in which bounds are reported.
    """
    if problem.units is problem.original.units:
        return problem
    own = problem.original.copy()
    own.logic, own.cuts = problem.logic, own.cuts if problem.cuts else []
    own.objective = Expr().add(own.objective, 1 / problem.units.objective)
    return own


def run_in_own_units(run: Run) -> Run:
    if (own := in_own_units(run.problem)) is run.problem:
        return run
    inward = run.problem.units.inward
    return InnerRun(run, own, lambda point: [inward(column, x) for column, x in enumerate(point)])


def as_step(given: Any) -> Step:
    """A step as it is, or that of a transformation or its name. Those that we register know their own."""
    if isinstance(given, Step):
        return given
    step = PyomoTransformation(given)
    if not hasattr(step.transformation, "as_step"):
        return step
    if not isinstance(own := step.transformation.as_step(), Step):
        raise ValueError(f"{step.name} is a relaxation, and neither a step nor a method: see gdpnet.relax")
    vars(own)["name"] = step.name
    return own


def is_transformation(given: object) -> bool:
    """An object or a class."""
    return issubclass(given if isinstance(given, type) else type(given), pyo.Transformation)


def registered_name(transformation: Any) -> str:
    """Or else its own `name`, or that of its class."""
    factory, kind = pyo.TransformationFactory, type(transformation)
    own = getattr(transformation, "name", None)
    found = (name for name in factory if factory.get_class(name) is kind)
    return next(found, own if isinstance(own, str) else kind.__name__)


def _mapped(value: Any, leaf: Callable[[Any], Any]) -> Any:
    if isinstance(value, Mapping):
        pairs = [(_mapped(key, leaf), _mapped(x, leaf)) for key, x in value.items()]
        return (ComponentMap if any(isinstance(key, ComponentBase) for key, _ in pairs) else dict)(pairs)
    if type(value) in (list, tuple, set, ComponentSet):
        return (tuple if type(value) is tuple else list)(_mapped(x, leaf) for x in value)
    return leaf(value)


def _found(model: Block, wanted: _Named) -> Any:
    if (found := model.find_component(wanted.name)) is None:
        raise Unsupported(f"an option names {wanted.name}, which is no active part of the model")
    return found


def _lend_data(standard: StandardForm) -> None:
    """Let the copy's blocks show the user's sets and parameters, which a transformation may look up."""
    root = standard.problem
    while root.copy_of:
        root = root.copy_of.problem
    kinds = (pyo.Set, pyo.RangeSet, pyo.Param)
    for part in root.model.component_objects(kinds, descend_into=(pyo.Block, Disjunct)):
        home = part.parent_block()
        twin = standard.model if home is root.model else standard.model.find_component(home.name)
        if twin is not None:
            vars(twin).setdefault(part.local_name, part)
