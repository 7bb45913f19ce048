"""What a forecaster says of its forecasts beyond sktime: totals, paths and components."""

import pandas as pd

from .._data.periods import as_offset
from .._engine.explanation import explanation
from .._engine.paths import RandomState, paths
from .._engine.predictions import Prediction
from .._engine.totals import totals
from .._limits import MAX_CELLS
from .._types import Container, Frequency, Horizon, Shares
from ..core._checks import coverages, integer
from .plumbing import Plumbing, atomic


class Futures(Plumbing):
    """The methods that sktime does not have."""

    @atomic
    def predict_total(
        self,
        fh: Horizon | None = None,
        X: Container | None = None,
        coverage: Shares | None = 0.9,
        by: Frequency = None,
    ) -> pd.DataFrame:
        """Return the sum of the coming values, with intervals.

        The intervals allow for errors that last from step to step. Nothing is simulated.

        Parameters
        ----------
        fh, X
            As in ``predict``. The steps of ``fh`` are the ones summed.
        coverage : float or list of float, default=0.9
            The share of the totals that each interval should hold; None for no intervals.
        by : str or pandas offset, optional
            A frequency, such as "W" or "MS", for a sum in each period. The periods and their
            labels are those of pandas' ``resample``. On a ``PeriodIndex``, a frequency that
            no period has, such as "QS", labels each sum by its first step.

        Returns
        -------
        pandas.DataFrame
            A row for each series, or for each series and period. It has ``forecast``, the sum
            of ``predict``, and for each coverage a pair such as ``lower_90`` and ``upper_90``.
            With ``by``, ``partial`` marks the periods of which ``fh`` covers only a part.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> forecaster = AutoHoltWinters().fit(load_airline())
        >>> forecaster.predict_total(12).columns.tolist()
        ['forecast', 'lower_90', 'upper_90']
        >>> forecaster.predict_total(8, by="QS")["partial"].tolist()
        [False, False, True]
        """
        shares, offset = coverages(coverage), None if by is None else as_offset("by", by)
        return totals(self._asked(fh, X), offset, shares)

    @atomic
    def simulate(
        self,
        fh: Horizon | None = None,
        X: Container | None = None,
        n_paths: int = 1000,
        random_state: RandomState = None,
    ) -> pd.DataFrame:
        """Return possible futures, for questions such as the peak or the day when stock ends.

        At each step they follow ``predict_quantiles``, and from step to step they move together
        as the series' errors do. Those of different series are independent.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        n_paths : int, default=1000
            The number of futures.
        random_state : int or NumPy generator, optional
            A seed repeats the paths. A series gets the same ones in any panel.

        Returns
        -------
        pandas.DataFrame
            Indexed like ``predict``, with a column for each path. If ``y`` has several
            columns, each has all the paths below it.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> futures = AutoHoltWinters().fit(load_airline()).simulate(12, random_state=0)
        >>> futures.shape
        (12, 1000)
        >>> bool(600 < futures.max().median() < 750)  # the busiest month
        True
        """
        count = integer("n_paths", n_paths, 1, MAX_CELLS)
        return paths(self._asked(fh, X), count, random_state)

    @atomic
    def predict_components(
        self, fh: Horizon | None = None, X: Container | None = None
    ) -> pd.DataFrame:
        """Return each forecast as a baseline plus what each season, holiday and regressor adds.

        Where effects multiply, each gets what it adds on average over all orders of applying
        them. So two factors of 2 on a baseline of 100 get 150 each.

        Parameters
        ----------
        fh, X
            As in ``predict``.

        Returns
        -------
        pandas.DataFrame
            Indexed like ``predict``. ``forecast`` equals that, and the other columns add up to
            it, in the series' own units. ``baseline`` is the level with its trend, and
            ``seasonal`` the shortest season. ``AutoHoltWinters`` adds its further seasons, such
            as ``seasonal_year``; ``holidays``, with paydays; ``calendar``, for a month's
            make-up; and each regressor by its name, counted from its usual value. If ``y`` has
            several columns, each has all of these below it.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import RobustHoltWinters
        >>> parts = RobustHoltWinters().fit(load_airline()).predict_components(12)
        >>> parts.columns.tolist()
        ['forecast', 'baseline', 'seasonal']
        >>> str(parts["seasonal"].idxmax())
        '1961-07'
        """
        return explanation(self._asked(fh, X))

    def _asked(self, fh: Horizon | None, X: Container | None) -> Prediction:
        """Check the arguments as ``predict`` does, and return the forecasts."""
        raise NotImplementedError
