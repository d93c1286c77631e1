"""The size of a model, by the measures of the paper's table 5."""

from __future__ import annotations

from transforms.components import Block
from transforms.lab.statistics import statistics


def counts(model: Block) -> dict[str, int]:
    """As `gdpnet.statistics` counts, but with every declared variable, and without the objective's terms."""
    found = statistics(model, objective=False, unused=True)
    return {
        "continuous variables": found.continuous,
        "binary variables": found.binary,
        "constraints": found.rows,
        "bilinear terms": found.bilinear,
        "signomial terms": found.signomial,
    }
