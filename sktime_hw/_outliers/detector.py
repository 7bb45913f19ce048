"""The outlier detector."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector

from .._forecasters.formats import Saved
from ..core._smoothing.truncation import OUTLIER
from .judge import Verdict, judge, robust_forecaster


class HoltWintersOutlierDetector(Saved, BaseDetector):
    """Flag the values that robust Holt-Winters finds far from their forecasts.

    The score of a value is the size of its one-step error in units of the current
    scale. ``transform_scores`` gives it for every row, and ``predict_scores`` for the
    flagged ones. ``predict`` takes the fitted series, or later values of it, with the
    fitted constants. Any other series is fitted on its own.

    Parameters
    ----------
    sp : int, optional
        The season length; 1 for no season. By default it is read from the index.
    threshold : float, at least 2, default=5
        The score above which a value is an outlier.
    level_shift : int or None, default=3
        This many large errors in a row on one side are a new level, not outliers.

    Attributes
    ----------
    forecaster_ : RobustHoltWinters
        The fitted forecaster, for example for ``plot_outliers``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import HoltWintersOutlierDetector
    >>> y = load_airline()
    >>> y.iloc[100] *= 3
    >>> HoltWintersOutlierDetector().fit_predict(y)["ilocs"].tolist()
    [100]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime-hw developers",
        "maintainers": "sktime-hw developers",
        "task": "anomaly_detection",
        "learning_type": "unsupervised",
        "X_inner_mtype": ["pd.Series", "pd.DataFrame"],
        "fit_is_empty": False,
        "capability:missing_values": True,
        "capability:multivariate": False,
    }

    def __init__(
        self, sp: int | None = None, threshold: float = OUTLIER, level_shift: int | None = 3
    ) -> None:
        self.sp = sp
        self.threshold = threshold
        self.level_shift = level_shift
        super().__init__()

    def _fit(self, X: Any, y: Any = None) -> Self:
        self.forecaster_ = robust_forecaster(self).fit(_one_series(X))
        return self

    def _judge(self, X: Any) -> Verdict:
        return judge(self.forecaster_, _one_series(X), self.threshold)

    def _predict(self, X: Any) -> pd.DataFrame:
        return pd.DataFrame({"ilocs": np.flatnonzero(self._judge(X).outlier)})

    def _predict_scores(self, X: Any) -> pd.DataFrame:
        verdict = self._judge(X)
        return pd.DataFrame({"scores": verdict.score[verdict.outlier]})

    def _transform_scores(self, X: Any) -> pd.DataFrame:
        return pd.DataFrame(self._judge(X).score, X.index, ["scores"])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return parameters for sktime's conformance suite."""
        return [{"sp": 4}, {"sp": 1, "threshold": 3.0, "level_shift": None}]


def _one_series(X: Any) -> pd.Series:
    frame = pd.DataFrame(X)
    if frame.shape[1] != 1:
        raise ValueError(
            f"The detector takes one series, but X has {frame.shape[1]} columns. For many, "
            "use the 'outlier' column of RobustHoltWinters().fit(X).get_components()."
        )
    return frame.iloc[:, 0]
