"""Build the API reference from the docstrings, into docs/api."""

from pathlib import Path

import pdoc

import sktime_hw

INHERITED = (
    *("fit", "update", "predict", "predict_interval", "predict_quantiles", "predict_var"),
    *("predict_residuals", "get_components", "get_fitted_params"),
    *("transform", "predict_scores", "transform_scores"),
)

# pdoc leaves out what a class inherits from a private base or from sktime.
for name in sktime_hw.__all__:
    public = getattr(sktime_hw, name)
    for method in INHERITED:
        if hasattr(public, method):
            setattr(public, method, getattr(public, method))

pdoc.render.configure(docformat="numpy", show_source=False)
modules = "sktime_hw", "sktime_hw.core", "sktime_hw.plotting"
pdoc.pdoc(*modules, output_directory=Path(__file__).parent / "api")
