"""Where the modules and names of earlier releases are now. Whoever moves or renames one adds a line."""

from transforms.compatibility import retired
from transforms.compatibility.moved import OldPaths, gathered

MODULES = {
    **gathered("transforms", "transforms.algebra", "program"),
    **gathered("transforms", "transforms.model", "convexity hints logic problem"),
    **gathered("transforms", "transforms.rewriting", "bounds derived outline standard steps"),
    **gathered("transforms", "transforms.checking", "check polish"),
    **gathered("transforms", "transforms.running", "board result run supervisor worker"),
    **gathered("transforms", "transforms.runtime", "garbage"),
    **gathered("transforms", "transforms.solvers.preparing", "aggregation"),
    **gathered(
        "transforms.methods",
        "transforms.methods.algebraic",
        "bigm binary_multiplication cutting_plane hull mbigm psplit reformulation",
    ),
    **gathered("transforms.methods", "transforms.methods.logic_based", "enumerate gdpopt lbb ldsda loa ric"),
    **gathered("transforms.lab", "transforms.lab.text", "naming printing"),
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
    "transforms.checking.evaluation": {retired.__name__: "holds largest_term value"},
}
"""For an old module, the modules that took some of its names, with those names. `old=new` is a new name."""

ARGUMENTS = {
    "transforms.search.structures": {"seconds": "effort"},
    **{
        f"transforms.{module}": {"seconds": "budget"}
        for module in (
            *("checking.idle", "checking.polish", "running.pieces", "running.run", "running.safeguard"),
            *("search.annealing", "search.moves"),
            *("solvers.highs", "solvers.named", "solvers.solver", "solvers.selection"),
        )
    },
}
"""For a module of today, the arguments of its functions and methods that had another name."""

CLASSES = {
    "transforms.model.expressions": retired.amend_parser,
    "transforms.model.implied": retired.amend_reader,
    "transforms.running.supervisor": retired.amend_supervisor,
}
"""For a module of today, what gives its classes the members that they had."""

OLD_PATHS = OldPaths(MODULES, NAMES, ARGUMENTS, CLASSES)
