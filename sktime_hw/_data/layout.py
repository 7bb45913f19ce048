"""Which series there are and where each lies in time; labels for any results."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..core._batch import Array, Floats, Ints, runs
from .calendars.base import Calendar
from .exogenous import Exogenous
from .rows import series_name


@dataclass(frozen=True, eq=False)
class Layout:
    """A series is a key and a column. Its number is ``key * len(columns) + column``."""

    calendar: Calendar
    keys: pd.Index | None
    columns: pd.Index
    time_name: Hashable
    as_series: bool  # whether results are a pd.Series
    # The timeline of each key.
    phase: Ints
    first: Ints
    last: Ints
    exogenous: Exogenous = field(default_factory=Exogenous)

    @property
    def size(self) -> int:
        """The number of series."""
        return len(self.first) * len(self.columns)

    @property
    def many(self) -> bool:
        """Whether the data were a panel or a wide frame."""
        return self.keys is not None or len(self.columns) > 1

    @property
    def levels(self) -> list[Hashable]:
        """The names of the index levels."""
        return [*([] if self.keys is None else self.keys.names), self.time_name]

    @property
    def lengths(self) -> Ints:
        """The number of steps of each key."""
        return self.last - self.first + 1

    def per_series(self, per_key: Array) -> Array:
        """Repeat the rows of an array for each column."""
        return per_key if len(self.columns) == 1 else np.repeat(per_key, len(self.columns), 0)

    def series_index(self) -> pd.Index:
        """Return the keys of all the series."""
        if self.keys is None:
            return self.columns
        if len(self.columns) == 1:
            return self.keys
        return product(self.keys, self.columns)

    def name(self, series: int) -> str:
        """Name a series in a message."""
        if self.many:
            return series_name(self.series_index()[series])
        return series_name(self.columns[0] or None)

    def label(self, series: int, tick: int) -> Hashable:
        """Return the time of a tick of a series."""
        phase = self.phase[series // len(self.columns)]
        return self.calendar.join(np.array([tick]), phase)[0]

    def cutoff(self) -> pd.Index:
        """Return the latest time of any series, as sktime keeps it."""
        near = np.flatnonzero(self.last == self.last.max())
        labels = self.calendar.join(self.last[near], self.phase[near])
        labels = labels if len(labels) == 1 else labels[[labels.argmax()]]
        return self.calendar.with_freq(labels).rename(self.time_name)

    def having(self, labels: pd.Index) -> "Layout":
        """Return the layout that spells these times as they are given."""
        return replace(self, calendar=self.calendar.having(labels))

    def only(self, keys: Ints) -> "Layout":
        """Return the layout of some keys."""
        return replace(
            self, keys=None if self.keys is None else self.keys[keys],
            phase=self.phase[keys], first=self.first[keys], last=self.last[keys],
        )  # fmt: skip

    def until(self, time: pd.Index) -> "Layout":
        """Return the layout in which each key ends at its last step up to this one time."""
        tick, phase = self.calendar.split(time, self.phase)
        return replace(self, last=tick - (self.phase > phase))

    def index(self, counts: Ints, ticks: Ints) -> pd.Index:
        """Return the index of ``counts[k]`` rows for each key, at these ticks."""
        if self.keys is None:
            labels = self.calendar.join(ticks, self.phase[0])
            if ticks[-1] - ticks[0] == len(ticks) - 1:
                labels = self.calendar.with_freq(labels)
            return labels.rename(self.time_name)

        # Labels are slow to make, so each distinct one is made once.
        phase_codes, phases = pd.factorize(self.phase, sort=True)
        origin = ticks.min()
        pairs = (ticks - origin) * len(phases) + np.repeat(phase_codes, counts)
        codes, distinct = pd.factorize(pairs, sort=True)
        labels = self.calendar.join(
            distinct // len(phases) + origin, phases[distinct % len(phases)]
        )
        if len(phases) == 1 and distinct[-1] == len(distinct) - 1:
            labels = self.calendar.with_freq(labels)
        return stack(self.keys, counts, labels.rename(self.time_name), codes)

    def ahead(self, steps: Ints) -> pd.Index:
        """Return the index of a row of steps from the end of each key."""
        counts = np.full(len(steps), steps.shape[1])
        return self.index(counts, (steps + self.last[:, None]).ravel())

    def full_index(self) -> pd.Index:
        """Return the index of every step of every key, absent rows included."""
        return self.index(self.lengths, runs(self.first, self.lengths))

    def wrap(self, values: Floats, index: pd.Index) -> pd.Series | pd.DataFrame:
        """Return ``values``, of shape (rows, columns), in the form of the fitted data."""
        if self.as_series:
            return pd.Series(values[:, 0], index, name=self.columns[0], copy=False)
        return pd.DataFrame(values, index, self.columns, copy=False)

    def by_row(self, values: Floats) -> Floats:
        """Turn (series, steps, ...) into (keys * steps, columns * ...)."""
        by_key = values.reshape(len(self.first), len(self.columns), values.shape[1], -1)
        return by_key.swapaxes(1, 2).reshape(len(self.first) * values.shape[1], -1)


def product(keys: pd.Index, inner: pd.Index) -> pd.MultiIndex:
    """Return each key with each of ``inner``."""
    codes = np.tile(np.arange(len(inner)), len(keys))
    return stack(keys, np.full(len(keys), len(inner)), inner.to_flat_index(), codes)


def stack(keys: pd.Index, counts: Ints, level: pd.Index, codes: Ints) -> pd.MultiIndex:
    """Return ``counts[k]`` rows for each key, with ``level[codes]`` beneath."""
    if not isinstance(keys, pd.MultiIndex):
        own = [np.arange(len(keys))]
        keys = pd.MultiIndex([keys], own, names=keys.names, verify_integrity=False)
    return pd.MultiIndex(
        [*keys.levels, level],
        [*(np.repeat(key_codes, counts) for key_codes in keys.codes), codes],
        names=[*keys.names, level.name],
        verify_integrity=False,
    )
