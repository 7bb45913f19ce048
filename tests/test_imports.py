"""Imports go one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imports():
    """Yield each module and each of the package's own that it imports, anywhere in its text."""
    for file in (ROOT / "sktime_hw").rglob("*.py"):
        if file.stem != "__init__":
            *package, name = file.relative_to(ROOT).with_suffix("").parts
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level:
                    target = resolve_name(
                        "." * node.level + (node.module or ""), ".".join(package)
                    )
                    whole = (ROOT / target.replace(".", "/")).is_dir()
                    for alias in node.names:
                        yield ".".join([*package, name]), target + f".{alias.name}" * whole


def test_no_two_files_import_each_other():
    order = TopologicalSorter()
    for module, target in imports():
        order.add(module, target)
    assert len(list(order.static_order())) > 100  # a cycle raises


def test_no_layer_of_the_core_imports_another():
    layers = (
        "_calibration",
        "_screen",
        "_effects",
        "_bank",
        "_local_clock",
        "_bounded",
        "_odd_days",
    )
    above = {"_auto", "_retired", "_lending"}  # these put layers together, or ask fitted ones
    for module, target in imports():
        own, theirs = set(module.split(".")), set(target.split("."))
        if "core" in own:
            assert "core" in theirs, module
            assert own & above or theirs & {*layers, *above} <= own, module


def test_only_the_loader_of_old_files_imports_the_retired_model():
    users = {m for m, target in imports() if "_retired" in target and "_retired" not in m}
    assert users == {"sktime_hw._forecasters.auto"}
