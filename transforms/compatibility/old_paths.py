"""Where the modules and names of earlier releases are now. Whoever moves or renames one adds a line."""

from transforms.compatibility import retired
from transforms.compatibility.moved import OldPaths, gathered, renamed_members

MODULES = {
    **gathered("transforms", "transforms.algebra", "program"),
    **gathered("transforms", "transforms.model", "convexity hints logic problem"),
    **gathered("transforms", "transforms.rewriting", "bounds derived standard steps"),
    **gathered("transforms", "transforms.checking", "check polish"),
    **gathered("transforms", "transforms.running", "result run supervisor worker"),
    **gathered("transforms", "transforms.interpreter", "garbage"),
    **gathered("transforms", "transforms.solvers.preparing", "aggregation"),
    **gathered(
        "transforms.methods",
        "transforms.methods.algebraic",
        "bigm binary_multiplication cutting_plane hull mbigm psplit reformulation",
    ),
    **gathered("transforms.methods", "transforms.methods.logic_based", "enumerate gdpopt lbb ldsda loa ric"),
    **gathered("transforms.runtime", "transforms.interpreter", "alarm garbage packing"),
    **dict.fromkeys(("transforms.outline", "transforms.rewriting.outline"), "transforms.rewriting.masters"),
    **dict.fromkeys(("transforms.board", "transforms.running.board"), "transforms.running.incumbent"),
    "transforms.algebra.forms": "transforms.algebra.expr",
    "transforms.running.pieces": "transforms.running.subdivision",
    "transforms.runtime": "transforms.interpreter",
    **gathered("transforms.lab", "transforms.lab.text", "naming printing"),
}
"""Each module that is gone, and the one that stands for it."""

NAMES: dict[str, dict[str, str]] = {
    "transforms": {"transforms.checking.check": "verify=check_values"},
    "transforms.algebra": {
        "transforms.algebra.expr": "FUNCTIONS Form=Expr Term",
        "transforms.model.expressions": "parse",
    },
    "transforms.algebra.forms": {"transforms.algebra.expr": "Form=Expr unit_form=unit_expr"},
    "transforms.algebra.program": {"transforms.algebra.program": "Choice=NumberedDisjunction"},
    "transforms.problem": {"transforms.algebra.program": "Choice=NumberedDisjunction"},
    "transforms.board": {"transforms.running.incumbent": "Board=SharedIncumbent"},
    "transforms.outline": {
        "transforms.rewriting.masters": "outline=master_alone skeleton=master_with_linear_rows"
    },
    "transforms.running.pieces": {"transforms.running.subdivision": "Piece=Subregion Pieces=Subdivision"},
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
            *("checking.idle", "checking.polish", "running.subdivision", "running.run", "running.safeguard"),
            *("search.annealing", "search.moves"),
            *("solvers.highs", "solvers.named", "solvers.solver", "solvers.selection"),
        )
    },
}
ARGUMENTS["transforms.model.hints"] = {"openers": "heuristics", "outline": "master"}
ARGUMENTS["transforms.running.run"] |= {"board": "shared"}
ARGUMENTS["transforms.running.worker"] = {"board": "shared"}
ARGUMENTS["transforms.solvers.solver"] |= {
    "lean": "cheap_nodes",
    "hurried": "early_branching",
    "hasty": "for_search",
}
"""For a module of today, the arguments of its functions and methods that had another name."""

CLASSES = {
    "transforms.model.hints": renamed_members("Hints", openers="heuristics", outline="master"),
    "transforms.model.problem": renamed_members(
        "Problem", choices="disjunctions", choice_of="disjunction_of"
    ),
    "transforms.model.expressions": retired.amend_parser,
    "transforms.model.implied": retired.amend_reader,
    "transforms.running.supervisor": retired.amend_supervisor,
}
"""For a module of today, what gives its classes the members that they had."""

OLD_PATHS = OldPaths(MODULES, NAMES, ARGUMENTS, CLASSES)
