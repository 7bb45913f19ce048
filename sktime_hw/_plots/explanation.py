"""The plot of a forecast's components: what lifts it from its baseline, and what lowers it."""

from typing import TYPE_CHECKING

import numpy as np

from .._engine.explanation import explained
from .._engine.predictions import Prediction
from .series import times
from .style import DATA, colours, legend, line, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_explanation(ax: "Axes", prediction: Prediction) -> None:
    """Stack the components of one series above and below the baseline."""
    parts = {str(name): values[0] for name, values in explained(prediction).items()}
    forecast, baseline = parts.pop("forecast"), parts.pop("baseline")
    time, top, bottom = times(prediction.fitted.layout, prediction.steps[0]), baseline, baseline
    line(ax, time, forecast, "black", "forecast")
    line(ax, time, baseline, DATA, "baseline")
    ax.lines[-1].set_linestyle("--")
    handles: list[object] = [*ax.lines[-2:]]
    width = 0.85 * (time[1:] - time[:-1]).min() if len(time) > 1 else 0.85
    shown = {name: values for name, values in parts.items() if values.any()}
    for (name, values), colour in zip(shown.items(), colours(len(shown)), strict=True):
        start = np.where(values > 0, top, bottom)
        handles.append(ax.bar(time, values, width, start, color=colour, label=name))
        top, bottom = top + values.clip(0), bottom + values.clip(max=0)
    ax.use_sticky_edges = False
    legend(ax, handles)
    tidy(ax, time)
