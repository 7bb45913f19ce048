"""Against R 4.2.2's stats::HoltWinters on the airline series, from its 13th value on."""

import json

import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters

from ...helpers import STORED

R = json.loads((STORED / "r_holtwinters.json").read_text())
START = ("sp", "initial_level", "initial_trend", "initial_seasonal")
cases = pytest.mark.parametrize(
    ("r", "forecaster"),
    [
        (R["airline_mul"], MultiplicativeHoltWinters()),
        (R["airline_mul"], RobustHoltWinters(p=0, seasonal="mul")),
        (R["airline_add"], RobustHoltWinters(p=0, seasonal="add")),
    ],
)


def fit(forecaster, r, names):
    return forecaster.clone().set_params(**{k: r[k] for k in names}).fit(load_airline()[12:])


@cases
def test_same_numbers(r, forecaster):
    fitted = fit(forecaster, r, (*START, "alpha", "beta", "gamma"))
    assert_allclose(fitted.get_components()["fitted"], r["one_step"], rtol=1e-9)
    assert_allclose(fitted.predict(range(-131, 1)), r["one_step"], rtol=1e-9)
    assert_allclose(fitted.get_fitted_params()["sse"], r["sse"], rtol=1e-9)
    assert_allclose(fitted.predict(25), r["forecast"], rtol=1e-9)


@cases
def test_optimum_is_as_good(r, forecaster):
    params = fit(forecaster, r, START).get_fitted_params()
    assert params["sse"] <= 1.001 * r["optimum"]["sse"]
    assert params["converged"]
