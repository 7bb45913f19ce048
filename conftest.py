"""Plots need no screen. Kernels run compiled, so that results can be compared to the bit."""

from functools import partial

import matplotlib
import numpy as np

from sktime_hw.core import _interpret

matplotlib.use("Agg")
_interpret.patience = 0.0

# Their data must be those that were saved, or that a page or another process has.
FIXED_DATA = "test_releases.py", "test_docs.py", "test_compile.py"


def pytest_addoption(parser):
    parser.addoption("--draw", type=int, default=0, help="another draw of the made-up data")


def pytest_configure(config):
    if draw := config.getoption("draw"):
        np.random.default_rng = partial(redrawn, np.random.default_rng, draw)


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("draw") and collection_path.name in FIXED_DATA) or None


def redrawn(default_rng, draw, seed=None):
    return default_rng([seed, draw] if isinstance(seed, int | np.integer) else seed)
