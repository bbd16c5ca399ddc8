"""Imports point down the layers of `docs/contributing.md`, and make no cycle."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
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
    """What each module imports, at once or on demand. An `__init__` only gathers names."""
    paths = {
        ".".join(path.relative_to(ROOT / "python").with_suffix("").parts): path
        for path in (ROOT / "python").rglob("*.py")
        if path.stem != "__init__"
    }
    graph = {}
    for module, path in paths.items():
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports = [it for it in nodes if isinstance(it, ast.ImportFrom)]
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
    graph = python_imports()
    graphlib.TopologicalSorter(graph).prepare()
    assert "conic_cds._io.disk" in graph["conic_cds._io.saved.json_fits"]
    assert [it for it in graph if "._cli" not in it and "._cli" in str(graph[it])] == []


def test_rust_imports():
    def layer(file):
        return RUST_LAYERS.index(file.relative_to(ROOT / "src").parts[0])

    graph = rust_imports()
    graphlib.TopologicalSorter(graph).prepare()
    assert ROOT / "src/calibrate/fit.rs" in graph[ROOT / "src/risk/book.rs"]
    assert [(file, it) for file in graph for it in graph[file] if layer(it) < layer(file)] == []
