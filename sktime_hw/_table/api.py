"""The public function."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._data.calendars.choice import named_calendar
from .._data.horizon import as_horizon
from .._forecasters.base import BaseHoltWinters, regressors_of
from ..core._checks import number
from .columns import Columns
from .dates import choose_formats, distinct_texts
from .job import Job


def forecast_table(
    table: Any,
    forecaster: BaseForecaster,
    fh: Any,
    *,
    id_col: Any = "unique_id",
    time_col: Any = "ds",
    value_col: Any = "y",
    freq: Any = None,
    coverage: Any = None,
    progress: bool = False,
    future: Any = None,
) -> Any:
    """Forecast every series of a long table, and return a long table.

    Rows may come in any order. Empty rows are ignored, and so are other columns,
    unless they are regressors. An absent row is a gap.

    Parameters
    ----------
    table : pandas.DataFrame or dask.dataframe.DataFrame
        One row for each series and time.
    forecaster : sktime forecaster
        The forecaster to use for each series. It is not changed. Those of this
        package fit all series as one batch.
    fh : int, list of int, or ForecastingHorizon
        The horizon. ``n`` means the steps 1 to ``n`` after each series' own end.
    id_col, time_col, value_col : str, default="unique_id", "ds", "y"
        The columns of series, time and value. Times are datetimes, periods,
        integers, or dates as text that can be read in only one way.
    freq : str, pandas offset or int, optional
        The step between times. By default it is read from their spacing.
    coverage : float or list of float, optional
        Intervals to add, as shares (0.95) or in percent (95).
    progress : bool, default=False
        Whether to show a progress bar. A Dask result is lazy, and shows none.
    future : pandas.DataFrame or dask.dataframe.DataFrame, optional
        The regressors over the horizon, for a forecaster that has any: ``id_col``,
        ``time_col`` and a column for each. Without ``id_col`` it serves all series
        alike. Their past is in the table's columns of the same names. A forecaster
        of another package gets all these columns as ``X``.

    Returns
    -------
    pandas.DataFrame or dask.dataframe.DataFrame
        ``id_col``, ``time_col``, ``forecast``, and for each coverage a pair such as
        ``lower_95`` and ``upper_95``. Rows are sorted by series and time; for Dask,
        within each partition.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_hw import AutoHoltWinters, forecast_table
    >>> months = [f"2024-{month:02}-01" for month in range(1, 13)]
    >>> table = pd.DataFrame({"unique_id": "tea", "ds": months, "y": 5})
    >>> forecast_table(table, AutoHoltWinters(), fh=2)
      unique_id         ds  forecast
    0       tea 2025-01-01       5.0
    1       tea 2025-02-01       5.0
    """
    lazy = _is_lazy(table, "table")
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            f"forecaster must be one such as AutoHoltWinters(), but is {forecaster!r}."
        )
    columns = Columns(id_col, time_col, value_col)
    if future is not None and _is_lazy(future, "future") and not lazy:
        raise TypeError("future is a Dask frame, but table is not. Pass future.compute().")
    columns.check(table)
    columns = replace(columns, regressors=_regressors(forecaster, columns, table, future))
    job = Job(forecaster.clone(), as_horizon(fh), columns, freq, _coverages(coverage))
    if clash := {id_col, time_col} & set(job.result_names):
        raise ValueError(f"The result needs the name {clash.pop()!r}. Rename that column.")
    table = columns.select(table)
    future = None if future is None else columns.select_future(future)
    if lazy:
        from .distributed import forecast_lazily

        return forecast_lazily(table, future, job)

    texts = [] if future is None else distinct_texts(future[time_col])
    formats = choose_formats(distinct_texts(table[time_col]), texts, time_col)
    panel = columns.to_panel(table, formats[0])
    if panel.y.empty:
        raise ValueError("The table has no rows with data.")
    future = None if future is None else columns.to_future(future, formats[1])
    calendar = named_calendar(panel.y.index.levels[-1], freq)
    if not progress:
        return job.run(panel, future, calendar)

    from tqdm.auto import tqdm

    with tqdm(total=len(panel.y.index.levels[0]), unit=" series") as bar:
        result = job.run(panel, future, calendar, bar.update)
        bar.update(bar.total - bar.n)
    return result


def _is_lazy(table: Any, name: str) -> bool:
    dask = sys.modules.get("dask.dataframe")
    lazy = dask is not None and isinstance(table, dask.DataFrame)
    if not (lazy or isinstance(table, pd.DataFrame)):
        raise TypeError(
            f"{name} must be a pandas or Dask DataFrame, but is a {type(table).__name__}."
        )
    return lazy


def _regressors(
    forecaster: BaseForecaster, columns: Columns, table: Any, future: Any
) -> tuple[Any, ...]:
    if isinstance(forecaster, BaseHoltWinters):
        names = regressors_of(forecaster, columns.others(table))
    else:
        names = () if future is None else tuple(columns.others(future))
    if future is not None and not names:
        raise ValueError(
            "future was given, but there are no regressors to read from it. Name columns that "
            'both tables have, as in AutoHoltWinters(regressors=["price"]).'
        )
    return names


def _coverages(coverage: Any) -> tuple[float, ...]:
    given = [] if coverage is None else np.atleast_1d(np.array(coverage, object)).tolist()
    shares = []
    for value in given:
        value = number("coverage", value, 0, 100)
        shares.append(number("coverage", value / 100 if value > 1 else value, 0, 1))
    return tuple(dict.fromkeys(shares))
