"""The targets of a study, each under a label of its own."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard

from pyomo.core.base.block import BlockData

from gdpnet.errors import InputError
from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.solving.solver import Subject, Target, resolve

Source: TypeAlias = Target | Callable[..., Subject]
"""A target, or a function that builds one."""
Targets: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]
"""One of those, a list of them, or a mapping from labels to them."""


def labelled_targets(targets: Targets) -> dict[str, Subject]:
    """A mapping gives its own labels. Any other target goes by its name, and by what parts it from a twin."""
    if is_named(targets):
        if not all(isinstance(label, str) and label.strip() for label in targets):
            raise InputError(f"each target's name must be some text, and these are {list(targets)}")
        return {label: resolve(one) for label, one in targets.items()}
    subjects = [resolve(one) for one in (targets if isinstance(targets, list | tuple) else [targets])]
    names = [name_of(subject) for subject in subjects]
    builds = [_build_of(subject) for subject in subjects]
    labels = []
    for name, build in zip(names, builds, strict=True):
        twins = [other for its, other in zip(names, builds, strict=True) if its == name]
        own = [f"{key}={x}" for key, x in build.items() if any(twin.get(key) != x for twin in twins)]
        labels.append(", ".join([name, *own]))
    return dict(zip(numbered(labels), subjects, strict=True))


def is_named(targets: object) -> TypeGuard[Mapping[str, Source]]:
    """Whether this maps labels to targets. A mapping may also be a case, written as its file would be."""
    if not isinstance(targets, Mapping) or not targets or isinstance(targets.get("kind"), str):
        return False
    if any(isinstance(one, Case | BlockData) or callable(one) for one in targets.values()):
        return True
    if any(key in Case.model_fields or key in ("settings", "streams") for key in targets):
        return False
    return all(isinstance(one, str | os.PathLike | dict) for one in targets.values())


def is_builder(target: object) -> bool:
    return callable(target) and not isinstance(target, Case | BlockData)


def name_of(subject: Any) -> str:
    """That of a case, a model, a function or a partial one."""
    own = getattr(subject, "func", subject) if is_builder(subject) else subject
    return next(
        (str(getattr(own, key)) for key in ("local_name", "name", "__name__") if hasattr(own, key)), "model"
    )


def numbered(labels: Sequence[str]) -> list[str]:
    """The second `a` becomes `a (2)`."""
    found: list[str] = []
    for label in labels:
        own, count = label, 1
        while own in found or (count > 1 and own in labels):
            count += 1
            own = f"{label} ({count})"
        found.append(own)
    return found


def spelt(value: Any) -> str:
    """A value of a key, as a label shows it."""
    if isinstance(value, list | tuple):
        return "+".join(map(spelt, value)) or "none"
    return "none" if value is None else str(value)


def _build_of(subject: Subject) -> dict[str, str]:
    """The changes to its case, and the strengthenings of a model that is built already."""
    if isinstance(subject, Case):
        return {key: spelt(x) for key, x in subject.changes.items()}
    if not isinstance(subject, BlockData) or (case := case_of(subject)) is None:
        return {}
    active = [name for name, block in subject.strengthening.items() if block.active]
    return _build_of(case) | {"strengthen": spelt(active)}
