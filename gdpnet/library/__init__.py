"""The classic GDP benchmarks. As a target, a family goes by `name`, `name:size` or `name:size:seed`."""

from __future__ import annotations

from collections.abc import Callable

from gdpnet.errors import InputError
from gdpnet.library.blocks import block_case as block_case
from gdpnet.library.packing import constrained_layout, farm_layout, strip_packing
from gdpnet.library.processes import batch_plant, eight_process
from gdpnet.library.published import PUBLISHED
from gdpnet.library.scheduling import job_shop
from transforms.components import Block

FAMILIES: dict[str, Callable[..., Block]] = {
    family.__name__.replace("_", "-"): family
    for family in (constrained_layout, farm_layout, strip_packing, job_shop, eight_process, batch_plant)
}
SETS = {
    "blocks": [
        "blocks-expander",
        "blocks-intercooling",
        "blocks:1:1x4",
        "blocks-compander",
        "blocks-recuperator",
        "blocks:2:2x2",
    ],
    "clay": [name for name in PUBLISHED if name.startswith("CLay")],
    "flay": [name for name in PUBLISHED if name.startswith("FLay")][:-1],
    "classics": [
        "CLay0203",
        "CLay0304",
        "FLay03",
        "FLay04",
        "ft06",
        "small-batch",
        "eight-process",
        "strip-packing:8",
    ],
}
"""Instances for an experiment."""
FORMULATIONS = {"blocks": ("intensive", "extensive")}
"""Those that an experiment on a set compares, unless it is given others."""

_LARGEST = 40


def find(name: str) -> Block | None:
    """The model of that name, in any letter case. None if the library has no such family or instance."""
    family, *numbers = name.lower().replace("_", "-").split(":")
    published = next((key for key in PUBLISHED if key.lower() == family and not numbers), None)
    if published:
        model = PUBLISHED[published]()
    elif family not in FAMILIES:
        return None
    elif (
        len(numbers) > 2
        or not all(map(str.isdecimal, numbers))
        or not 1 <= int([*numbers, "1"][0]) <= _LARGEST
    ):
        raise InputError(
            f"{name}: write {family}:SIZE or {family}:SIZE:SEED, with a size from 1 to {_LARGEST}"
        )
    else:
        model = FAMILIES[family](*map(int, numbers))
    model.name = published or ":".join([family, *numbers])
    return model
