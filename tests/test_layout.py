import ast
from graphlib import TopologicalSorter

from tests.support import ROOT


def test_no_files_import_each_other_in_a_circle():
    imports = {}
    for path in (ROOT / "bootkit").rglob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        # `from a import b` may name the module a, or the module a.b.
        named = {name for node in nodes for each in node.names for name in (node.module, f"{node.module}.{each.name}")}
        imports[".".join(path.relative_to(ROOT).with_suffix("").parts)] = named
    assert set(TopologicalSorter(imports).static_order()) >= set(imports)
