import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import pytest

import engine
from tests.known import ROOT

LAYERS = [
    "support", "text", "calculus", "data", "reading", "examples", "nonparametric",
    "families", "schemes", "fitting", "inference",
    "diagnostics", "cox", "covariates", "modes", "forecast", "recurrence", "planning",
    "simulation", "regression", "tables", "plots", "results", "saving", "api", "analyses", "cli",
    "__init__",
]  # fmt: skip


@cache
def imported(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


def test_imports_run_one_way():
    for path in (ROOT / "engine").rglob("*.py"):
        layer = path.relative_to(ROOT / "engine").parts[0].removesuffix(".py")
        for name in imported(path):
            package, target, *_ = *name.split("."), ""
            assert package != "pages", path
            assert package != "streamlit" or path.name == "launcher.py", path
            if package == "engine" and target in LAYERS:
                assert LAYERS.index(target) <= LAYERS.index(layer), f"{path} imports {name}"


def module_graph():
    """Each module's own imports, wherever in the file they stand. A package's public names load lazily."""
    paths = [path for folder in ("engine", "pages", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    return {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported(path)}
        & modules.keys() - {module}
        for module, path in modules.items()
    }


def test_no_files_import_each_other_in_a_circle():
    graph = module_graph()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 200


def test_the_dashboards_imports_run_one_way_and_no_view_imports_another_pages():
    order = ["state", "parts", "views", "shell"]
    for module, targets in module_graph().items():
        own = module.split(".")
        for target in (name.split(".") for name in targets if name.startswith("pages.")):
            if own[0] == "pages" and own[1] in order:
                assert order.index(target[1]) <= order.index(own[1]), f"{module} imports {target}"
                assert own[1] != "views" or target[1] != "views" or target[2] == own[2], f"{module} imports {target}"


def test_state_draws_nothing():
    for path in (ROOT / "pages" / "state").glob("*.py"):
        assert set(re.findall(r"\bst\.(\w+)", path.read_text(encoding="utf-8"))) <= {"session_state"}, path


@pytest.mark.parametrize("name", engine.__all__)
def test_every_public_name_is_listed(name):
    assert re.search(rf"`(engine\.)?{name}\b", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


def test_the_launcher_does_not_wait_for_the_engine_and_every_public_name_then_loads():
    script = "import sys, engine.cli; assert 'numpy' not in sys.modules; from engine import *"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
