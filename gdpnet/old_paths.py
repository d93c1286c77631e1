"""Where the modules and names of earlier releases are now. Whoever moves or renames one adds a line."""

from transforms.compatibility.moved import OldPaths, gathered, renamed_members


def _of_kind(kind: str, folder: str, modules: str) -> dict[str, str]:
    return gathered(f"gdpnet.networks.{kind}", f"gdpnet.networks.{kind}.{folder}", modules)


def _regrouped(kind: str, modules: str) -> dict[str, str]:
    home = f"gdpnet.networks.{kind}"
    folders = f"{home}.parts", f"{home}.formulation"
    return {folders[0]: folders[1], f"{home}.lifts": f"{home}.limits", **gathered(*folders, modules)}


_KINDS = ("fuel_gas", "fuel_schedule", "heat_network", "hydrogen", "work_heat")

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
    **_of_kind("fuel_gas", "formulation", "blending energy layout streams"),
    **_of_kind("fuel_schedule", "formulation", "fuels layout mixing steady"),
    **_of_kind("heat_network", "formulation", "layout pinch"),
    **_of_kind("heat_network", "cuts", "floors machines outline temperatures"),
    **_of_kind("hydrogen", "formulation", "layout target"),
    **_of_kind("work_heat", "formulation", "blocks boundaries flowsheet layout"),
    **_of_kind("work_heat", "search", "placement plans"),
    **_regrouped("fuel_gas", "blending energy layout streams"),
    **_regrouped("fuel_schedule", "fuels layout mixing steady"),
    **_regrouped("heat_network", "columns layout pinch places tables"),
    **_regrouped("hydrogen", "layout target"),
    **_regrouped("work_heat", "blocks boundaries flowsheet layout outline"),
    "gdpnet.api": "gdpnet.studies.study",
    "gdpnet.audit": "gdpnet.networks.common.checklist",
    "gdpnet.drawing.plots": "gdpnet.outputs.plots",
    "gdpnet.methods": "transforms",
    "gdpnet.unit_names": "gdpnet.units.names",
    "gdpnet.verification": "gdpnet.solving.checking",
}
"""Each module that is gone, and the one that stands for it."""

NAMES: dict[str, dict[str, str]] = {
    "gdpnet.networks.hydrogen.check": {"gdpnet.networks.hydrogen.checks.operation": "Node"},
    "gdpnet.audit": {"gdpnet.networks.common.checklist": "Audit=Checklist"},
    "gdpnet.building": {"gdpnet.networks.common.strengthening": "Strengthening"},
    "gdpnet.conflicts": {"gdpnet.networks.common.case": "Lifts=Limits"},
    "gdpnet.networks.common.case": {"gdpnet.networks.common.case": "Lifts=Limits"},
    **{f"gdpnet.networks.{k}.lifts": {f"gdpnet.networks.{k}.limits": "lifts=limits"} for k in _KINDS},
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

ARGUMENTS = {"gdpnet.networks.work_heat.formulation.blocks": {"carrier": "fluid"}} | {
    f"gdpnet.networks.{module}": {"audit": "checklist"}
    for module in (
        *("fuel_gas.check", "fuel_schedule.check", "heat_network.check", "hydrogen.check", "work_heat.check"),
        "common.equipment_check",
    )
}
"""For a module of today, the arguments of its functions that had another name."""

CLASSES = {"gdpnet.networks.kinds": renamed_members("Kind", lifts="limits")}
"""For a module of today, what gives its classes the members that they had."""

OLD_PATHS = OldPaths(MODULES, NAMES, ARGUMENTS, CLASSES)
