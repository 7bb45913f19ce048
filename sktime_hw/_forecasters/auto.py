"""The forecaster with nothing to set."""

from typing import Any

from ..core._methods.auto import Auto
from .base import BaseHoltWinters
from .findings import findings


class AutoHoltWinters(BaseHoltWinters):
    """A weighted mean of robust Holt-Winters models, chosen for each series.

    It screens the zeros that say nothing of demand, decides whether there is a season
    and of which kind, and averages a few models that ignore outliers and follow lasting
    level shifts. It takes rare demand, negative values, gaps and series of any length.

    ``get_fitted_params()`` shows what it did: ``members`` lists the models, ``screened``
    counts the zeros that were set aside, and ``selling`` is the chance that the series
    is not discontinued.

    Parameters
    ----------
    sp : int, optional
        The length of the season to look for; 1 for none. By default it is read from
        the index.
    errors : {"raise", "fallback"}, default="raise"
        Whether a series with infinite values or with no observations is refused,
        or gets a warning and a reason in ``get_fitted_params()["status"]``.
    n_jobs : int, default=1
        Threads over series; -1 for one a core. The results do not depend on it.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import AutoHoltWinters
    >>> forecaster = AutoHoltWinters().fit(load_airline())
    >>> forecaster.predict_interval(fh=[1, 2, 3], coverage=0.95).shape
    (3, 2)
    >>> forecaster.get_fitted_params()["members"]["seasonal"].to_dict()
    {'damped': 'mul', 'drift': 'mul'}
    """

    def __init__(
        self, sp: int | None = None, errors: str = "raise", n_jobs: int | None = 1
    ) -> None:
        self.sp = sp
        self.errors = errors
        self.n_jobs = n_jobs
        super().__init__()

    def _method(self, sp: int, fallback: bool) -> Auto:
        return Auto(sp=sp, fallback=fallback)

    def _get_fitted_params(self) -> dict[str, Any]:
        return findings(self._fitted)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return parameters for sktime's conformance suite."""
        return [{"sp": 4}, {"sp": 12, "errors": "fallback"}]
