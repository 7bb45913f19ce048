"""Colours, lines and axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core._batch import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA, MODEL, FLAG, SHIFT = "0.25", "#0072B2", "#D55E00", "#009E73"
# For users' text, such as "$5 off $20".
AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False}


def pyplot() -> Any:
    """Import matplotlib, or say how to get it."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with `pip install matplotlib`, or install "
            "this package with its plot extra, sktime-hw[plot]."
        ) from error
    return plt


def colours(count: int) -> list[Any]:
    """Return so many that differ: those of matplotlib's cycle, while it has enough."""
    import matplotlib

    if count <= len(matplotlib.rcParams["axes.prop_cycle"]):
        return [f"C{k}" for k in range(count)]
    return list(matplotlib.colormaps["turbo"](np.linspace(0, 1, count)))


def line(ax: "Axes", time: pd.Index, values: Array, color: str, label: str) -> None:
    """Draw values in time."""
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


def tidy(ax: "Axes", time: pd.Index) -> None:
    """Drop the frame, and label the times briefly."""
    import matplotlib.dates as dates

    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.01)
    if isinstance(time, pd.DatetimeIndex):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))


def legend(ax: "Axes", lines: Sequence[Any] = ()) -> None:
    """Put the legend above the axes, where it hides no data.

    It shows these lines, whatever their labels, or else all that has a label.
    """
    handles = lines or ax.get_legend_handles_labels()[0]
    # matplotlib would leave out a label that starts with "_".
    box = ax.legend(
        handles, ["x"] * len(handles),
        loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0,
    )  # fmt: skip
    for text, handle in zip(box.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), **AS_WRITTEN)
