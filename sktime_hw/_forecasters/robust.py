"""The forecaster that truncates its errors."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._types import Container, Horizon, Pandas
from ..core._checks import choice, flag, integer, number, optional
from ..core._methods.robust import Robust
from ..core._smoothing.truncation import SCALES
from ..core._start.robust import MAX_M
from .base import BaseHoltWinters
from .given import given_values, implied_sp

_KINDS = {None: None, "add": "add", "additive": "add", "mul": "mul", "multiplicative": "mul"}
_TRENDS = _KINDS | {"brown": "brown"}
_SEASONS = _KINDS | {"auto": "auto"}


class RobustHoltWinters(BaseHoltWinters):
    """Exponential smoothing that truncates large errors, after Cipra and Hanzák.

    Each observation is first moved to within ``u`` scales of its forecast, where
    ``u`` is the normal quantile that is exceeded with probability ``p``. The
    classical step then runs on that value, and the scale follows the errors. The
    starting values and the loss that picks the constants are robust as well.

    Parameters
    ----------
    sp : int, optional
        The season length; 1 for no season. By default it is read from the index.
    trend : {"add", "mul", "brown", None}, default="add"
        A linear trend, an exponential one, Brown's double smoothing with its one
        constant ``alpha``, or none. "additive" and "multiplicative" work too.
    damped_trend : bool, default=False
        Whether a linear or exponential trend fades by the factor ``phi`` a step.
    seasonal : {"auto", "add", "mul", None}, default="auto"
        "auto" is multiplicative for positive data, in which a stray zero or
        negative value is an outlier, and otherwise additive.
    alpha, beta, gamma, phi : float in [0, 1], optional
        The constants of level, trend, season and damping. A given value is held
        fixed, and the others are estimated. One that the model lacks is ignored.
    optimize : bool, default=True
        If False, the constants not given are 0.333, 0.333, 0.5 and 0.98.
    p : float in [0, 1), default=0.05
        The share of clean normal errors that are truncated. 0 gives the classical
        method, fitted by least squares.
    nu : float in (0, 1), default=0.1
        The smoothing constant of the scale.
    scale : {"garch", "biweight", "l1"}, default="garch"
        The scale estimator. "l1" does not resist outliers itself.
    m : int, default=10
        How many observations the starting line is fitted to. With a season, at
        least two seasons are used.
    level_shift : int, optional
        After this many truncated errors in a row on one side, take them as the new
        level. None is the paper's method, which is slow to believe a real change.
    initial_level, initial_trend : float, optional
        The state before the first observation. An exponential trend is a factor.
    initial_seasonal : array-like of length sp, optional
        The season, starting with the value for the first observation.
    initial_scale : float, optional
        The scale before the first observation. With a multiplicative season or
        trend it is a share of the forecast; otherwise it has the data's unit.
    errors : {"raise", "fallback"}, default="raise"
        Whether a series that cannot be fitted is refused, or gets simple smoothing,
        a warning and a reason in ``get_fitted_params()["status"]``.
    n_jobs : int, default=1
        Threads over series; -1 for one a core. The results do not depend on it.

    References
    ----------
    T. Cipra and T. Hanzák (2011). Exponential smoothing for time series with
    outliers. Kybernetika 47.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import RobustHoltWinters
    >>> y = load_airline()
    >>> y.iloc[-1] *= 10
    >>> bool(RobustHoltWinters().fit(y).predict(fh=1).iloc[0] < 480)
    True
    """

    def __init__(
        self,
        sp: int | None = None,
        trend: str | None = "add",
        damped_trend: bool = False,
        seasonal: str | None = "auto",
        alpha: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        phi: float | None = None,
        optimize: bool = True,
        p: float = 0.05,
        nu: float = 0.1,
        scale: str = "garch",
        m: int = 10,
        level_shift: int | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        initial_scale: float | None = None,
        errors: str = "raise",
        n_jobs: int | None = 1,
    ) -> None:
        self.sp = sp
        self.trend = trend
        self.damped_trend = damped_trend
        self.seasonal = seasonal
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.phi = phi
        self.optimize = optimize
        self.p = p
        self.nu = nu
        self.scale = scale
        self.m = m
        self.level_shift = level_shift
        self.initial_level = initial_level
        self.initial_trend = initial_trend
        self.initial_seasonal = initial_seasonal
        self.initial_scale = initial_scale
        self.errors = errors
        self.n_jobs = n_jobs
        super().__init__()

    def _implied_sp(self) -> int | None:
        return 1 if self.seasonal is None else implied_sp(self.initial_seasonal)

    def _fit(self, y: Pandas, X: Container, fh: Horizon) -> "RobustHoltWinters":
        super()._fit(y, X, fh)
        if not self.damped_trend and self.phi not in (None, 1):
            warnings.warn("phi is ignored unless damped_trend=True.", stacklevel=2)
        return self

    def _method(self, sp: int, fallback: bool) -> Robust:
        trend = _TRENDS[choice("trend", self.trend, _TRENDS)]
        seasonal = _SEASONS[choice("seasonal", self.seasonal, _SEASONS)]
        damped = flag("damped_trend", self.damped_trend)
        if damped and trend not in ("add", "mul"):
            raise ValueError(
                f'damped_trend=True needs trend="add" or "mul", but trend is {trend!r}.'
            )
        if seasonal is None or (sp == 1 and seasonal == "auto"):
            sp, seasonal = 1, "add"
        given = given_values(self, sp, factors=seasonal == "mul")
        if seasonal == "auto" and np.min(given.get("initial_seasonal", 1)) <= 0:
            seasonal = "add"  # these cannot be factors
        if trend == "mul":
            for name in ("initial_level", "initial_trend"):
                optional(f'With trend="mul", {name}', given[name], 0, math.inf)
        shift = self.level_shift
        return Robust(
            sp=sp,
            fallback=fallback,
            trend=trend,
            damped=damped,
            seasonal=seasonal,
            phi=optional("phi", self.phi, 0, 1, "[]"),
            p=number("p", self.p, 0, 1, "[)"),
            nu=number("nu", self.nu, 0, 1),
            scale=choice("scale", self.scale, SCALES),
            m=integer("m", self.m, 2, MAX_M),
            level_shift=None if shift is None else integer("level_shift", shift, 1, MAX_M),
            initial_scale=optional("initial_scale", self.initial_scale, 0, math.inf),
            **given,
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return parameters for sktime's conformance suite."""
        return [
            {"sp": 4},
            {"damped_trend": True, "seasonal": None, "scale": "biweight", "level_shift": 3},
        ]
