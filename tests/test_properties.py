"""Invariants, on series that Hypothesis makes up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from .helpers import every_class, monthly, noisy, panel

pytestmark = pytest.mark.filterwarnings("ignore:.*two seasons")
quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)


@st.composite
def series(draw):
    n = draw(st.integers(20, 70))
    y = np.abs(noisy(n, 4, draw(st.integers(0, 999)), draw(st.sampled_from([0.01, 0.1, 0.3]))))
    for t in draw(st.lists(st.integers(1, n - 2), max_size=6)):
        y[t] *= draw(st.sampled_from([np.nan, 0.1, 20.0]))
    return monthly(y)


@every_class
@quick
@given(series(), st.floats(-12, 15))
def test_unit(cls, y, power):
    scaled = cls(4).fit(y * 10**power).predict(8) / 10**power
    assert_allclose(scaled, cls(4).fit(y).predict(8), rtol=1e-4)


@every_class
@quick
@given(series(), st.integers(15, 19))
def test_split_updates(cls, y, cut):
    once = cls(4).fit(y[:14]).update(y[14:], update_params=False)
    twice = cls(4).fit(y[:14]).update(y[14:cut], update_params=False)
    twice.update(y[cut:], update_params=False)
    assert once.predict_interval(8).equals(twice.predict_interval(8))


@every_class
@quick
@given(series())
def test_nan_against_absent_rows(cls, y):
    assert cls(4).fit(y).predict_interval(8).equals(cls(4).fit(y.dropna()).predict_interval(8))


@every_class
@quick
@given(series(), series())
def test_alone_against_in_a_panel(cls, y, other):
    together = cls(4).fit(panel({"other": other, "y": y})).predict(8)
    assert together.loc["y", "sales"].equals(cls(4).fit(y).predict(8))


def assert_finite(forecaster, values):
    forecaster.fit(monthly(values), fh=[0, 1, 2, 9])
    assert np.isfinite(forecaster.predict()).all()
    assert np.isfinite(forecaster.predict_interval()).all(axis=None)
    assert np.isfinite(forecaster.get_components()["fitted"]).all()


@every_class
@quick
@given(st.lists(st.floats(1e-6, 1e9), min_size=5, max_size=40))
def test_finite_on_any_positive_values(cls, values):
    assert_finite(cls(4), values)


@pytest.mark.parametrize(
    "forecaster",
    [AutoHoltWinters(4), RobustHoltWinters(4), RobustHoltWinters(4, level_shift=2, scale="l1")],
)
@quick
@given(st.lists(st.integers(-3, 50) | st.just(0) | st.just(np.nan), max_size=40))
def test_finite_on_counts(forecaster, values):
    assert_finite(forecaster, [1.0, 2, 0, 4, 3, *values])
