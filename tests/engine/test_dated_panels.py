"""Panels, updates, tables and saving, on data with several seasons and with dates."""

import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, forecast_table
from sktime_hw._data import history

from ..helpers import WEEK, blurred, office, panel


def daily():
    days = pd.date_range("2019-01-01", "2023-12-20", name="time")
    y = pd.Series(np.resize(WEEK, len(days)) * (2 + np.cos(days.day_of_year / 58.1)), days)
    y[(days.month == 12) & (days.day == 24)] *= 2
    return y.rename("sales")


def hourly():
    return office(
        pd.date_range("2024-02-01", "2024-04-03", freq="h", tz="Europe/Paris", name="time")
    )


def shops(make):
    """Long and short, rare, with zeros, gaps and negative values, and ending apart."""
    y = make()
    series = {key: blurred(y, 0.08, k) for k, key in enumerate("abcdef")}
    series["b"], series["c"] = series["b"][-200:-3], series["c"][-30:]
    series["b"].iloc[::9] = 0
    series["d"] = series["d"].drop(y.index[500:530])[100:] - 150
    series["e"][:] = np.random.default_rng(0).poisson(y / 500)
    series["f"].iloc[700:712] = 0
    return series


both = pytest.mark.parametrize("make", [daily, hourly])


@both
def test_each_series_gets_what_it_gets_alone(make):
    series, fh = shops(make), [-5, 0, 1, 4, 7, 200]
    together = AutoHoltWinters(n_jobs=2).fit(panel(series), fh=fh)
    for key, y in series.items():
        alone = AutoHoltWinters().fit(y, fh=fh)
        for method in ("predict_interval", "get_components"):
            ours, expected = getattr(together, method)().loc[key], getattr(alone, method)()
            assert_allclose(ours.astype(float), expected.astype(float), rtol=1e-7, atol=1e-9)


@both
def test_an_update_reads_only_its_rows_and_equals_one_pass(make):
    y = blurred(make())
    forecaster, read = AutoHoltWinters().fit(y[:-370]), history.read
    expected, sizes = [], []

    def spy(*args):
        block = read(*args)
        sizes.append(len(block.values))
        return block

    # Merging the stored blocks reads them too, but only now and then.
    with patch.object(history, "read", spy):
        for t in range(len(y) - 370, len(y) - 330):
            expected.append(forecaster.predict(1).iloc[0])
            forecaster.update(y[t : t + 1], update_params=False)
    assert max(sizes) <= 40
    assert_allclose(forecaster.predict(range(-39, 1)), expected, rtol=1e-9)


@both
def test_saved_and_opened(make):
    y = panel(shops(make))
    forecaster = AutoHoltWinters().fit(y, fh=30)
    opened = pickle.loads(pickle.dumps(forecaster))
    assert opened.predict_interval().equals(forecaster.predict_interval())
    for key in ("seasons", "holidays", "members"):
        assert opened.get_fitted_params()[key].equals(forecaster.get_fitted_params()[key])


@both
def test_a_table(make):
    y = panel(shops(make))
    table = forecast_table(
        y.reset_index(),
        AutoHoltWinters(),
        10,
        id_col="shop",
        time_col="time",
        value_col=y.columns[0],
    )
    assert_allclose(table["forecast"], AutoHoltWinters().fit(y).predict(10).iloc[:, 0])


@both
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_does_not_matter(make, unit):
    y = panel(shops(make))
    plain, scaled = (AutoHoltWinters().fit(z).predict(30) for z in (y, unit * y))
    assert_allclose(scaled / unit, plain, rtol=1e-6)


@both
@pytest.mark.parametrize("value", [0, 7, -7])
def test_constant_data(make, value):
    assert_allclose(AutoHoltWinters().fit(0 * make() + value).predict(400), value, rtol=1e-9)


@both
def test_empty_and_infinite_series_fall_back(make):
    y = pd.DataFrame({"good": blurred(make()), "empty": np.nan, "infinite": blurred(make())})
    y.iloc[900, 2] = np.inf
    with pytest.warns(UserWarning, match="2 of 3 series"):
        forecaster = AutoHoltWinters(errors="fallback").fit(y, fh=5)
    assert forecaster.predict().notna().all().tolist() == [True, False, True]
    assert len(forecaster.get_fitted_params()["seasons"].loc["good"]) == 2


def test_minutes_get_their_week_when_a_refit_has_the_data_for_it():
    y = blurred(office(pd.date_range("2023-01-02", periods=21 * 1440, freq="min")))
    forecaster = AutoHoltWinters().fit(y[:5000])
    assert forecaster.get_fitted_params()["seasons"].index.tolist() == ["day"]
    assert forecaster.update(y[5000:]).predict(9).equals(AutoHoltWinters().fit(y).predict(9))
