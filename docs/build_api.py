"""Build the API reference from the docstrings, into docs/api."""

import re
from pathlib import Path

import pdoc

import sktime_hw

FORECASTER = (
    *("fit", "predict", "predict_interval", "predict_quantiles", "predict_var", "update"),
    *("get_fitted_params", "get_components", "predict_residuals", "predict_total", "simulate"),
    "predict_components",
)
DETECTOR = (
    *("fit", "predict", "predict_scores", "transform", "transform_scores"),
    *("update", "update_predict", "fit_transform"),
)
METHODS = {
    "AutoHoltWinters": FORECASTER,
    "RobustHoltWinters": FORECASTER,
    "MultiplicativeHoltWinters": FORECASTER,
    "HoltWintersOutlierDetector": DETECTOR,
    "HoltWintersCleaner": ("fit", "transform", "update"),
}

# pdoc leaves out what a class inherits from a private base, and lists each bare attribute.
for name, methods in METHODS.items():
    public = getattr(sktime_hw, name)
    for method in methods:
        setattr(public, method, getattr(public, method))
for name, methods in METHODS.items():
    page = pdoc.doc.Module.from_name("sktime_hw").members[name]
    page.members = {method: page.members[method] for method in ("__init__", *methods)}
    page.members["__init__"].docstring, page.bases = "", []
    for method in page.members.values():
        method.decorators = []

pdoc.render.configure(docformat="numpy", show_source=False)
modules = "sktime_hw", "sktime_hw.core", "sktime_hw.plotting"
folder = Path(__file__).parent / "api"
pdoc.pdoc(*modules, output_directory=folder)

# A docstring that is inherited from sktime would show its Sphinx markup as it is.
for page in folder.rglob("*.html"):
    if markup := re.search(r":(term|ref|class|meth|func):|``", page.read_text("utf-8")):
        raise SystemExit(f"{page.name} shows raw markup: {markup[0]}")
