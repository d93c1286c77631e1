"""Where the modules and names of earlier releases are now. Whoever moves or renames one adds a line."""

from transforms.compatibility.moved import OldPaths, gathered


def _of_kind(kind: str, folder: str, modules: str) -> dict[str, str]:
    return gathered(f"gdpnet.networks.{kind}", f"gdpnet.networks.{kind}.{folder}", modules)


MODULES = {
    **gathered("gdpnet", "gdpnet.outputs", "report saving tables"),
    **gathered("gdpnet", "gdpnet.studies", "journal lab trials"),
    **gathered("gdpnet", "gdpnet.solving", "conflicts result"),
    **gathered("gdpnet", "gdpnet.inputs", "changes keys loading reading templates validation"),
    **gathered("gdpnet.reading", "gdpnet.inputs.reading", "cells columns sheets tables"),
    "gdpnet.reading.sources": "gdpnet.inputs.sources",
    **gathered("gdpnet", "gdpnet.networks", "building"),
    **gathered(
        "gdpnet", "gdpnet.networks.common", "case design drawing equipment equipment_check grid schema"
    ),
    **gathered("gdpnet.drawing", "gdpnet.networks.common.drawing", "blocks figure network panel"),
    **_of_kind("fuel_gas", "parts", "blending energy layout streams"),
    **_of_kind("fuel_schedule", "parts", "fuels layout mixing steady"),
    **_of_kind("heat_network", "parts", "layout pinch"),
    **_of_kind("heat_network", "cuts", "floors machines outline temperatures"),
    **_of_kind("hydrogen", "parts", "layout target"),
    **_of_kind("work_heat", "parts", "blocks boundaries flowsheet layout"),
    **_of_kind("work_heat", "search", "placement plans"),
    "gdpnet.api": "gdpnet.studies.study",
    "gdpnet.audit": "gdpnet.networks.common.checklist",
    "gdpnet.drawing.plots": "gdpnet.outputs.plots",
    "gdpnet.methods": "transforms",
    "gdpnet.unit_names": "gdpnet.units.names",
    "gdpnet.verification": "gdpnet.solving.checking",
}
"""Each module that is gone, and the one that stands for it."""

NAMES: dict[str, dict[str, str]] = {
    "gdpnet.audit": {"gdpnet.networks.common.checklist": "Audit=Checklist"},
    "gdpnet.building": {"gdpnet.networks.common.strengthening": "Strengthening"},
    "gdpnet.conflicts": {"gdpnet.networks.common.case": "Lifts"},
    "gdpnet.drawing.plots": {"gdpnet.solving.progress": "plot_progress"},
    "gdpnet.lab": {"gdpnet.studies.strength": "REFORMULATIONS Strength strength"},
    "gdpnet.networks": {"gdpnet.networks.kinds": "KINDS Kind"},
    "gdpnet.networks.work_heat.layout": {"gdpnet.networks.work_heat.fluids.properties": "GAS_CONSTANT"},
    "gdpnet.report": {"gdpnet.solving.display": "fragment"},
    "gdpnet.solving": {"gdpnet.solving.solver": "Strengthen resolve solve"},
    "gdpnet.units": {"gdpnet.units.quantities": "Measure Quantity Units convert"},
    "gdpnet.verification": {"gdpnet.solving.checking": "audit_design=check_design"},
}
"""For an old module, the modules that took some of its names, with those names. `old=new` is a new name."""

ARGUMENTS = {"gdpnet.networks.work_heat.parts.blocks": {"carrier": "fluid"}} | {
    f"gdpnet.networks.{module}": {"audit": "checklist"}
    for module in (
        *("fuel_gas.check", "fuel_schedule.check", "heat_network.check", "hydrogen.check", "work_heat.check"),
        "common.equipment_check",
    )
}
"""For a module of today, the arguments of its functions that had another name."""

OLD_PATHS = OldPaths(MODULES, NAMES, ARGUMENTS)
