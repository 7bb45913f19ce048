"""Plots need no screen. Kernels run compiled, so that results can be compared to the bit."""

import matplotlib

from sktime_hw.core import _interpret

matplotlib.use("Agg")
_interpret.patience = 0.0
