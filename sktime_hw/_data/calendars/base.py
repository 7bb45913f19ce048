"""What every calendar can be asked, and what those of datetimes share."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...core._batch import YEAR, Ints

OFF_GRID = -1  # the phase of a label that the calendar does not have
DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Calendar:
    """The spacing of the labels of a series or a panel.

    A label is a *tick*, which counts steps, and a *phase*: what the steps leave
    unchanged, such as the weekday of weekly data. A series has one phase.
    """

    dtype: Any
    stride: int = 1  # how many of the calendar's own units make a step
    offset: Any = None  # the pandas frequency, if the data named one
    inferred: bool = False  # read from the spacing of the labels

    kind: ClassVar[str]  # its name in saved files
    even: ClassVar[bool] = True  # whether ``step_days`` holds for any stretch of a week or more

    def split(self, labels: pd.Index, known: Ints | None = None) -> tuple[Ints, Ints]:
        """Return the ticks and the phases of the labels, of series with ``known`` phases."""
        raise NotImplementedError

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        """Return the labels with these ticks and phases."""
        raise NotImplementedError

    def step_days(self) -> float | None:
        """Return the mean length of a step in days, or None if the steps are no times."""
        raise NotImplementedError

    def having(self, labels: pd.Index) -> Self:
        """Return the calendar whose ``join`` gives these labels back as they are."""
        return self

    def check_known(self, ticks: Ints) -> None:
        """Refuse a horizon whose labels could only be guessed."""

    def with_freq(self, labels: pd.Index) -> pd.Index:
        """Set ``freq`` on consecutive labels, if pandas has one that fits."""
        return labels

    def season_length(self) -> int | None:
        """Return the usual season for this spacing, or None if there is none."""
        days = self.step_days()
        if days is None:
            return None
        if days < 1:
            return round(1 / days) if abs(round(1 / days) * days - 1) < 1e-9 else None
        if days < 7:
            return 7 if days == 1 else None
        count = max(round(YEAR / days), 1)
        return count if days > 360 or abs(count * days / YEAR - 1) < 0.01 else None

    def seasons(self) -> tuple[float, ...]:
        """Return the periods, in steps, of all the seasons that this spacing can show."""
        days, usual = self.step_days() if self.even else None, self.season_length()
        if days and days < 1:
            return tuple(round(length / days, 6) for length in (1, 7) if length / days >= 2)
        if days and usual and days < 28:
            return (usual, YEAR / days) if days < 7 else (YEAR / days,)
        return (usual,) if usual else ()

    def seconds(self, ticks: Ints, phases: Ints) -> Ints:
        """Return what the local clock shows at these steps, in seconds from 1970."""
        raise NotImplementedError

    def _require(self, fits: bool, labels: pd.Index) -> None:
        if not fits:
            raise ValueError(
                f"These times are of type {labels.dtype}, but those of the fitted data "
                f"are {self.dtype}. Give both the same type of index."
            )


class DatetimeCalendar(Calendar):
    """A calendar whose labels are datetimes, with a time zone or without."""

    @property
    def unit(self) -> str:
        """The resolution of the labels."""
        return getattr(self.dtype, "unit", None) or np.datetime_data(self.dtype)[0]

    @property
    def zone(self) -> Any:
        """The time zone of the labels, or None."""
        return getattr(self.dtype, "tz", None)

    @property
    def per_day(self) -> int:
        """The length of a day at the labels' resolution."""
        return int(DAY // np.timedelta64(1, self.unit))  # type: ignore[call-overload]

    def split(self, labels: pd.Index, known: Ints | None = None) -> tuple[Ints, Ints]:
        """Return the ticks and the phases of the labels, of series with ``known`` phases."""
        dated = isinstance(labels, pd.DatetimeIndex)
        self._require(dated and (labels.tz is None) == (self.zone is None), labels)
        times = labels.as_unit(self.unit)
        if self.zone is None:
            ticks, phases = self._split(times)
        else:
            known = np.empty(0, np.int64) if known is None else known
            ticks, phases = self._split_local(times.tz_convert(self.zone), known)
        if labels.unit != self.unit:
            phases[times != labels] = OFF_GRID
        return ticks, phases

    def with_freq(self, labels: pd.Index) -> pd.Index:
        """Set ``freq`` on consecutive labels, if pandas has one that fits."""
        try:
            return pd.DatetimeIndex(labels, freq=self.offset or self._offset_at(labels[0]))
        except Exception:  # a ValueError; at a change of clocks, pandas 2 raises pytz's own
            return labels

    def step_days(self) -> float:
        """Return the mean length of a step in days."""
        raise NotImplementedError

    def without_zone(self) -> Self:
        """Return the calendar of what the local clock shows."""
        return replace(self, dtype=np.dtype(f"M8[{self.unit}]"))

    def seconds(self, ticks: Ints, phases: Ints) -> Ints:
        """Return what the local clock shows at these steps, in seconds from 1970."""
        return self.join(ticks, phases).tz_localize(None).asi8 // (self.per_day // 86_400)

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        """Split times that have the calendar's own resolution and zone."""
        raise NotImplementedError

    def _split_local(self, times: pd.DatetimeIndex, known: Ints) -> tuple[Ints, Ints]:
        """Split times that have a zone.

        When the clocks go from 2:00 to 3:00, the label 3:00 also stands for every time
        that was skipped. It gets the phase of the series around it.
        """
        ticks, phases = self._split(times)
        moved = self._wall_clock(times) - self._wall_clock(times - np.timedelta64(1, "h"))
        if (skips := np.flatnonzero(moved > self.per_day // 24)).size:
            usual = np.setdiff1d(np.append(known, np.delete(phases, skips)), OFF_GRID)
            both = np.tile(usual, 2)
            for k in skips[~np.isin(phases[skips], usual)] if len(usual) else ():
                near = np.repeat([ticks[k], ticks[k] - 1], len(usual))
                if (hits := np.flatnonzero(self.join(near, both) == times[k])).size:
                    ticks[k], phases[k] = near[hits[0]], both[hits[0]]
        return ticks, phases

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        """Name the pandas frequency of a calendar that was read from the labels."""
        return pd.tseries.frequencies.to_offset(pd.Timedelta(self.stride, self.unit))

    def _wall_clock(self, times: pd.DatetimeIndex) -> Ints:
        """Return what the local clock shows, counted in the labels' unit from 1970."""
        return (times if times.tz is None else times.tz_localize(None)).asi8

    def _at_wall_clock(self, wall: Ints) -> pd.DatetimeIndex:
        """Return the times at which the local clock first shows these values."""
        times = pd.DatetimeIndex(wall.view(f"M8[{self.unit}]"))
        if self.zone is None:
            return times
        first_time = np.ones(len(times), bool)
        return times.tz_localize(self.zone, ambiguous=first_time, nonexistent="shift_forward")

    def _at_dates(self, dates: Any, time: Ints) -> pd.DatetimeIndex:
        return self._at_wall_clock(multiply_add(dates.astype(np.int64), self.per_day, time))


def multiply_add(a: Ints, factor: int, b: Ints | int) -> Ints:
    """Return ``a * factor + b``, or refuse if that overflows."""
    if (int(np.abs(a).max()) + 1) * factor >= 2**63:
        raise ValueError(
            "The horizon reaches past the last time that this index can hold. "
            "Shorten fh, or use a coarser index, such as index.as_unit('s')."
        )
    return a * factor + b
