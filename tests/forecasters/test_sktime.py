"""sktime's conformance suite, whole, and its composites."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from sktime.forecasting.compose import (
    EnsembleForecaster,
    MultiplexForecaster,
    TransformedTargetForecaster,
)
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.utils.estimator_checks import check_estimator, parametrize_with_checks
from sktime.utils.plotting import plot_series

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    HoltWintersOutlierDetector,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
)

from ..helpers import every_class, monthly, noisy, published_classes

Y = load_airline()
CV = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=100, step_length=12)
FORECASTERS = [MultiplicativeHoltWinters, RobustHoltWinters, AutoHoltWinters]


# sktime's data are random, often near zero, and seldom come with an X.
@pytest.mark.filterwarnings("ignore:regressors=True, but X was not given")
@pytest.mark.filterwarnings("ignore:.* has (one-step errors over ten|a forecast far outside)")
@parametrize_with_checks([*FORECASTERS, HoltWintersOutlierDetector, HoltWintersCleaner])
def test_conformance(obj, test_name):
    results = check_estimator(obj, tests_to_run=test_name, raise_exceptions=True, verbose=False)
    assert set(results.values()) <= {"PASSED"}


@every_class
def test_pipeline(cls):
    pipeline = TransformedTargetForecaster([LogTransformer(), cls()]).fit(Y, fh=6)
    inner = cls().fit(np.log(Y), fh=6)
    assert_allclose(pipeline.predict(), np.exp(inner.predict()))
    assert_allclose(pipeline.predict_interval(), np.exp(inner.predict_interval()))


@published_classes
def test_grid_search_on_processes(cls):
    def scores(**backend):
        search = ForecastingGridSearchCV(
            cls(), CV, {"alpha": [0.1, 0.5, 0.9]}, error_score="raise", **backend
        )
        return search.fit(Y).cv_results_["mean_test_MeanAbsolutePercentageError"].tolist()

    assert len(set(scores())) == 3
    assert scores(backend="loky", backend_params={"n_jobs": 2}) == scores()


def test_ensemble_and_multiplexer():
    members = [(cls.__name__, cls()) for cls in FORECASTERS]
    alone = [cls().fit(Y).predict(6) for cls in FORECASTERS]
    assert_allclose(EnsembleForecaster(members).fit(Y).predict(6), np.mean(alone, axis=0))
    assert MultiplexForecaster(members, "RobustHoltWinters").fit(Y).predict(6).equals(alone[1])


@every_class
def test_conformal_intervals(cls):
    conformal = ConformalIntervals(cls(), initial_window=110).fit(Y, fh=[1, 2])
    lower, upper = conformal.predict_interval(coverage=0.9).to_numpy().T
    forecast = cls().fit(Y).predict(2)
    assert ((0.8 * forecast < lower) & (lower < forecast)).all()
    assert ((forecast < upper) & (upper < 1.2 * forecast)).all()


@every_class
@pytest.mark.parametrize("method", ["ols", "mint_shrink"])
def test_reconciliation(cls, method):
    keys = [("n", "a"), ("n", "b"), ("s", "c"), ("s", "d")]
    y = pd.concat({key: monthly(noisy(60, seed=k)) for k, key in enumerate(keys)})
    y = Aggregator().fit_transform(y.rename_axis(["region", "shop", "month"]).to_frame())
    forecast = ReconcilerForecaster(cls(), method=method).fit(y, fh=[1, 2]).predict()
    assert_allclose(
        forecast.loc[("__total", "__total")], sum(forecast.loc[key] for key in keys)
    )
    assert_allclose(forecast, cls().fit(y).predict(2), rtol=0.05)


@every_class
def test_plot_series(cls):
    forecaster = cls().fit(Y, fh=12)
    interval = forecaster.predict_interval()
    _, ax = plot_series(Y.copy(), forecaster.predict(), pred_interval=interval)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == interval.to_numpy().max()
