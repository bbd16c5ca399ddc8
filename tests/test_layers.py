"""Imports point down the layers of `docs/contributing.md`, and make no cycle."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON_LAYERS = ["_cli", "_plot", "_report", "_portfolio", "_index", "_tables", "_io", "_model"]
RUST_LAYERS = [
    "python",
    "risk",
    "index",
    "calibrate",
    "products",
    "conic",
    "curves",
    "time",
    "numerics",
]


def python_imports():
    """What each module imports, at once or on demand. The root's `__init__` only gathers names."""
    paths = {
        ".".join(path.relative_to(ROOT / "python").with_suffix("").parts): path
        for path in (ROOT / "python").rglob("*.py")
        if path.parent.name != "conic_cds"
    }
    graph = {}
    for module, path in paths.items():
        tree = ast.parse(path.read_text(encoding="utf-8"))
        # A result's own `plot` method is the one way up to the figures.
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and re.match("plot(_|$)", node.name):
                node.body.clear()
        imports = [it for it in ast.walk(tree) if isinstance(it, ast.ImportFrom)]
        named = {f"{it.module}.{alias.name}" for it in imports for alias in it.names}
        graph[module] = (named | {it.module for it in imports}) & set(paths)
    return graph


def paths_used(file):
    """Each path of a file's `use` lines, one group deep."""
    for prefix, group in re.findall(r"use ([\w:]*)(?:\{([^;]*)\})?;", file.read_text("utf-8")):
        for name in re.findall(r"[\w:]+", group) or [""]:
            yield (prefix + name).split("::")


def defining_file(folder, path):
    """Follows a path through folders, and through what a `mod.rs` exports again."""
    first, *rest = path
    if first in ("super", "crate"):
        return defining_file(folder.parent if first == "super" else ROOT / "src", rest)
    if (folder / first).is_dir():
        return defining_file(folder / first, rest) if rest else None
    if (file := folder / f"{first}.rs").exists():
        return file
    exported = (it for file in folder.glob("mod.rs") for it in paths_used(file) if it[-1] == first)
    return next((defining_file(folder, it) for it in exported), None)


def rust_imports():
    files = {*(ROOT / "src").glob("*/**/*.rs")}
    return {
        file: {
            defining_file(file.with_suffix(""), it)
            for it in paths_used(file)
            if it[0] in ("super", "crate")
        }
        & files - {file}
        for file in files
        if file.stem not in ("mod", "tests")
    }


def test_python_imports():
    def layer(module):
        return PYTHON_LAYERS.index(module.split(".")[1])

    graph = python_imports()
    graphlib.TopologicalSorter(graph).prepare()
    assert "conic_cds._io.disk" in graph["conic_cds._io.saved.json_fits"]
    assert [(own, it) for own in graph for it in graph[own] if layer(it) < layer(own)] == []


def test_the_command_calls_what_a_user_can():
    """But to parse its options and to write its output."""
    graph = python_imports()
    commands = [it for it in graph if "._cli." in it]
    reaching = {
        it.split(".")[-1] for it in commands if any("._cli" not in own for own in graph[it])
    }
    assert reaching == {"options", "output", "pictures", "process", "targets", "terminal"}
    source = "".join(it.read_text("utf-8") for it in (ROOT / "python/conic_cds/_cli").glob("*.py"))
    attributes = (it.attr for it in ast.walk(ast.parse(source)) if isinstance(it, ast.Attribute))
    assert {it for it in attributes if it[0] == "_" and it[-1] != "_"} <= {"_asdict", "_replace"}


def test_rust_imports():
    def layer(file):
        return RUST_LAYERS.index(file.relative_to(ROOT / "src").parts[0])

    graph = rust_imports()
    graphlib.TopologicalSorter(graph).prepare()
    assert ROOT / "src/calibrate/fit.rs" in graph[ROOT / "src/risk/book.rs"]
    assert [(file, it) for file in graph for it in graph[file] if layer(it) < layer(file)] == []
