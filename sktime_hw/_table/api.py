"""The public function."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._data.calendars.choice import named_calendar
from .._data.horizon import as_horizon
from ..core._checks import number
from .columns import Columns
from .dates import choose_format, distinct_texts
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
) -> Any:
    """Forecast every series of a long table, and return a long table.

    Rows may come in any order. Other columns and empty rows are ignored, and an
    absent row is a gap.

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
    dask = sys.modules.get("dask.dataframe")
    lazy = dask is not None and isinstance(table, dask.DataFrame)
    if not (lazy or isinstance(table, pd.DataFrame)):
        raise TypeError(
            f"table must be a pandas or Dask DataFrame, but is a {type(table).__name__}."
        )
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            f"forecaster must be one such as AutoHoltWinters(), but is {forecaster!r}."
        )
    columns = Columns(id_col, time_col, value_col)
    job = Job(forecaster.clone(), as_horizon(fh), columns, freq, _coverages(coverage))
    if clash := {id_col, time_col} & set(job.result_names):
        raise ValueError(f"The result needs the name {clash.pop()!r}. Rename that column.")
    table = columns.select(table)
    if lazy:
        from .distributed import forecast_lazily

        return forecast_lazily(table, job)

    y = columns.to_panel(table, choose_format(distinct_texts(table[time_col]), time_col))
    if y.empty:
        raise ValueError("The table has no rows with data.")
    calendar = named_calendar(y.index.levels[-1], freq)
    if not progress:
        return job.run(y, calendar)

    from tqdm.auto import tqdm

    with tqdm(total=len(y.index.levels[0]), unit=" series") as bar:
        result = job.run(y, calendar, bar.update)
        bar.update(bar.total - bar.n)
    return result


def _coverages(coverage: Any) -> tuple[float, ...]:
    given = [] if coverage is None else np.atleast_1d(np.array(coverage, object)).tolist()
    shares = []
    for value in given:
        value = number("coverage", value, 0, 100)
        shares.append(number("coverage", value / 100 if value > 1 else value, 0, 1))
    return tuple(dict.fromkeys(shares))
