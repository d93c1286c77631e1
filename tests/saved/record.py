"""Write the names and signatures of a release: `python tests/saved/record.py CHECKOUT RELEASE`."""

import ast
import inspect
import sys
from importlib import import_module
from pathlib import Path

PACKAGES = ("disjunctions", "gdpnet", "transforms")


def own_names(module, path):
    """What the module defines, and what a package lists."""
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                stored = (x for x in ast.walk(target) if isinstance(x, ast.Name))
                yield from (x.id for x in stored if isinstance(x.ctx, ast.Store))
        elif isinstance(node, ast.ImportFrom) and module in ("disjunctions", "transforms.methods"):
            is_own = node.module.startswith(PACKAGES) and not node.module.endswith("old_paths")
            yield from (alias.asname or alias.name for alias in node.names if is_own)
    if path.with_suffix(".pyi").exists():
        yield from dir(import_module(module))


def arguments(thing):
    """In order. `*` goes before one that is given only by name, and `=` after one that has a default."""
    for p in inspect.signature(thing).parameters.values():
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)


def callables(module, name):
    """A function or class of the module's own, and the methods of a class that a top package offers."""
    thing = getattr(import_module(module), name)
    is_plain_class = inspect.isclass(thing) and not issubclass(thing, BaseException | dict)
    if (is_plain_class or inspect.isfunction(thing)) and thing.__module__ == module:
        yield name, thing
    if is_plain_class and module in PACKAGES:
        for member, method in inspect.getmembers(thing, inspect.isfunction):
            if member[0] != "_" and method.__module__.startswith(PACKAGES):
                yield f"{name}.{member}", method


def record(checkout, release):
    sys.path.insert(0, str(checkout))
    names, signatures = [], []
    for path in sorted(path for package in PACKAGES for path in (checkout / package).rglob("*.py")):
        module = ".".join(path.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__")
        if path.stem != "__main__":
            public = [name for name in dict.fromkeys(own_names(module, path)) if name[0] != "_"]
            names.append([module, *public])
            signatures += [[module, n, *arguments(x)] for name in public for n, x in callables(module, name)]
    for title, lines in (("public-names", names), ("signatures", signatures)):
        text = "".join(" ".join(line) + "\n" for line in lines)
        Path(__file__).with_name(f"{title}-{release}.txt").write_text(text)


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve(), sys.argv[2])
