"""Imports run in one direction, also those that only the type checker sees."""

import ast
import graphlib
import re
from importlib.util import resolve_name

from helpers import ROOT

SOURCE = sorted(ROOT.glob("skfem_dewetting/**/*.py"))


def imports():
    """For each module of the library, those that it imports."""
    paths = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in SOURCE}
    found = {module: set() for module in paths if not module.endswith("__")}
    for module, targets in found.items():
        for node in ast.walk(ast.parse(paths[module].read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name(
                    "." * node.level + (node.module or ""), module.rpartition(".")[0]
                )
                targets |= {base, *(f"{base}.{alias.name}" for alias in node.names)} & found.keys()
    return found


def test_no_modules_import_each_other():
    order = list(graphlib.TopologicalSorter(imports()).static_order())  # which refuses a cycle
    assert len(order) > 200


def test_packages_import_downwards_in_the_manuals_table():
    table = (ROOT / "docs/source.md").read_text(encoding="utf-8").split("|---|---|\n")[1]
    rows = table.split("\n\n")[0].splitlines()
    rank = {n: k for k, row in enumerate(rows) for n in re.findall(r"`(\w+)", row.split("|")[1])}
    upwards = [
        (module, target)
        for module, targets in imports().items()
        for target in targets
        if rank.get(target.split(".")[1], len(rows)) < rank.get(module.split(".")[1], 0)
    ]
    assert len(rank) > 15 and upwards == []
