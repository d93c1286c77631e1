"""Formulations of one problem: they must agree on its optimum, and must not share a label."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gdpnet.networks.heat_network.case import STRUCTURE
from gdpnet.solving.result import Result
from gdpnet.studies.targets import spelt
from transforms.comparison import claim_against


class DisagreementWarning(UserWarning):
    """One formulation's proof excludes another's checked design, so they do not state the same problem."""


def by_structure(results: Iterable[Result]) -> dict[str | None, list[Result]]:
    """Those of one case, by the structure that each records. A proof on stages is none for the free one."""
    found: dict[str | None, list[Result]] = {}
    for result in results:
        found.setdefault(result.changes.get(STRUCTURE), []).append(result)
    return found


def mark_disagreements(formulations: Sequence[Sequence[Result]]) -> None:
    """Each item holds the results of one formulation. Both sides of a conflict get a `disagreement`.

    Maximising a quantity counts as minimising its negative.
    """
    for own in formulations:
        others = (result for group in formulations if group is not own for result in group)
        designs = [(r.sign * r.objective, r) for r in others if r.verified and r.objective is not None]
        if not designs:
            continue
        level, best = min(designs, key=lambda design: design[0])
        for result in own:
            if claim := claim_against(result, level, result.sign):
                if result.status == "optimal":
                    claim = f"the optimum is {result.objective:.9g}"
                has = "the optimum" if best.status == "optimal" else "a checked design at"
                result.disagreement = (
                    f"in '{result.build_label}' {claim}, but '{best.build_label}' has {has} "
                    f"{best.objective:.9g}"
                )
                best.disagreement = best.disagreement or result.disagreement


def builds_apart(results: Sequence[Result]) -> list[Result]:
    """Separate solves of one case may differ in their strengthenings alone. Their targets then say so."""
    further = {id(other) for result in results for other in result.alternatives}
    built = {id(r): r for r in results if id(r) not in further and (r.strengthenings or r.size)}
    ways: dict[str, set[str]] = {}
    for result in built.values():
        ways.setdefault(result.build_label, set()).add(spelt(result.strengthenings))
    return [
        replace(r, target=f"{r.target}, strengthen={spelt(r.strengthenings)}")
        if id(r) in built and len(ways[r.build_label]) > 1
        else r
        for r in results
    ]


def warn_of_disagreements(results: Iterable[Result]) -> None:
    for text in dict.fromkeys(result.disagreement for result in results if result.disagreement):
        warnings.warn(f"the formulations disagree: {text}", DisagreementWarning, stacklevel=4)
