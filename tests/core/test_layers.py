"""Data flows one way: a package imports only those before it."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import radialsolve

ORDER = [
    "errors",
    "arrays",
    "cost",
    "model",
    "linalg",
    "cones",
    "verify",
    "reductions",
    "driver",
    "methods",
    "strategy",
    "diagnosis",
    "solver",
    "repeated",
    "convex",
    "interfaces",
    "formats",
    "run",
    "report",
    "batch",
    "cli",
]


def test_no_package_imports_a_later_one():
    root, edges = Path(radialsolve.__file__).parent, set()
    for path in root.rglob("*.py"):
        own = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("radialsolve."):
                edges.add((own, node.module.split(".")[1]))
    inner = {(own, other) for own, other in edges if not own.startswith("__")}
    assert ("methods", "driver") in inner
    assert [edge for edge in inner if ORDER.index(edge[0]) < ORDER.index(edge[1])] == []
    assert not {("formats", "methods"), ("formats", "solver")} & inner


def test_no_modules_import_one_another():
    root, imports = Path(radialsolve.__file__).parent, {}
    paths = {
        ".".join(p.relative_to(root.parent).with_suffix("").parts): p for p in root.rglob("*.py")
    }
    for name, path in paths.items():
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        imports[name.removesuffix(".__init__")] = {
            inner if (inner := f"{node.module}.{alias.name}") in paths else node.module
            for node in nodes
            for alias in node.names
        } - {"radialsolve"}
    assert len(list(TopologicalSorter(imports).static_order())) > len(imports)  # or CycleError
