"""Invariants, on series that Hypothesis makes up."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from ..helpers import blurred, every_class, monthly, noisy, office, panel

# Some of the drawn series are rightly warned of.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(two seasons|one-step errors over ten times|a forecast far outside)"
)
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


# Each spacing, with a length from which a series can show every season that it is offered.
SPACINGS = {
    "30s": 41_000, "min": 21_000, "2min": 10_500, "15min": 1_500, "h": 18_000, "6h": 3_000,
    "D": 800, "B": 560, "W": 220, "SMS": 60, "MS": 40, "QS": 20, "YS": 12,
}  # fmt: skip


@st.composite
def shop(draw, freq, lengths):
    """Sales that follow the day, the week and the year, with some of the usual flaws."""
    index = pd.date_range("2021-03-01", periods=draw(lengths), freq=freq, tz="Europe/Rome")
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    y = office(index) * (1.5 + np.sin(index.day_of_year.to_numpy() / 58)) / 100
    y = pd.Series(rng.poisson(y * draw(st.sampled_from([0.1, 50]))), index, float)
    return (
        (y - draw(st.sampled_from([0, 0, 90])))
        .mask(rng.random(len(y)) < 0.02)
        .fillna({index[0]: 1})
    )


@pytest.mark.parametrize("freq", SPACINGS)
@settings(quick, max_examples=5, phases=[Phase.generate])
@given(st.data())
def test_no_series_depends_on_a_longer_one(freq, data):
    n = SPACINGS[freq]
    short = data.draw(shop(freq, st.sampled_from([n // 2, n // 4, n // 8 + 4])))
    both = panel({"long": data.draw(shop(freq, st.just(n))), "short": short})
    holidays = data.draw(st.sampled_from(["auto", ["2021-03-02", "2021-04-05"]]))
    options = {"holidays": "auto" if freq in ("B", "SMS") else holidays}
    alone, together = (AutoHoltWinters(**options).fit(y) for y in (both.loc[["short"]], both))
    for view in (lambda f: f.predict_interval(30), lambda f: f.get_components()):
        expected, found = view(alone).loc["short"], view(together).loc["short"]
        assert_frame_equal(found[expected.columns], expected, rtol=1e-9, check_freq=False)


def test_a_long_series_that_joins_short_ones_gets_its_week():
    y = blurred(office(pd.date_range("2024-01-01", periods=11_000, freq="2min")))
    y[::700] = 0
    long, short = panel({"long": y}), panel({"short": y[:2_000]})
    joined = AutoHoltWinters().fit(short).update(long, update_params=False)
    assert "week" in joined.get_fitted_params()["seasons"].loc["long"].index
    for key, own in ("long", long), ("short", short):
        expected = AutoHoltWinters().fit(own).predict_interval(900).loc[key]
        assert_allclose(joined.predict_interval(900).loc[key], expected, rtol=1e-9)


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
