"""MkDocs hooks: bring in the notebooks and examples, and list the public names for the reference."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
COPIES = ROOT / "build" / "manual"
BESIDE = ("examples/**/*.csv", "CITATION.cff")


@event_priority(100)  # before the plugin that renders notebooks
def on_files(files, config):
    for pattern in BESIDE:
        for path in sorted(ROOT.glob(pattern)):
            name = path.relative_to(ROOT).as_posix()
            files.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        name = f"notebooks/{path.name}"
        (COPIES / name).parent.mkdir(parents=True, exist_ok=True)
        (COPIES / name).write_text(without_latex(path.read_text("utf-8")), "utf-8")
        files.append(File(name, str(COPIES), config.site_dir, config.use_directory_urls))
    return files


def without_latex(text):
    """The site has no typesetter, so an output shows its plain form."""
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("text/latex", None)
    return json.dumps(notebook)


def on_page_markdown(markdown, **_):
    """What lies beside `docs` in the repository lies within the site."""
    markdown = re.sub(r"\]\(\.\./(?=notebooks/|examples/|CITATION)", "](", markdown)
    return re.sub(r"<!-- public names of (\S+) -->", lambda match: reference(match[1]), markdown)


def on_page_content(html, **_):
    """A notebook's links to the manual lead to the site's pages."""
    return re.sub(r'href="\.\./docs/([^"#]+)\.md', r'href="../\1.html', html)


def reference(package):
    """An entry of mkdocstrings for each public function and class, under the name that users import."""
    module, entries = import_module(package), []
    for name in sorted(dir(module), key=str.lower):
        value = getattr(module, name)
        if name.startswith("_") or not (inspect.isfunction(value) or inspect.isclass(value)):
            continue
        if belongs(package, value.__module__):
            options = f"      heading: {name}\n      toc_label: {name}"
            entries.append(f"::: {value.__module__}.{value.__qualname__}\n    options:\n{options}\n")
    return "\n".join(entries)


def belongs(package, home):
    """Each name is listed once, with the package that defines it."""
    return f"{home}.".startswith(f"{package}.") and not home.endswith(".old_paths")
