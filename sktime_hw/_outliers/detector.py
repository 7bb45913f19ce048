"""The outlier detector."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector
from sktime.forecasting.base import BaseForecaster

from .._data import history
from .._data.placing import add_to
from .._data.rows import by_name
from .._engine import arrays, fitted
from .._forecasters.base import fit_state, keep_state, state_of
from .._forecasters.formats import Saved
from .._forecasters.plumbing import PANDAS_MTYPES, atomic, is_plain_pandas
from .._types import Container
from ..core._batch import Flags, Floats
from ..core._smoothing.truncation import OUTLIER
from . import monitor
from .continuation import continuation
from .judge import is_automatic, judge, new_forecaster, starts_in


class HoltWintersOutlierDetector(Saved, BaseDetector):
    """Flag the values that robust Holt-Winters finds far from their forecasts.

    With a number as ``threshold`` it flags each outlier. With ``threshold="auto"`` it
    raises alerts: one at the start of each spike, outage or new level.

    ``predict`` takes the fitted series, or later values of it, and returns the row numbers
    as ``ilocs``. Any other series is fitted on its own. For a panel, the result's index
    gives each row's series and time. ``transform_scores`` gives a score for every row, and
    ``predict_scores`` for the flagged ones.

    Parameters
    ----------
    sp : int, optional
        The season length; 1 for no season. By default it is read from the index.
    threshold : float, at least 2, or "auto", default=5
        With a number, a value's score is its one-step error in scales, and a higher score
        than the threshold is an outlier. A scale is the usual size of the recent errors.
        ``update`` fits anew.

        "auto" learns from each series how large an error is unusual, and gives such an
        error a score above 1. ``update`` keeps the constants, and costs only the new rows.
    level_shift : int or None, default=3
        This many large errors in a row on one side are a new level, not outliers. It
        applies only with a number as ``threshold`` and no ``forecaster``.
    forecaster : AutoHoltWinters or RobustHoltWinters, optional
        The forecaster to judge by, which is not changed. The default is
        ``RobustHoltWinters``, or with ``threshold="auto"`` ``AutoHoltWinters``.

    Attributes
    ----------
    forecaster_ : RobustHoltWinters or AutoHoltWinters
        The fitted forecaster, for example for ``plot_outliers``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import HoltWintersOutlierDetector
    >>> y = load_airline()
    >>> y.iloc[100] *= 3
    >>> HoltWintersOutlierDetector().fit_predict(y)["ilocs"].tolist()
    [100]

    An outage of six hours gives one alert:

    >>> import numpy as np, pandas as pd
    >>> hours = pd.date_range("2024-01-01", periods=600, freq="h")
    >>> load = pd.Series(np.random.default_rng(0).normal(100, 3, 600), hours)
    >>> load.iloc[550:556] = 0
    >>> detector = HoltWintersOutlierDetector(threshold="auto").fit(load.iloc[:500])
    >>> detector.update_predict(load.iloc[500:])["ilocs"].tolist()
    [50]
    """

    _tags: ClassVar[dict[str, object]] = {
        "authors": "sktime-hw developers",
        "maintainers": "sktime-hw developers",
        "task": "anomaly_detection",
        "learning_type": "unsupervised",
        "X_inner_mtype": PANDAS_MTYPES,
        "fit_is_empty": False,
        "capability:missing_values": True,
        "capability:multivariate": False,
    }

    _monitor: monitor.Monitor  # with threshold="auto"

    def __init__(
        self,
        sp: int | None = None,
        threshold: float | str = OUTLIER,
        level_shift: int | None = 3,
        forecaster: BaseForecaster | None = None,
    ) -> None:
        self.sp = sp
        self.threshold = threshold
        self.level_shift = level_shift
        self.forecaster = forecaster
        super().__init__()

    @atomic
    def fit(self, X: Container, y: Container | None = None) -> Self:
        """Learn what is usual from ``X``, a series or a panel. ``y`` is ignored."""
        return super().fit(X, y)

    def predict(self, X: Container) -> pd.DataFrame:
        """Return the numbers of the flagged rows of ``X``, from 0, in a column ``ilocs``."""
        return super().predict(X)

    def predict_scores(self, X: Container) -> pd.DataFrame:
        """Return a column ``scores``, with a row for each flagged row of ``X``."""
        return super().predict_scores(X)

    def transform(self, X: Container) -> pd.DataFrame:
        """Return a column ``labels``, by row number: 1 for a flagged row of ``X``, else 0."""
        return super().transform(X)

    def transform_scores(self, X: Container) -> pd.DataFrame:
        """Return a column ``scores``, with a row for every row of ``X``."""
        return super().transform_scores(X)

    @atomic
    def update(self, X: Container, y: Container | None = None) -> Self:
        """Take in more data. A number as ``threshold`` fits anew; "auto" only goes on."""
        self.check_is_fitted()
        X = self._in_time(X, updating=True)
        if X.empty:  # a poll that found nothing new
            return self
        if not is_automatic(self):
            seen = _one_column(self._X)
            return self._fit(by_name(X, seen.index.names).combine_first(seen))
        old = state_of(self.forecaster_)
        placed = add_to(old.layout, X)
        new = fitted.update(old, placed, refit=False)
        self._monitor = monitor.follow(self._monitor, old, new, placed.block)
        keep_state(self.forecaster_, new)
        return self

    def update_predict(self, X: Container, y: Container | None = None) -> pd.DataFrame:
        """Take in more data, and return the outliers or alerts among its rows."""
        self.check_is_fitted()
        X = self._in_time(X, updating=True)
        return self.update(X).predict(X)

    def fit_transform(self, X: Any, y: Container | None = None) -> pd.DataFrame:
        """Fit, and return a column ``labels`` that is 1 on the flagged rows."""
        # sktime would read the row numbers as labels of the index.
        labels = self.fit(X).transform(X)
        return labels.set_axis(X.index) if is_plain_pandas(X) else labels

    def _check_X(self, X: Container) -> Any:
        """Leave arrays to ``_in_time``, and pandas data to the forecaster's own checks."""
        return X if is_plain_pandas(X) or isinstance(X, np.ndarray) else super()._check_X(X)

    def _as_series(self, X: Container) -> pd.Series:
        if isinstance(X, np.ndarray) and X.size == 0:
            return pd.Series([], dtype=float)
        return _one_column(X if is_plain_pandas(X) else super()._check_X(X))

    def _in_time(self, X: Container, updating: bool = False) -> pd.Series:
        series = self._as_series(X)
        if arrays.is_of(state := state_of(self.forecaster_), X):
            return _one_column(arrays.recognised(state, X, updating))
        return series

    def _fit(self, X: Container, y: Container | None = None) -> Self:
        self._X = X = self._as_series(X)
        self.forecaster_ = new_forecaster(self).fit(X)
        if is_automatic(self):
            self._X, self._monitor = None, monitor.start(state_of(self.forecaster_))
        return self

    def _judge(self, X: pd.Series) -> tuple[Floats, Flags]:
        """Return each row's score, and whether it is flagged."""
        if X.empty:
            return np.zeros(0), np.zeros(0, bool)
        if not is_automatic(self):
            verdict = judge(self, X)
            return verdict.score[:, 0], verdict.outlier[:, 0]
        old = state_of(self.forecaster_)
        if not (placed := continuation(old, X)):
            new, placed = fit_state(self.forecaster_, X)
            verdicts = monitor.start(new).verdicts
        elif fitted.is_known(old, placed.block):
            verdicts = self._monitor.verdicts
        else:
            new = fitted.update(old, placed, refit=False)
            verdicts = monitor.follow(self._monitor, old, new, placed.block).verdicts
        block = placed.block
        found = history.read(verdicts, block.series, block.first, block.last)
        cells, seen = placed.cells(starts_in(block, placed))[:, 0], X.notna().to_numpy()
        return np.where(seen, found.values[cells], 0.0), (found.x[cells, 0] == 1) & seen

    def _predict(self, X: Container) -> pd.DataFrame:
        return self._flagged(X)[["ilocs"]]

    def _predict_scores(self, X: Container) -> pd.DataFrame:
        return self._flagged(X)[["scores"]]

    def _flagged(self, X: Container) -> pd.DataFrame:
        X = self._in_time(X)
        scores, flagged = self._judge(X)
        index = X.index[flagged] if X.index.nlevels > 1 else None
        return pd.DataFrame(
            {"ilocs": np.flatnonzero(flagged), "scores": scores[flagged]}, index
        )

    def _transform_scores(self, X: Container) -> pd.DataFrame:
        scores = self._judge(self._in_time(X))[0]
        return pd.DataFrame({"scores": scores}, self._as_series(X).index)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return (
            state | {"_monitor": monitor.pack(self._monitor)} if "_monitor" in state else state
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_monitor" in state:
            self._monitor = monitor.unpack(state["_monitor"], state_of(self.forecaster_))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return parameters for sktime's conformance suite."""
        fixed: dict[str, object] = {"sp": 1, "threshold": 3.0, "level_shift": None}
        return [{"sp": 4}, fixed, {"sp": 4, "threshold": "auto"}]


def _one_column(X: Container) -> pd.Series:
    if isinstance(X, pd.Series):
        return X
    frame = pd.DataFrame(X)
    if frame.shape == (0, 0):
        return pd.Series(index=frame.index, dtype=float)
    if frame.shape[1] != 1:
        raise ValueError(
            f"The detector takes one column, but X has {frame.shape[1]}. For many series, "
            "pass a panel, such as X.unstack(), whose index holds the series and the time."
        )
    return frame.iloc[:, 0]
