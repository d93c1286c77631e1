"""A Griffe extension that keeps the docstrings' bracket diagrams aligned in the reference."""

import re

import griffe


class Brackets(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            diagram = r"(?:^ *\[.*\].*(?:\n|\Z))+"
            obj.docstring.value = re.sub(diagram, fenced, obj.docstring.value, flags=re.MULTILINE)


def fenced(match):
    return f"\n```text\n{match[0].rstrip()}\n```\n"
