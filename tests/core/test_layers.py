"""Data flows one way: a package imports only those before it."""

import ast
import re
from collections import Counter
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


def test_a_class_name_means_one_thing():
    sources = [path.read_text() for path in Path(radialsolve.__file__).parent.rglob("*.py")]
    names = Counter(name for text in sources for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert names["Problem"] == 1
    assert [name for name, count in names.items() if count > 1] == []


def test_the_general_machinery_names_no_cone():
    root = Path(radialsolve.__file__).parent
    general = "driver verify linalg methods/pair methods/pdhg methods/printed methods/recentred"
    kind = re.compile(r"\.(second_order|semidefinite|exponential|power)\b(?!\()")
    assert kind.search((root / "cones/kinds.py").read_text())
    paths = [path for package in general.split() for path in (root / package).rglob("*.py")]
    assert [path for path in paths if kind.search(path.read_text())] == []
