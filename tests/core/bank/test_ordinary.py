"""Ordinary shapes get no absurd forecast or interval, at any length or spacing."""

import numpy as np
import pytest

from sktime_hw import AutoHoltWinters

from ...helpers import dated


@pytest.mark.parametrize("n", [6, 8, 12, 20])
@pytest.mark.parametrize("large", [15, 40, 1000])
def test_one_large_sale_does_not_close_the_interval(n, large):
    y = dated([*np.resize([1, 2, 1, 1], n - 1), large], "MS")
    assert AutoHoltWinters().fit(y).predict_interval(1).iloc[0, 1] >= 1


@pytest.mark.parametrize("freq", ["D", "h", "W"])
@pytest.mark.parametrize("sd", [25, 40, 80])
def test_rounded_values_get_an_interval_within_their_range(freq, sd):
    y = dated(np.random.default_rng(0).normal(500, sd, (300, 20)).round(-2), freq)
    bounds = AutoHoltWinters().fit(y).predict_interval([90]).to_numpy()[0]
    assert np.median(bounds[1::2] - bounds[::2]) <= np.ptp(y.to_numpy())


@pytest.mark.parametrize(("rate", "pause"), [(0.8, 30), (3, 20)])
def test_a_slow_seller_that_has_paused_before_may_sell_again(rate, pause):
    rng, on_sale = np.random.default_rng(0), np.ones((758, 400), bool)
    for day in range(1, 758):
        on_sale[day] = on_sale[day - 1] ^ (
            rng.random(400) < 1 / np.where(on_sale[day - 1], 100, pause)
        )
        on_sale[day] &= not 730 - 0.7 * pause <= day < 730
    past, future = np.split(rng.poisson(rate * on_sale), [730])
    model = AutoHoltWinters().fit(dated(past))
    total = model.predict_total(28, coverage=0.9)["upper_90"].to_numpy()
    assert (future > model.predict_quantiles(28, alpha=[0.95]).to_numpy()).mean() < 0.08
    assert (future.sum(axis=0) > total).mean() < 0.12 and total.mean() < 1.5 * 28 * rate


@pytest.mark.filterwarnings("error:.*use AutoHoltWinters")
def test_pauses_with_stray_sales_upset_no_fit():
    rng = np.random.default_rng(0)
    rate = np.repeat([12, 0.06, 12, 0.13, 9, 0.4, 0.06], [500, 100, 130, 100, 50, 10, 70])
    sales = rng.poisson(rate[:, None] * rng.gamma(10, 0.1, (len(rate), 300)))
    sse = AutoHoltWinters().fit(dated(sales)).get_fitted_params()["sse"]
    assert np.sqrt(sse.max() / len(rate)) < sales.max()
