"""Rolling windows over a long table."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._data.horizon import as_horizon
from .._data.placing import lay_out
from .._forecasters.auto import AutoHoltWinters
from .._forecasters.base import BaseHoltWinters, censored_of, regressors_of
from .._limits import MAX_HORIZON, check_cells
from .._types import Frequency, Horizon, Shares, Table
from ..core._batch import Flags, Floats, Ints
from ..core._checks import flag, integer
from .columns import Columns, Panel
from .foreign import Foreign, joins_series, kind_of
from .frames import as_frame
from .job import label_columns
from .models import Forecasts, Own, Progress, Request, checked, closes_weekdays, given_sp
from .reading import Piece, Reader
from .rollup.levels import Level, levels_of
from .rollup.members import Draft, Members, members_of, warn_of_ended
from .run import run
from .windows import Window


def backtest_table(
    table: Table,
    forecasters: BaseForecaster | Mapping[Hashable, BaseForecaster],
    fh: Horizon,
    *,
    windows: int = 3,
    step: int | None = None,
    refit: bool = True,
    id_col: Hashable | list[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    value_col: Hashable = "y",
    freq: Frequency = None,
    coverage: Shares | None = None,
    progress: bool = False,
    absent: str | None = None,
    regressors: list[Hashable] | None = None,
    total: bool | Frequency = None,
    rollup: bool | list[list[Hashable]] | None = None,
) -> Table:
    """Forecast the end of a long table from earlier times, beside what really happened.

    Each window has one *cutoff* for all series, and its forecasts use only the rows up to
    that time. The last window ends at the table's last time. A series takes no part in a
    window before its first value, or after its last row.

    Parameters
    ----------
    table : pandas, Polars, Dask or PySpark DataFrame
        One row for each series and time.
    forecasters : sktime forecaster, or a dict of them by name
        They are not changed. Their regressors are read from the table's own columns, and a
        time that lacks one is left out.
    fh : int or list of int
        The horizon. ``n`` means the steps 1 to ``n``.
    windows : int, default=3
        The number of cutoffs.
    step : int, optional
        The steps from one cutoff to the next. By default, the length of the horizon.
    refit : bool, default=True
        Whether each window fits anew, as ``forecast_table`` would on its rows. Otherwise a
        series is fitted in its first window, and then only updated.
    id_col, time_col, value_col, freq, coverage, progress, absent
        As in ``forecast_table``.
    regressors : list of column names, optional
        The columns whose future counts as known. They go to each forecaster that names no
        regressors of its own. By default, one of another package gets those that one of ours
        inside it names, or that its grid tries.
    total : True, str or pandas offset, optional
        Sum each window's values and forecasts, as in ``forecast_table``. With True, a series
        takes part only in the windows whose whole horizon it has. A sum with a gap is NaN.
    rollup : True or list of lists of id columns, optional
        Sums over series, as in ``forecast_table``. Those of a window hold the series that have
        a row at its cutoff and all of its horizon, and are fitted anew in each.

    Returns
    -------
    DataFrame, of the same library as ``table``
        ``id_col``, ``time_col``, ``cutoff``, ``value_col`` (NaN at a gap), ``naive``, and a
        column for each name, or ``forecast`` for a lone forecaster. Intervals have names such
        as ``forecast_lower_95``. Rows are sorted by series, cutoff and time.

        ``naive`` is the latest value, up to the cutoff, at the same place of the season; or
        the latest of all if there is none. The season is the first ``sp`` above 1 that a
        forecaster was given, or else the usual one for the frequency.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_hw import AutoHoltWinters, backtest_table
    >>> months = pd.date_range("2022-01", periods=36, freq="MS")
    >>> table = pd.DataFrame({"unique_id": "tea", "ds": months, "y": range(100, 136)})
    >>> backtest_table(table, AutoHoltWinters(), fh=1, windows=2).round({"forecast": 0})
      unique_id         ds     cutoff      y  naive  forecast
    0       tea 2024-11-01 2024-10-01  134.0  122.0     134.0
    1       tea 2024-12-01 2024-11-01  135.0  123.0     135.0
    """
    frame, horizon = as_frame(table, "table", spark=True), as_horizon(fh)
    steps = horizon.to_pandas()
    if not horizon.is_relative or steps.dtype.kind not in "iu" or steps.min() < 1:
        raise ValueError(f"fh must count steps after each cutoff, as 7 or [1, 7] do: {fh!r}.")
    stride = steps.max() if step is None else integer("step", step, 1, MAX_HORIZON)
    backs = steps.max() + stride * np.arange(integer("windows", windows, 1, MAX_HORIZON))[::-1]

    named = forecasters if isinstance(forecasters, Mapping) else {"forecast": forecasters}
    if not named:
        raise ValueError('forecasters is empty. Pass, say, {"auto": AutoHoltWinters()}.')
    named = {name: checked(forecaster) for name, forecaster in named.items()}
    columns = Columns.of(frame, id_col, time_col, value_col)
    used = {k: _regressors(one, columns.others(frame), regressors) for k, one in named.items()}
    flags = {
        k: censored_of(one) if isinstance(one, BaseHoltWinters) else ()
        for k, one in named.items()
    }
    every, censored = (tuple(dict.fromkeys(sum(one.values(), ()))) for one in (used, flags))
    columns = replace(columns, regressors=every, censored=censored)
    used = {k: used[k] + flags[k] for k in named}
    sp = next((sp for sp in map(given_sp, named.values()) if sp and sp > 1), None)
    request = Request.of(horizon, coverage, total, named.values())
    levels = levels_of(rollup, columns.ids, columns.names)
    job = _Backtest(named, used, request, columns, levels, backs, flag("refit", refit), sp)
    closes = all(map(closes_weekdays, named.values()))
    return run(job, Reader(columns, freq, absent, sp, closes), frame, None, progress)


def _regressors(
    forecaster: BaseForecaster, others: list[Hashable], given: Any
) -> tuple[Hashable, ...]:
    listed = list(given) if pd.api.types.is_list_like(given) else [given] * (given is not None)
    if isinstance(forecaster, BaseHoltWinters):
        return regressors_of(forecaster, others, listed)
    if given is not None:
        return tuple(listed)
    parts = forecaster.get_params()
    inner = [one for one in parts.values() if isinstance(one, BaseHoltWinters)]
    inner += [AutoHoltWinters(regressors=names) for names in _in_grid(parts.get("param_grid"))]
    return tuple(
        dict.fromkeys(name for one in inner for name in regressors_of(one, others, []))
    )


def _in_grid(grids: Any) -> Iterator[Any]:
    """Yield the values that a search tries as ``regressors``."""
    for grid in [grids] if isinstance(grids, Mapping) else grids or ():
        for name, values in grid.items():
            yield from values if name.rpartition("__")[2] == "regressors" else ()


@dataclass(frozen=True)
class _Backtest:
    forecasters: dict[Hashable, BaseForecaster]
    exogenous: dict[Hashable, tuple[Hashable, ...]]  # the columns of each forecaster's X
    request: Request
    columns: Columns
    levels: tuple[Level, ...] | None
    backs: Ints  # the steps from each cutoff to the table's end
    refit: bool
    sp: int | None

    times: tuple[str, ...] = ("cutoff",)

    @property
    def passes(self) -> int:
        return len(self.forecasters) * (len(self.backs) if self.refit else 1)

    @property
    def numbers(self) -> list[Hashable]:
        return [
            *self.facts,
            *(one for k in self.forecasters for one in (k, *self.bounds_of(k))),
        ]

    @property
    def facts(self) -> list[Hashable]:
        return [self.columns.value, "naive"]

    def bounds_of(self, name: Hashable) -> list[str]:
        return [f"{name}_{bound}" for bound in self.request.bounds]

    @property
    def flags(self) -> tuple[str, ...]:
        return self.request.flags

    def run(self, piece: Piece, progress: Progress) -> Draft:
        windows = list(self._windows(piece))
        if not windows:
            return Draft(pd.DataFrame(), [])
        piece = piece._replace(calendar=replace(piece.calendar, inferred=False))
        members: list[tuple[Window, Hashable, Members]] = []
        results = [
            self._forecasts(name, piece, windows, progress, members)
            for name in self.forecasters
        ]
        sp, tables = self.sp or piece.calendar.season_length() or 1, []
        for window, *forecasts in zip(windows, *results, strict=True):
            values = [
                *map(window.summed, (window.actual(), window.naive(sp))),
                *np.vstack(forecasts),
            ]
            table = label_columns(window.rows, self.columns, piece.dates)
            table["cutoff"] = piece.dates.shown(window.cutoff).repeat(len(window.rows))
            table |= dict(zip(self.numbers, values, strict=True))
            tables.append(
                pd.DataFrame(table | {name: window.periods.partial for name in self.flags})
            )
        order = np.argsort(np.concatenate([window.owners for window in windows]), kind="stable")
        ends = np.cumsum([len(table) for table in tables])
        places = dict(
            zip(
                (w.number for w in windows), np.split(np.argsort(order), ends[:-1]), strict=True
            )
        )
        return Draft(
            pd.concat(tables).iloc[order].reset_index(drop=True),
            [
                (w.number, name, one._replace(rows=places[w.number][one.rows]))
                for w, name, one in members
            ],
        )

    def _windows(self, piece: Piece) -> Iterator[Window]:
        """Yield those in which there is anything to forecast."""
        (y, X), calendar = piece.panel, piece.calendar
        placed, (tick, phase) = lay_out(y, calendar, None), calendar.split(piece.dates.end)
        start = piece.dates.times[[piece.dates.times.argmin()]]
        first, span = start[0], (tick - calendar.split(start)[0]).item()
        # Times so far back may not exist, so the steps are compared first.
        if (
            self.backs[0] > span
            or (cutoffs := calendar.join(tick - self.backs, phase[0]))[0] < first
        ):
            raise ValueError(
                f"With windows={len(self.backs):,}, the first cutoff would lie "
                f"{self.backs[0]:,} steps before the table's end, but the table starts at "
                f"{first}, {span:,} steps before it. Lower windows, step or fh."
            )
        cells = placed.layout.size * len(cutoffs) * len(self.request.fh)
        check_cells(cells, "forecasts", "Lower windows or fh, or split the table.")
        known = placed.block.given | (not self.columns.regressors)
        if X is not None:
            known[placed.block.given] = X[list(self.columns.regressors)].notna().all(axis=1)
        for k in range(len(cutoffs)):
            if (window := Window(placed, k, cutoffs[[k]], self.request, known)).counts.any():
                if self.levels is not None:
                    left_out = np.flatnonzero((window.counts > 0) & ~window.whole)
                    warn_of_ended(
                        placed.layout, left_out, f"at {cutoffs[k]} and over the horizon"
                    )
                yield window

    def _forecasts(
        self,
        name: Hashable,
        piece: Piece,
        windows: list[Window],
        progress: Progress,
        members: list[tuple[Window, Hashable, Members]],
    ) -> list[Floats]:
        """Return for each window a row of forecasts, and one for each bound.

        What the sums need is added to ``members``.
        """
        forecaster, names = self.forecasters[name], list(self.exogenous[name])
        y, X = piece.panel
        panel = Panel(y, X[names] if X is not None and names else None)
        rows = 1 + len(self.request.bounds)
        results = [np.empty((rows, len(window.rows))) for window in windows]
        kind = kind_of(forecaster)
        for series, turns in self._cohorts(windows, kind.flexible):
            model, seen = None, np.zeros(len(y), bool)
            for k in turns:
                window = windows[k]
                # A sibling lends whether or not the table goes on for it.
                fitted = (
                    window.exists
                    if kind.flexible and joins_series(forecaster)
                    else series & (window.counts > 0)
                )
                past, mine = window.past(fitted), series[window.owners]
                news, seen = panel.take(past & ~seen), past | seen
                try:
                    if model is None:
                        model = kind.fit(forecaster, news, piece.calendar, progress)
                    elif len(news.y):
                        model.update(news)
                    wanted = window.index[series[window.targets[0]]]
                    forecasts = model.forecast(self.request, panel.X, wanted)
                except Exception as error:
                    error.add_note(f"This was {name!r}, at the cutoff {window.cutoff[0]}.")
                    raise
                found = pd.DataFrame(np.transpose(forecasts.values), forecasts.labels)
                results[k][:, mine] = found.loc[window.rows[mine]].to_numpy().T
                if self.levels is not None and (live := series & window.whole).any():
                    own = self._members(model, forecasts, panel.X, window, live)
                    members.append((window, name, own))
        return results

    def _members(
        self,
        model: Own | Foreign,
        forecasts: Forecasts,
        X: pd.DataFrame | None,
        window: Window,
        live: Flags,
    ) -> Members:
        """Their rows count from the window's first."""
        wanted, request = window.index[live[window.targets[0]]], self.request
        if request.total:  # the sums need each step
            forecasts = model.forecast(request.steps, X, wanted)
        index, points = forecasts.labels, forecasts.values[0]
        points = points[index.get_indexer(wanted)].reshape(live.sum(), -1)
        series = model.layout.series_index().get_indexer(
            window.placed.layout.series_index()[live]
        )
        starts, order = window.owners.searchsorted(np.flatnonzero(live)), np.argsort(series)
        past = model.past(series[order].astype(np.int64))
        return members_of(*past, X, request, starts[order], points[order], self.levels or ())

    def _cohorts(
        self, windows: list[Window], flexible: bool
    ) -> Iterator[tuple[Flags, Iterable[int]]]:
        """Yield series that are fitted together, and the windows that this fit serves."""
        present = np.column_stack([window.counts > 0 for window in windows])
        if self.refit:
            yield from ((series, [k]) for k, series in enumerate(present.T))
        elif flexible:
            yield present.sum(axis=1) > 0, range(len(windows))
        else:  # sktime cannot add a series to a fitted panel, or leave one out
            patterns, cohort = np.unique(present, axis=0, return_inverse=True)
            for k, pattern in enumerate(patterns):
                yield cohort.ravel() == k, np.flatnonzero(pattern)
