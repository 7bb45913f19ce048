"""The plot of a model's parts: in time on the left, and each season's shape on the right."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._data.horizon import as_horizon
from .._engine.components import component_arrays
from .._forecasters.base import BaseHoltWinters, prediction_of
from .._types import Container, Horizon
from .explanation import draw_explanation
from .seasons import draw_season, seasons_shown
from .series import fitted_state, one_series, times
from .style import AS_WRITTEN, DATA, MODEL, colours, legend, line, pyplot, tidy

_NAMES = ("observed", "level", "trend", "seasonal", "residual")


def plot_components(
    forecaster: BaseHoltWinters,
    series: Hashable = None,
    ax: Any = None,
    fh: Horizon | None = None,
    X: Container | None = None,
) -> Any:
    """Plot the data with their one-step forecasts, then level, trend, season and residual.

    Further panels show the latest shape of each season, by hour, weekday or month, and the
    effects of dates and regressors. A season or an effect is a factor around 1, or else an
    amount around 0. With ``fh``, it plots the components of the forecast instead.

    Parameters
    ----------
    forecaster : a fitted forecaster of this package
    series : optional
        Which series of a panel: a key as in the index of ``get_fitted_params()``.
    ax : matplotlib Axes or a sequence of five, optional
        Where to draw. A single one is divided. Five leave no room for the further panels.
    fh : int, list of int, or ForecastingHorizon, optional
        A horizon, over which ``predict_components`` is drawn in one Axes: as bars that lead
        from the baseline to the forecast.
    X : pandas.DataFrame, optional
        The regressors over that horizon, if the forecaster has any.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Left out if ``ax`` is given, as in sktime's ``plot_series``.
    axes : numpy.ndarray of five Axes, or of one
        The further panels are among ``fig.axes``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import RobustHoltWinters
    >>> from sktime_hw.plotting import plot_components
    >>> fig, axes = plot_components(RobustHoltWinters().fit(load_airline()))
    >>> [ax.get_ylabel() for ax in axes]
    ['observed', 'level', 'trend', 'seasonal', 'residual']
    """
    plt = pyplot()
    state, title = one_series(fitted_state(forecaster), series)
    if fh is not None:
        if np.size(ax) > 1:
            raise ValueError(f"With fh, ax must be one Axes, but holds {np.size(ax)}.")
        prediction = prediction_of(state, as_horizon(fh, state.layout.lengths.max()), X)
        panel = (
            plt.subplots(figsize=(11, 4), layout="constrained")[1]
            if ax is None
            else np.ravel(ax)[0]
        )
        draw_explanation(panel, prediction)
        panel.set_title(title, loc="left", **AS_WRITTEN)
        return (panel.figure, np.array([panel])) if ax is None else np.array([panel])
    time, parts = times(state.layout), component_arrays(state)
    effects = [
        name for name in sorted(parts, key=lambda name: name != "holiday")
        if name.startswith(("holiday", "calendar", "effect_")) and np.nanstd(parts[name]) > 0
    ]  # fmt: skip
    seasons = seasons_shown(state, parts)
    if np.size(ax) > 1:
        left, effects = np.ravel(ax).tolist(), []
        right: list[Any] = []
        if len(left) != len(_NAMES):
            raise ValueError(f"ax must be one Axes or {len(_NAMES)}, but holds {len(left)}.")
    else:
        left, right = _panels(plt, ax, len(_NAMES) + bool(effects), len(seasons))

    if effects:
        panel = left.pop(-2)
        for name, colour in zip(effects, colours(len(effects)), strict=True):
            line(panel, time, parts[name], colour, name.removeprefix("effect_"))
        panel.set_ylabel("effects")
        legend(panel, panel.lines)
        tidy(panel, time)
    for panel, name in zip(left, _NAMES, strict=True):
        line(
            panel, time, parts[name], DATA if name in ("observed", "residual") else MODEL, name
        )
        if name == "seasonal" and len(time) > 100 * state.method.sp > 100:
            # So many cycles would ink the whole panel; dots show each factor's own path.
            panel.lines[-1].set(linestyle="none", markevery=None, markersize=0.4)
        panel.set_ylabel(name)
        tidy(panel, time)
    for panel, (name, period) in zip(right, seasons, strict=False):
        draw_season(panel, time, parts[name], period, state.layout.calendar.step_days())
    line(left[0], time, parts["fitted"], MODEL, "one-step forecast")
    legend(left[0])
    left[0].set_title(title, loc="left", **AS_WRITTEN)
    left[-1].axhline(0, color="0.6", linewidth=0.8, zorder=0)
    return (left[0].figure, np.array(left)) if ax is None else np.array(left)


def _panels(plt: Any, ax: Any, n_left: int, n_right: int) -> tuple[list[Any], list[Any]]:
    """Return a column of panels that share their times, and a narrower one beside it."""
    if ax is None:
        fig = plt.figure(figsize=(13 if n_right else 10, 8), layout="constrained")
        whole = fig.add_gridspec(1, 1)[0]
    else:
        ax = np.ravel(ax)[0]
        ax.set_axis_off()
        fig, whole = ax.figure, ax.get_subplotspec() or ax.figure.add_gridspec(1, 1)[0]
    widths = [3, 1.1] if n_right else [1]
    grid = whole.subgridspec(1, len(widths), width_ratios=widths)
    left = list(grid[0].subgridspec(n_left, 1).subplots(sharex=True))
    if not n_right:
        return left, []
    rows = grid[1].subgridspec(max(n_right, 2), 1)
    return left, [fig.add_subplot(rows[k]) for k in range(n_right)]
