"""The plot of a forecast."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._data.horizon import as_horizon
from .._engine.fitted import Fitted
from .._forecasters.base import BaseHoltWinters, prediction_of
from .._types import Container, Horizon, Shares
from ..core._batch import Array
from ..core._checks import coverages, integer
from .series import fitted_state, one_series, times
from .style import AS_WRITTEN, DATA, MODEL, legend, line, pyplot, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST = 6  # series of a panel


def plot_forecast(
    forecaster: BaseHoltWinters,
    fh: Horizon,
    X: Container | None = None,
    coverage: Shares = (0.8, 0.95),
    series: Any = None,
    last: int | None = None,
    ax: Any = None,
) -> Any:
    """Plot the recent history, the forecast and its intervals.

    Parameters
    ----------
    forecaster : a fitted forecaster of this package
        It is not changed.
    fh : int, list of int, or ForecastingHorizon
        The horizon. ``n`` means the steps 1 to ``n``.
    X : pandas.DataFrame, optional
        The regressors over the horizon, if the forecaster has any.
    coverage : float, list of float or None, default=(0.8, 0.95)
        The intervals to draw, as shares or in percent.
    series : key or list of keys, optional
        Which series of a panel, as in the index of ``get_fitted_params()``. By default the
        first six. Each gets its own axes.
    last : int, optional
        How many steps of history to show. By default four times the horizon, and at least
        three seasons and 50 steps.
    ax : matplotlib Axes, or one for each series, optional
        Where to draw.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Left out if ``ax`` is given, as in sktime's ``plot_series``.
    ax : matplotlib.axes.Axes, or for several series an array of them

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import AutoHoltWinters
    >>> from sktime_hw.plotting import plot_forecast
    >>> fig, ax = plot_forecast(AutoHoltWinters().fit(load_airline()), fh=12)
    >>> ax.get_legend_handles_labels()[1]
    ['observed', 'forecast', '80% interval', '95% interval']
    """
    plt, state = pyplot(), fitted_state(forecaster)
    fh = as_horizon(fh, state.layout.lengths.max())
    shares = sorted(coverages(coverage))
    last = None if last is None else integer("last", last, 0, 2**62)
    if series is None:
        series = state.layout.series_index()[:_FIRST].tolist() if state.layout.many else [None]
    several = pd.api.types.is_list_like(series) and not isinstance(series, tuple)
    chosen = [one_series(state, key) for key in (series if several else [series])]
    if not chosen:
        raise ValueError("series is empty. Name at least one, or leave it out.")
    if ax is not None and np.size(ax) != len(chosen):
        raise ValueError(
            f"ax holds {np.size(ax)} Axes, for {len(chosen)} series. Give one for each, or "
            "choose with series."
        )
    predictions = [prediction_of(one, fh, X) for one, _ in chosen]
    bounds = [0.5 + side * share / 2 for share in shares for side in (-1, 1)]
    values = [np.c_[p.mean(), p.quantiles(bounds)] if bounds else p.mean() for p in predictions]

    axes = _grid(plt, len(chosen)) if ax is None else np.ravel(ax)
    for panel, (one, name), prediction, own in zip(
        axes, chosen, predictions, values, strict=True
    ):
        _draw(panel, one, prediction.steps[0], own, shares, last)
        panel.set_title(name, loc="left", **AS_WRITTEN)
    if ax is None and len(axes) > 1:
        handles = axes[0].get_legend_handles_labels()
        axes[0].figure.legend(*handles, loc="outside upper right", ncols=4, frameon=False)
    else:
        legend(axes[0])
    result = axes if len(axes) > 1 else axes[0]
    return (axes[0].figure, result) if ax is None else result


def _grid(plt: Any, count: int) -> Any:
    columns = 1 + (count > 3)
    rows = -(-count // columns)
    size = (9 + 2 * columns, 1.6 + 2.4 * rows)
    axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1]
    for spare in axes.ravel()[count:]:
        spare.remove()
    return axes.ravel()[:count]


def _draw(
    ax: "Axes",
    state: Fitted,
    steps: Array,
    values: Array,
    shares: list[float],
    last: int | None,
) -> None:
    """``values`` has the forecast in its first column, and then each pair of bounds."""
    history, ahead = state.read().values, times(state.layout, steps)
    if last is None:
        last = max(4 * steps.max(), 3 * state.method.sp, 50)
    recent = slice(max(len(history) - last, 0), None)
    line(ax, times(state.layout)[recent], history[recent], DATA, "observed")
    line(ax, ahead, values[:, 0], MODEL, "forecast")
    for k, share in enumerate(shares):
        low, high = values[:, 2 * k + 1], values[:, 2 * k + 2]
        style: dict[str, Any] = {
            "color": MODEL,
            "alpha": 0.28 / (k + 1),
            "label": f"{100 * share:g}% interval",
        }
        if len(steps) > 1:
            ax.fill_between(ahead, low, high, linewidth=0, **style)
        else:  # which has no area
            ax.vlines(ahead, low, high, linewidth=6, **style)
    tidy(ax, ahead)
