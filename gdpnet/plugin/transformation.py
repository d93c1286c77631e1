"""`TransformationFactory("gdpnet.NAME")`: a step, a reformulation or the linear GDP, applied in place."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Callable
from typing import Any

from pyomo.core import Transformation

from gdpnet.errors import InputError
from gdpnet.studies.lab import model_of
from transforms.components import Block
from transforms.lab.in_place import Relax, rewrite
from transforms.methods import METHODS, STEPS
from transforms.solving import require_model


class InPlace(Transformation):
    """The keywords of `apply_to` are `time_limit`, and those of the class of the step or method."""

    def __init__(self, name: str, **keywords: Any) -> None:
        super().__init__()
        self.name, self.keywords = name, keywords

    def as_step(self, **keywords: Any) -> Any:
        short = self.name.removeprefix("gdpnet.").replace("_", "-")
        make: Callable[..., Any] = {**METHODS, **STEPS, Relax.name: Relax}[short]
        known = [*inspect.signature(make).parameters, "time_limit"]
        for key in (keywords := self.keywords | keywords):
            if key not in known:
                raise InputError(
                    f"{self.name} has no argument '{key}': it transforms the whole of the block that it is "
                    f"given, and takes {', '.join(known)}"
                )
        return make(**{key: x for key, x in keywords.items() if key != "time_limit"})

    def _apply_to(self, model: Block, **keywords: Any) -> None:
        require_model(model)
        step, seconds = self.as_step(**keywords), (self.keywords | keywords).get("time_limit", 60.0)
        with model_of(model):
            doubt = rewrite(model, step, seconds)
        if doubt:
            logging.getLogger("pyomo.gdpnet").warning("%s may cut off designs; %s", self.name, doubt)
