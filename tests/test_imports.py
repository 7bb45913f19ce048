"""Imports go one way."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from sktime_hw.core._model import Model

ROOT = Path(__file__).parents[1]
SOURCES = "sktime_hw", "tests", "training", "benchmarks"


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


# From the bottom up. Each may import only the rows above it.
TIERS = (
    {"core"},
    {"_limits", "_types"},
    {"_data"},
    {"_engine", "_tesmth"},
    {"_forecasters"},
    {"_outliers", "_plots", "_table"},
    {"_precompile", "plotting"},
)


def test_each_part_of_the_package_imports_only_those_below_it():
    tier = {name: k for k, names in enumerate(TIERS) for name in names}
    for module, target in imports():
        own, theirs = module.split(".")[1], target.split(".")[1]
        assert own == theirs or tier[theirs] < tier[own], f"{module} imports {target}"


def homes(model):
    """Yield the folder or file in the core of each subclass."""
    for one in model.__subclasses__():
        if one.__module__.startswith("sktime_hw."):
            yield one.__module__.split(".")[2]
            yield from homes(one)


def test_no_layer_of_the_core_imports_another():
    above = {"_auto", "_lending"}  # these put layers together, or ask fitted ones
    layers = set(homes(Model)) - above - {"_model"}
    assert {"_bank", "_calibration", "_methods"} < layers
    for module, target in imports():
        own, theirs = set(module.split(".")), set(target.split("."))
        if "core" in own and not own & above:
            assert theirs & (layers | above) <= own, f"{module} imports {target}"


def test_the_architecture_page_lists_the_verbs_and_names_real_files():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    listed = re.search(r"Every model has the verbs of `core/_model.py`:(.*?)\.\s", text, re.S)[
        1
    ]
    verbs = {name for name in vars(Model) if not name.startswith("_")}
    assert set(re.findall(r"`(\w+)`", listed)) == verbs
    files = [f"/{path.as_posix()}/" for top in SOURCES for path in (ROOT / top).rglob("*")]
    for name in re.findall(r"`([\w/]+(?:\.py|/))`", text):
        assert name[:-1] in SOURCES or any(f"/{name.rstrip('/')}/" in one for one in files), (
            name
        )
