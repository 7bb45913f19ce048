"""The classical forecaster."""

from numpy.typing import ArrayLike

from ..core._checks import choice
from ..core._methods.classical import Classical
from .base import BaseHoltWinters
from .given import given_values, implied_sp


class MultiplicativeHoltWinters(BaseHoltWinters):
    """Holt-Winters with a linear trend and a multiplicative season.

    It implements the documented method of NumXL's TESMTH, whose recursion is also
    that of R's ``HoltWinters``::

        level[t]    = alpha y[t] / seasonal[t-sp] + (1 - alpha) (level[t-1] + trend[t-1])
        trend[t]    = beta (level[t] - level[t-1]) + (1 - beta) trend[t-1]
        seasonal[t] = gamma y[t] / level[t] + (1 - gamma) seasonal[t-sp]

    The starting values come from a moving-average decomposition, and the constants
    minimise the sum of squared one-step errors. Forecasts stop at zero.

    Parameters
    ----------
    sp : int, optional
        The season length; 1 for no season. By default it is read from the index.
    alpha, beta, gamma : float in [0, 1], optional
        The smoothing constants of level, trend and season. A given value is held
        fixed, and the others are estimated.
    optimize : bool, default=True
        If False, the constants not given are 0.333, 0.333 and 0.5.
    initial_level, initial_trend : float, optional
        The state before the first observation.
    initial_seasonal : array-like of length sp, optional
        The seasonal factors, starting with that of the first observation.
    nonpositive : {"raise", "missing"}, default="raise"
        Whether values at or below zero are refused, or treated as gaps.
    errors : {"raise", "fallback"}, default="raise"
        Whether a series that cannot be fitted is refused, or gets simple smoothing,
        a warning and a reason in ``get_fitted_params()["status"]``.
    n_jobs : int, default=1
        Threads over series; -1 for one a core. The results do not depend on it.

    See Also
    --------
    RobustHoltWinters : The same recursion, with a limit on what one outlier can do.
    AutoHoltWinters : Several such models averaged, with nothing to set.
    tesmth : The same method as a function.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import MultiplicativeHoltWinters
    >>> forecaster = MultiplicativeHoltWinters().fit(load_airline())
    >>> forecaster.predict(fh=[1, 2, 3]).round().tolist()
    [446.0, 419.0, 465.0]
    """

    def __init__(
        self,
        sp: int | None = None,
        alpha: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        optimize: bool = True,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        nonpositive: str = "raise",
        errors: str = "raise",
        n_jobs: int | None = 1,
    ) -> None:
        self.sp = sp
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.optimize = optimize
        self.initial_level = initial_level
        self.initial_trend = initial_trend
        self.initial_seasonal = initial_seasonal
        self.nonpositive = nonpositive
        self.errors = errors
        self.n_jobs = n_jobs
        super().__init__()

    def _implied_sp(self) -> int | None:
        return implied_sp(self.initial_seasonal)

    def _method(self, sp: int, fallback: bool) -> Classical:
        skip = choice("nonpositive", self.nonpositive, ("raise", "missing")) == "missing"
        given = given_values(self, sp, factors=True)
        return Classical(sp=sp, fallback=fallback, skip_nonpositive=skip, **given)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return parameters for sktime's conformance suite, whose data may hold a zero."""
        return [
            {"sp": 4, "nonpositive": "missing"},
            {"sp": 2, "alpha": 0.4, "optimize": False, "nonpositive": "missing"},
        ]
