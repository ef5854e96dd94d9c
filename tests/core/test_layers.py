"""Data flows one way: a package imports only those before it."""

import ast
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
