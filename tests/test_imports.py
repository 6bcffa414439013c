"""No module imports itself by way of others. Imports inside functions and for type checking count too."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import stratagem


def import_graph(package):
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }
    graph = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                submodules = [f"{node.module}.{alias.name}" for alias in node.names]
                graph[module].update(name if name in files else node.module for name in submodules)
    return graph


def test_there_is_no_cycle():
    graph = import_graph(Path(stratagem.__file__).parent)
    assert "stratagem.engine.passes.pipeline" in graph["stratagem.engine.driver.runner"]
    TopologicalSorter(graph).prepare()


def test_a_cycle_through_a_function_would_be_found(write):
    write("package/__init__.py", "from package import first")
    write("package/first.py", "def late():\n    from package import something")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(Path("package").resolve())).prepare()
