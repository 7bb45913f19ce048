"""The classical method warns where a value near zero has made its forecast wild."""

import warnings

import pytest

from sktime_hw import MultiplicativeHoltWinters

from ...helpers import monthly, noisy, panel, warns_if

CONSTANTS = {"alpha": 0.3, "beta": 0.1, "gamma": 0.9}


def dipped(at):
    y = monthly(noisy(60))
    y.iloc[at] = 0.01
    return y


@pytest.mark.parametrize("at", [30, 40, 47])
def test_the_warning_names_the_dip_and_the_way_out(at):
    y = dipped(at)
    with warns_if(at < 47, "one-step errors over ten times"):
        forecaster = MultiplicativeHoltWinters(alpha=0.3, beta=0.1, gamma=0.999).fit(y)
    with pytest.warns(UserWarning, match=rf"near zero: 0.01 at {y.index[at]}.*AutoHoltWinters"):
        forecast = forecaster.predict(12)
    assert forecast.max() > 3 * y.max() or forecast.min() == 0


def test_the_warning_names_the_series():
    y = panel({"fine": monthly(noisy(60)), "dipped": dipped(47)})
    with pytest.warns(UserWarning, match="'dipped' has a forecast far outside"):
        MultiplicativeHoltWinters(**CONSTANTS).fit(y).predict(12)


def test_steep_growth_is_no_cause_for_a_warning():
    y = monthly(noisy(60, slope=30))
    forecaster = MultiplicativeHoltWinters().fit(y)
    with warnings.catch_warnings(action="error"):
        assert forecaster.predict(300).max() > 3 * y.max()
