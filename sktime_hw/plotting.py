"""Plots of a fitted forecaster. They need the ``plot`` extra."""

from typing import Any

import numpy as np
import pandas as pd

from ._forecasters.base import BaseHoltWinters, state_of
from ._forecasters.inspection import component_arrays

__all__ = ["plot_components", "plot_outliers"]

_DATA, _MODEL, _FLAG = "0.25", "#0072B2", "#D55E00"


def plot_components(forecaster: BaseHoltWinters, series: Any = None, ax: Any = None) -> Any:
    """Plot the data with their one-step forecasts, then level, trend, season and residual.

    Parameters
    ----------
    forecaster : a fitted forecaster of this package
    series : optional
        Which series of a panel: a key as in the index of ``get_fitted_params()``.
    ax : matplotlib Axes or a sequence of five, optional
        Where to draw. A single one is divided into five.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Left out if ``ax`` is given, as in sktime's ``plot_series``.
    axes : numpy.ndarray of five Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import RobustHoltWinters
    >>> from sktime_hw.plotting import plot_components
    >>> fig, axes = plot_components(RobustHoltWinters().fit(load_airline()))
    >>> [ax.get_ylabel() for ax in axes]
    ['observed', 'level', 'trend', 'seasonal', 'residual']
    """
    plt = _pyplot()
    time, parts, title = _one_series(forecaster, series)
    names = ("observed", "level", "trend", "seasonal", "residual")
    if ax is None:
        axes = plt.subplots(len(names), sharex=True, figsize=(10, 8), layout="constrained")[1]
    elif np.size(ax) == 1:
        axes = _divide(np.ravel(ax)[0], len(names))
    elif len(axes := np.ravel(ax)) != len(names):
        raise ValueError(f"ax must be one Axes or {len(names)}, but holds {len(axes)}.")

    for panel, name in zip(axes, names, strict=True):
        _line(
            panel,
            time,
            parts[name],
            _DATA if name in ("observed", "residual") else _MODEL,
            name,
        )
        if name == "seasonal" and len(time) > 100 * state_of(forecaster).method.sp > 100:
            # So many cycles would ink the whole panel; dots show each factor's own path.
            panel.lines[-1].set(linestyle="none", markevery=None, markersize=0.4)
        panel.set_ylabel(name)
        _tidy(panel, time)
    _line(axes[0], time, parts["fitted"], _MODEL, "one-step forecast")
    axes[0].legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0
    )
    axes[0].set_title(title, loc="left")
    axes[-1].axhline(0, color="0.6", linewidth=0.8, zorder=0)
    return (axes[0].figure, axes) if ax is None else axes


def plot_outliers(forecaster: BaseHoltWinters, series: Any = None, ax: Any = None) -> Any:
    """Plot the data, the one-step forecast, the truncation band and the outliers.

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
    plt = _pyplot()
    time, parts, title = _one_series(forecaster, series)
    if not state_of(forecaster).method.robust:
        raise TypeError(
            f"{type(forecaster).__name__} believes every point, so it has no outliers to "
            "plot. Use RobustHoltWinters or AutoHoltWinters."
        )
    if ax is None:
        fig, ax = plt.subplots(figsize=(11, 4), layout="constrained")
        return fig, plot_outliers(forecaster, series, ax)

    _line(ax, time, parts["observed"], _DATA, "observed")
    _line(ax, time, parts["fitted"], _MODEL, "one-step forecast")
    if np.isfinite(parts["band"]).all():
        low, high = parts["fitted"] - parts["band"], parts["fitted"] + parts["band"]
        ax.fill_between(
            time, low, high, color=_MODEL, alpha=0.22, linewidth=0, label="truncation band"
        )
    flagged = parts["outlier"]
    ax.scatter(
        time[flagged], parts["observed"][flagged], s=36, facecolors="none", edgecolors=_FLAG,
        linewidths=1.5, zorder=3, label=f"outliers ({flagged.sum():,})",
    )  # fmt: skip
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    ax.set_ylabel(title)
    _tidy(ax, time)
    return ax


def _pyplot() -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with `pip install matplotlib`, or install "
            "this package with its plot extra, sktime-hw[plot]."
        ) from error
    return plt


def _one_series(forecaster: BaseHoltWinters, key: Any) -> tuple[pd.Index, dict[str, Any], str]:
    """Return the times, the components and the name of a series."""
    if not isinstance(forecaster, BaseHoltWinters):
        raise TypeError(
            f"Pass a fitted forecaster of sktime_hw, not a {type(forecaster).__name__}. "
            "A pipeline, a cleaner or a detector holds it in forecaster_."
        )
    state = state_of(forecaster)
    layout = state.layout
    keys, number = layout.series_index(), 0
    if key is not None or layout.size > 1:
        number = keys.to_flat_index().get_indexer(pd.Index([key], tupleize_cols=False))[0]
        if number < 0:
            raise ValueError(
                f"Set series to one of the {len(keys):,} fitted keys, such as "
                f"{keys[:1].tolist()[0]!r}; it is {key!r}."
            )
    parts = component_arrays(state, np.array([number]))
    k = number // len(layout.columns)
    time = layout.calendar.join(np.arange(layout.first[k], layout.last[k] + 1), layout.phase[k])
    if isinstance(time, pd.PeriodIndex):
        time = time.to_timestamp()
    elif isinstance(time, pd.DatetimeIndex):
        time = time.tz_localize(None)
    name = keys[number]
    parts_of_name = name if isinstance(name, tuple) else () if name is None else (name,)
    return time, parts, ", ".join(map(str, parts_of_name))


def _line(ax: Any, time: pd.Index, values: Any, color: str, label: str) -> None:
    # A value between two gaps would draw no line.
    missing = np.pad(np.isnan(values), 1, constant_values=True)
    alone = ~missing[1:-1] & missing[:-2] & missing[2:]
    width = 1.2 if len(values) < 1000 else 0.5
    ax.plot(
        time,
        values,
        color=color,
        linewidth=width,
        label=label,
        marker=".",
        markersize=3,
        markevery=alone,
    )


def _tidy(ax: Any, time: pd.Index) -> None:
    import matplotlib.dates as dates

    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.01)
    if isinstance(time, pd.DatetimeIndex):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))


def _divide(ax: Any, count: int) -> Any:
    """Stack ``count`` panels in the place of ``ax``."""
    ax.set_axis_off()
    panels: list[Any] = []
    for k in range(count):
        bounds = (0, (count - 1 - k) / count, 1, 0.9 / count)
        panels.append(ax.inset_axes(bounds, sharex=panels[0] if panels else None))
        panels[-1].tick_params(labelbottom=k == count - 1)
    return np.array(panels)
