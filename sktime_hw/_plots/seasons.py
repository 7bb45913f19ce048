"""The shape of one season, labelled as people know it."""

import calendar
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._engine.fitted import Fitted
from .._engine.parameters import fitted_params
from ..core._batch import Array
from .style import MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def seasons_shown(state: Fitted, parts: dict[str, Array]) -> list[tuple[str, float]]:
    """Return the component and the period of each season that the series has."""
    seasons = state.method.seasonal_columns
    if np.ptp(parts.get("seasonal_cycle", 0)) > 0:
        periods = fitted_params(state)["seasons"]["period"]
        seasons["seasonal_cycle"] = periods[~periods.isin(seasons.values())].iloc[-1]
    return [(name, p) for name, p in seasons.items() if p > 1 and np.ptp(parts[name]) > 1e-12]


def draw_season(
    ax: "Axes", time: pd.Index, values: Array, period: float, days: float | None
) -> None:
    """Draw the last turn of a season. ``days`` is the length of a step."""
    count = min(int(np.ceil(period)), len(time))
    name, places, ticks = _places(time[-count:], period, days)
    order = np.argsort(places)
    marker = "o" if count <= 31 else ""
    ax.plot(places[order], values[-count:][order], color=MODEL, marker=marker, markersize=3)
    if ticks:
        ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_title(name, loc="left")
    ax.spines[["top", "right"]].set_visible(False)


def _places(
    time: pd.Index, period: float, days: float | None
) -> tuple[str, Any, dict[int, str]]:
    """Return the season's name, where in it each time lies, and labels for its axis."""
    if days:
        length, hours = period * days, ((time - time.normalize()) / pd.Timedelta(1, "h"))
        hours = hours.to_numpy()
        if 0.99 < length < 1.5 and days < 1:  # over a day where weekends are no steps
            return "day", hours, {hour: f"{hour:02}:00" for hour in range(0, 24, 6)}
        if abs(length - 7) < 0.01:
            places = time.day_of_week.to_numpy() + hours / 24
            return "week", places, dict(enumerate(calendar.day_abbr))
        if abs(length - 365) < 4:
            within = (time.day.to_numpy() - 1) / time.days_in_month.to_numpy() * (days < 28)
            months = {k: calendar.month_abbr[k] for k in range(1, 13, 2)}
            return "year", time.month.to_numpy() + within, months
    return f"last {period:g} steps", np.arange(1, len(time) + 1), {}
