"""Where the modules and names of earlier releases are now. Whoever moves or renames one adds a line."""


def _gathered(package: str, folder: str, modules: str) -> dict[str, str]:
    """Modules of a package that kept their names, and went into a folder."""
    return {f"{package}.{module}": f"{folder}.{module}" for module in modules.split()}


def _of_kind(kind: str, folder: str, modules: str) -> dict[str, str]:
    return _gathered(f"gdpnet.networks.{kind}", f"gdpnet.networks.{kind}.{folder}", modules)


MODULES = {
    **_gathered("disjunctions", "disjunctions.gas", "booster connection pipe product purifier"),
    **_gathered("disjunctions", "disjunctions.heat", "boundary exchanger heating phase"),
    **_gathered("disjunctions", "disjunctions.work", "compander machine pressure_change pressure_step shaft"),
    **_gathered("transforms", "transforms.algebra", "program"),
    **_gathered("transforms", "transforms.model", "convexity hints logic problem"),
    **_gathered("transforms", "transforms.rewriting", "bounds derived outline standard steps"),
    **_gathered("transforms", "transforms.checking", "check polish"),
    **_gathered("transforms", "transforms.running", "board result run supervisor worker"),
    **_gathered("transforms", "transforms.runtime", "garbage"),
    **_gathered("transforms", "transforms.solvers.preparing", "aggregation"),
    **_gathered(
        "transforms.methods",
        "transforms.methods.algebraic",
        "bigm binary_multiplication cutting_plane hull mbigm psplit reformulation",
    ),
    **_gathered("transforms.methods", "transforms.methods.logic_based", "enumerate gdpopt lbb ldsda loa ric"),
    **_gathered("transforms.lab", "transforms.lab.text", "naming printing"),
    **_gathered("gdpnet", "gdpnet.outputs", "report saving tables"),
    **_gathered("gdpnet", "gdpnet.studies", "journal lab trials"),
    **_gathered("gdpnet", "gdpnet.solving", "conflicts result"),
    **_gathered("gdpnet", "gdpnet.inputs", "changes keys loading reading templates validation"),
    **_gathered("gdpnet.reading", "gdpnet.inputs.reading", "cells columns sheets tables"),
    "gdpnet.reading.sources": "gdpnet.inputs.sources",
    **_gathered("gdpnet", "gdpnet.networks", "building"),
    **_gathered(
        "gdpnet", "gdpnet.networks.common", "case design drawing equipment equipment_check grid schema"
    ),
    **_gathered("gdpnet.drawing", "gdpnet.networks.common.drawing", "blocks figure network panel"),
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
    "transforms": {"transforms.checking.check": "verify=check_values"},
    "transforms.algebra": {
        "transforms.algebra.forms": "FUNCTIONS Form Term",
        "transforms.model.expressions": "parse",
    },
    "transforms.check": {"transforms.checking.check": "evaluate=check_point verify=check_values"},
    "transforms.methods.auto": {"transforms.methods.auto.method": "Auto"},
    "transforms.methods.loa": {"transforms.methods.enveloped.gloa": "GLOA"},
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

ARGUMENTS = {
    f"gdpnet.networks.{module}": {"audit": "checklist"}
    for module in (
        *("fuel_gas.check", "fuel_schedule.check", "heat_network.check", "hydrogen.check", "work_heat.check"),
        "common.equipment_check",
    )
}
"""For a module of today, the arguments of its functions that had another name."""
