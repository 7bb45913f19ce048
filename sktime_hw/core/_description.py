"""What a fitted model says of itself, in plain arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ._batch import Ahead, Array, Clock, Flags, Floats, Ints, Objects, Times


class Context(NamedTuple):
    """What a model must be told to describe itself."""

    lengths: Ints
    last: Ints  # the number of each series' last step
    clock: Clock | None = None
    label: Callable[[int, float], object] = lambda _, value: value  # of a regressor's value

    def times(self, steps: Ints) -> Times:
        """Return a row of steps for each series, counted from its end."""
        return Ahead(steps, self.last, self.clock).times()

    def named(self, name: str, column: int, values: Array) -> Objects:
        """Return a name such as "ad=tv" for each value of a regressor."""
        distinct, k = np.unique(values, return_inverse=True)
        shown = (self.label(column, value) for value in distinct)
        texts = (f"{value:g}" if isinstance(value, float) else value for value in shown)
        return np.array([f"{name}={text}" for text in texts], object)[k]


class Rows(NamedTuple):
    """Some rows of a table in which each series has any number of them."""

    series: Ints
    names: Objects
    order: Floats  # among the rows of a series
    columns: dict[str, Array]


@dataclass
class Description:
    """Each layer adds to what the layers within it have said."""

    values: dict[str, Array]  # a row for each series
    multiplicative: Flags  # whether ``values["seasonal"]`` are factors
    combined: Flags  # the series whose ``sse`` only a pass through the history can tell
    tables: dict[str, list[Rows]] = field(default_factory=dict)
    counted: tuple[str, ...] = ()  # the flags among the components that are to be counted

    def add(self, table: str, *rows: Rows) -> None:
        """Add rows to a table."""
        self.tables.setdefault(table, []).extend(rows)


def types(multiplicative: Flags) -> Objects:
    """Return "mul" or "add" for each flag."""
    return np.array(["add", "mul"], object)[multiplicative.astype(int)]


def season_rows(name: str, period: float, kept: Flags, ratio: Flags, effects: Floats) -> Rows:
    """List a season for the series that kept it, with its lowest and highest effects."""
    periods, effects = np.full(kept.sum(), float(period)), effects[kept]
    low, high = effects.min(axis=1), effects.max(axis=1)
    columns = {"period": periods, "type": types(ratio[kept]), "low": low, "high": high}
    return Rows(np.flatnonzero(kept), np.full(len(periods), name, object), periods, columns)


def as_shown(unit: Floats, effect: Floats) -> Floats:
    """Return effects as users see them: factors where the unit is 0, and else terms."""
    return np.where(unit == 0, np.exp(np.where(unit == 0, effect, 0.0)), unit * effect)


def date_rows(series: Ints, names: Objects, unit: Floats, effect: Floats) -> Rows:
    """List the effects of some dates, the strongest first."""
    columns = {"type": types(unit == 0), "effect": as_shown(unit, effect)}
    return Rows(series, names, -np.abs(effect), columns)


def coefficient_rows(
    series: Ints,
    names: Objects,
    column: int,
    unit: Floats,
    effect: Floats,
    per: Floats | float = 1.0,
) -> Rows:
    """List what a step of ``per`` in a regressor does, or one of its categories."""
    steps = np.full(len(series), per)
    columns = {
        "type": types(unit == 0),
        "effect": as_shown(unit, effect),
        "per": steps,
        "text": effects_in_words(unit, effect, steps),
        "detail": np.full(len(series), "", object),
    }
    return Rows(series, names, np.full(len(series), float(column)), columns)


def effects_in_words(unit: Floats, effect: Floats, per: Floats) -> Objects:
    """Return texts such as "+120%" or "-3.5 per 100"."""

    def text(unit: float, effect: float, per: float) -> str:
        size = f"{effect:+.4g}" if unit else f"{round(100 * effect - 100, 1):+g}%"
        return size + f" per {per:g}" * (per != 1)

    shown = as_shown(unit, effect).tolist()
    return np.array(list(map(text, unit.tolist(), shown, per.tolist())), object)
