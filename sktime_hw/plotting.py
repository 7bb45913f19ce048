"""Plots of a fitted forecaster. They need the ``plot`` extra."""

from ._plots.components import plot_components
from ._plots.forecast import plot_forecast
from ._plots.outliers import plot_outliers

__all__ = ["plot_components", "plot_forecast", "plot_outliers"]
