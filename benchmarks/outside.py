"""Other people's models, for benchmarks only: those of PyPI's `gdplib` that build under today's Pyomo.

Its source archive, which alone has the data files, is unpacked into build/ and brought up to date there.
"""

from __future__ import annotations

import contextlib
import io
import logging
import re
import subprocess
import sys
import tarfile
from importlib import import_module

from page import ROOT

from transforms.components import Block

HOME = ROOT / "build" / "gdplib-20.6.2"
BUILDERS = {
    "batch_processing": "pyomo_examples.batch_processing:build_model",
    "biofuel": "biofuel.model:build_model",
    "disease_model": "pyomo_examples.disease_model:build_model",
    "gdp_col": "gdp_col.main:main",
    "med_term_purchasing": "pyomo_examples.med_term_purchasing:build_concrete",
    "modprodnet": "modprodnet:build_cap_expand_growth",
    "positioning": "logical.positioning:build_model",
    "spectralog": "logical.spectralog:build_model",
    "stranded_gas": "stranded_gas.model:build_model",
    "syngas": "syngas.syngas_adapted:build_model",
}
_UPDATES = {
    r"\.as_binary\(\)": ".get_associated_binary()",
    r"from six import iteritems": "iteritems = lambda table: table.items()",
    r"from six import StringIO": "from io import StringIO",
    r"\.indicator_var\b": ".binary_indicator_var",
    r"\.set_binary_var\(": ".associate_binary_var(",
    r"from pyomo.core.expr.logical_expr import \*": "from pyomo.environ import *",
    r"\bExactly\(": "exactly(",
    r"\bOr\(": "lor(",
    r"\bAnd\(": "land(",
    r"\bAtMost\(": "atmost(",
    r"\bAtLeast\(": "atleast(",
    r"\bLogicalStatement\b": "LogicalConstraint",
    r"(?s)    SolverFactory\('gdpopt'\)\.solve\(\n        m, tee=True, init_strategy.*?(?=    return m)": "",
}


def fetch() -> None:
    if not HOME.exists():
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-binary", "gdplib"]
        subprocess.run([*pip, "--dest", str(HOME.parent), "gdplib==20.6.2"], check=True)
        with tarfile.open(f"{HOME}.tar.gz") as archive:
            archive.extractall(HOME.parent, filter="data")
        (HOME / "gdplib" / "__init__.py").write_text("")
        for path in HOME.glob("gdplib/*/*.py"):
            text = path.read_text("utf-8")
            for old, new in _UPDATES.items():
                text = re.sub(old, new, text)
            path.write_text(text, "utf-8")


def build(name: str) -> Block:
    fetch()
    sys.path.insert(0, str(HOME))
    module, _, function = BUILDERS[name].partition(":")
    logging.disable(logging.WARNING)
    with (
        contextlib.chdir(HOME / "gdplib" / module.partition(".")[0]),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        model = getattr(import_module(f"gdplib.{module}"), function)()
    model.name = name
    return model
