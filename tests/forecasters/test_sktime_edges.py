"""Arrays, horizons and windows, where sktime's conventions could mislead."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import EnsembleForecaster
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from ..helpers import dated, every_class, noisy

Y = load_airline()
VALUES = Y.to_numpy()


@every_class
@pytest.mark.parametrize("fitted_on", [Y[:130], VALUES[:130]], ids=["series", "array"])
@pytest.mark.parametrize(
    "rows", [slice(130), slice(40), slice(120, 130), slice(130, 144), slice(144)]
)
def test_residuals_of_an_array(cls, fitted_on, rows):
    expected = cls().fit(Y[:130]).predict_residuals(Y[rows]).to_numpy()
    forecaster = cls(sp=12).fit(fitted_on)
    found = forecaster.predict_residuals(VALUES[rows])
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert_allclose(found, expected)
    assert forecaster.predict_residuals(VALUES[rows, None]).shape == (len(expected), 1)


def test_residuals_of_arrays_of_many_series():
    wide = np.c_[VALUES, 3 * VALUES]
    one = RobustHoltWinters(sp=12).fit(Y).predict_residuals().to_numpy()
    expected = np.c_[one, 3 * one] + 5
    for form in np.array, lambda values: np.array([values.T] * 3):
        found = RobustHoltWinters(sp=12).fit(form(wide)).predict_residuals(form(wide) + 5)
        assert (found.shape, found.dtype) == (form(expected).shape, float)
        assert_allclose(found, form(expected), atol=1e-4)
    with pytest.raises(ValueError, match="shape"):
        RobustHoltWinters(sp=12).fit(wide).predict_residuals(VALUES)


@pytest.mark.parametrize(
    ("y", "other", "same"),
    [
        (dated(noisy(60)), "W", "24h"),
        (dated(noisy(60)), "2D", "D"),
        (dated(noisy(60), "B"), "D", "B"),
        (dated(noisy(60), "h"), "min", "60min"),
        (dated(noisy(60), "bh"), "h", "bh"),
        (dated(noisy(60), "W-WED").drop("2022-02-02"), "D", "W"),
        (dated(noisy(60), "MS"), "QS", "ME"),
        (Y, "D", Y.index),
        (Y, pd.period_range("2000", periods=2, freq="Q"), "MS"),
        (pd.concat({"a": Y, "b": Y}).to_frame(), "YS", Y.index),
    ],
)
def test_a_horizon_must_have_the_frequency_of_the_data(y, other, same):
    forecaster = AutoHoltWinters().fit(y, fh=[1, 2])
    expected = forecaster.predict()
    for predict in forecaster.predict, forecaster.predict_interval:
        with pytest.raises(ValueError, match="fh counts steps of freq"):
            predict(ForecastingHorizon([1, 2], freq=other))
    assert forecaster.predict().equals(expected)
    assert forecaster.predict(ForecastingHorizon([1, 2], freq=same)).equals(expected)


@pytest.mark.parametrize("fh", [[1], [2], [1, 3]], ids=str)
@pytest.mark.parametrize("y", [Y, pd.DataFrame({"b": Y, "a": 2 * Y})], ids=["series", "wide"])
def test_moving_cutoffs_are_laid_out_as_sktime_does(y, fh):
    forecaster = RobustHoltWinters().fit(y[:120])
    cv = ExpandingWindowSplitter(fh, initial_window=121, step_length=4)
    expected = BaseForecaster.update_predict(forecaster, y, cv)
    assert forecaster.update_predict(y, cv).equals(expected)


@pytest.mark.parametrize(
    ("forecaster", "splitter"),
    [
        (LogTransformer() * AutoHoltWinters(), ExpandingWindowSplitter([1], 120, 4)),
        (LogTransformer() * RobustHoltWinters(), SlidingWindowSplitter([1], 120, 4)),
        (BoxCoxTransformer() * AutoHoltWinters(), ExpandingWindowSplitter([1], 120, 4)),
        (EnsembleForecaster([("a", AutoHoltWinters())]), SlidingWindowSplitter([1], 120, 4)),
    ],
)
def test_composites_warn_of_windows_in_the_past(forecaster, splitter):
    with pytest.warns(UserWarning, match="ends before the cutoff 1959-12"):
        forecaster.clone().fit(Y[:132]).update_predict(Y, splitter)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*cutoff")
        forecaster.clone().fit(Y[:120]).update_predict(Y, splitter)


def test_a_correction_is_no_window():
    with warnings.catch_warnings(action="error", category=UserWarning):
        forecaster = AutoHoltWinters().fit(Y).update(Y[50:60] + 1)
    assert forecaster.get_components()["observed"].iloc[50] == Y.iloc[50] + 1


@pytest.mark.filterwarnings("ignore:.*from infer_freq")  # which sktime calls
@pytest.mark.parametrize("fh_in_fit", [None, [1]])
def test_a_pipeline_on_a_filtered_panel(fh_in_fit):
    index = pd.MultiIndex.from_product([["a", "b"], pd.date_range("2020", "2023-12-31")])
    y = pd.DataFrame({"y": 5.0}, index)[index.get_level_values(1).is_month_end]
    with pytest.warns(UserWarning, match="data's steps are used"):
        forecast = (LogTransformer() * AutoHoltWinters()).fit(y, fh=fh_in_fit).predict([1])
    assert forecast.index.tolist() == [(key, pd.Timestamp("2024-01-31")) for key in "ab"]
