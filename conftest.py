"""Plots in tests and in docstring examples need no screen."""

import matplotlib

matplotlib.use("Agg")
