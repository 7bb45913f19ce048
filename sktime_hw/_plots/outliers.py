"""The plot of outliers, level shifts and screened stretches."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._engine.components import component_arrays
from .._forecasters.base import BaseHoltWinters
from ..core._batch import Array
from .series import fitted_state, one_series, times
from .style import AS_WRITTEN, DATA, FLAG, MODEL, SHIFT, legend, line, pyplot, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCREENED = {
    "before_launch": ("before launch", "#56B4E9"),
    "closed": ("closed", "0.6"),
    "stock_out": ("stock-out", "#E69F00"),
    "discontinued": ("discontinued", "#CC79A7"),
}


def plot_outliers(
    forecaster: BaseHoltWinters,
    series: Hashable = None,
    ax: "Axes | None" = None,
) -> Any:
    """Plot the data, the one-step forecast, the truncation band and the outliers.

    The filter believes a value only up to the edge of the band. Marks at the top show where it
    accepted or undid a level shift, and shading shows the zeros that it set aside.

    Parameters
    ----------
    forecaster : a fitted RobustHoltWinters or AutoHoltWinters
    series : optional
        Which series of a panel: a key as in the index of ``get_fitted_params()``.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Left out if ``ax`` is given, as in sktime's ``plot_series``.
    ax : matplotlib.axes.Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import RobustHoltWinters
    >>> from sktime_hw.plotting import plot_outliers
    >>> y = load_airline()
    >>> y.iloc[100] *= 3
    >>> fig, ax = plot_outliers(RobustHoltWinters().fit(y))
    >>> ax.get_legend_handles_labels()[1][-1]
    'outliers (1)'
    """
    plt = pyplot()
    state, title = one_series(fitted_state(forecaster), series)
    if not state.method.robust:
        raise TypeError(
            f"{type(forecaster).__name__} believes every point, so it has no outliers to "
            "plot. Use RobustHoltWinters or AutoHoltWinters."
        )
    if ax is None:
        fig, ax = plt.subplots(figsize=(11, 4), layout="constrained")
        return fig, plot_outliers(forecaster, series, ax)

    time, parts = times(state.layout), component_arrays(state)
    line(ax, time, parts["observed"], DATA, "observed")
    line(ax, time, parts["fitted"], MODEL, "one-step forecast")
    _mark_events(ax, time, parts)
    if np.isfinite(parts["band"]).all():
        low, high = parts["fitted"] - parts["band"], parts["fitted"] + parts["band"]
        low = np.maximum(low, state.model.floor(state.models))
        ax.fill_between(
            time, low, high, color=MODEL, alpha=0.22, linewidth=0, label="truncation band"
        )
    flagged = parts["outlier"]
    ax.scatter(
        time[flagged], parts["observed"][flagged], s=36, facecolors="none", edgecolors=FLAG,
        linewidths=1.5, zorder=3, label=f"outliers ({flagged.sum():,})",
    )  # fmt: skip
    legend(ax)
    ax.set_ylabel(title, **AS_WRITTEN)
    tidy(ax, time)
    return ax


def _mark_events(ax: "Axes", time: pd.Index, parts: dict[str, Array]) -> None:
    by_height = ax.get_xaxis_transform()
    if len(shifts := time[parts["shift"]]):
        ax.plot(
            shifts, np.ones(len(shifts)), "v", color=SHIFT, markersize=5, clip_on=False,
            transform=by_height, label=f"level shifts ({len(shifts):,})",
        )  # fmt: skip
    half = (time[-1] - time[0]) / max(2 * len(time) - 2, 1)
    edges = np.column_stack([time - half, time + half]).ravel()
    for name, (label, color) in _SCREENED.items():
        if np.any(parts.get(name)):
            ax.fill_between(
                edges, 0, 1, where=np.repeat(parts[name], 2), color=color, alpha=0.3,
                linewidth=0, transform=by_height, label=label, zorder=0,
            )  # fmt: skip
