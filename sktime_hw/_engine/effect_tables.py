"""The effects of dates and of regressors, as tables that a person can read."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.layout import Layout
from ..core._batch import Floats
from ..core._effects.rules import RULES
from ..core._effects.units import as_shown
from ..core._methods.auto import Auto
from ..core._methods.ensemble import Ensemble
from .inspection import effect_types, listed

_PLAIN = 0.5, 200  # in a column with such a range, a step of 1 is the one to report


def holidays(layout: Layout, method: Auto, models: Ensemble) -> pd.DataFrame:
    """List the dates that were learned, and the known ones seen; the strongest first."""
    dates, known = models.effects.dates, models.effects.known
    learned, seen = np.nonzero(dates["effect"]), np.nonzero(known["seen"])
    series = np.append(learned[0], seen[0])
    effect = np.append(dates["effect"][learned], known["effect"][seen])
    names = np.array([*(rule.name for rule in RULES), *method.stage.known.names], object)
    names = names[np.append(dates["rule"][learned], len(RULES) + seen[1])]
    order = np.lexsort((-np.abs(effect), series))
    unit = models.effects.unit[series]
    columns = {"type": effect_types(unit == 0), "effect": as_shown(unit, effect)}
    return _table(layout, series, names, "date", columns, order)


def coefficients(layout: Layout, method: Auto, models: Ensemble) -> pd.DataFrame:
    """List what a step up in each number does, each category, and what means closed."""
    found, exogenous = models.effects.regressors, layout.exogenous
    each, nothing = np.arange(layout.size), np.zeros(0)
    parts: list[Any] = [(each[:0], np.zeros(0, object), nothing, nothing, nothing.astype(bool))]

    def add(series: Any, names: Any, effect: Any, per: Any, closed: bool = False) -> None:
        parts.append(np.broadcast_arrays(series, np.array(names, object), effect, per, closed))

    def named(j: int, values: Any) -> Any:
        distinct, k = np.unique(values, return_inverse=True)
        shown = (exogenous.shown(j, value) for value in distinct)
        texts = (f"{value:g}" if isinstance(value, float) else value for value in shown)
        return np.array([f"{method.regressors[j][0]}={text}" for text in texts], object)[k]

    for j, (name, kind) in enumerate(method.regressors):
        if kind:
            levels = found.levels[:, sum(method.stage.categorical[:j])]
            seen = levels["seen"]
            add(
                np.nonzero(seen)[0], named(j, levels["code"][seen]), levels["effect"][seen], 1.0
            )
        else:
            column = found.columns[:, j]
            width = np.where(column["high"] > column["low"], column["high"] - column["low"], 1)
            plain = (_PLAIN[0] <= width) & (width <= _PLAIN[1])
            per = np.where(plain, 1.0, 10 ** np.floor(np.log10(width)))
            # A curve is shown by its slope at the middle of its range.
            middle = ((column["low"] + column["high"]) / 2 - column["usual"]) / width
            add(each, name, (column["slope"] + 2 * column["bend"] * middle) * per / width, per)
        closing = models.closers["used"] & (models.closers["column"] == j)
        add(np.nonzero(closing)[0], named(j, models.closers["value"][closing]), 0.0, 1.0, True)

    series, names, effect, per, closed = map(np.concatenate, zip(*parts, strict=True))
    unit = np.where(closed, 0.0, found.series["unit"][series])
    effect = np.where(closed, 0.0, as_shown(unit, effect))
    columns = {
        "type": effect_types(unit == 0),
        "effect": effect,
        "per": per,
        "text": _texts(unit, effect, per, closed),
    }
    return _table(layout, series, names, "regressor", columns, series.argsort(kind="stable"))


def _texts(units: Floats, effects: Floats, steps: Floats, closed: Any) -> Any:
    def text(unit: float, effect: float, per: float, closed: bool) -> str:
        size = f"{effect:+.4g}" if unit else f"{round(100 * effect - 100, 1):+g}%"
        return "closed" if closed else size + f" per {per:g}" * (per != 1)

    return np.array(
        list(map(text, *(a.tolist() for a in (units, effects, steps, closed)))), object
    )


def _table(
    layout: Layout, series: Any, names: Any, title: str, columns: dict[str, Any], order: Any
) -> pd.DataFrame:
    k, distinct = pd.factorize(names[order])
    columns = {name: values[order] for name, values in columns.items()}
    return listed(layout, series[order], pd.Index(distinct.tolist(), name=title), k, columns)
