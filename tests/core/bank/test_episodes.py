"""Runs of large errors: shifts that last, episodes that end, and peaks that recur."""

from itertools import product

import numpy as np
import pytest

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from ...helpers import SHAPES, dated, forecasts, share_within, shops


@pytest.mark.parametrize("factor", [0.3, 0.6, 1.6, 2.5])
@pytest.mark.parametrize("shape", SHAPES)
def test_an_episode_that_ended_is_no_new_level(shape, factor):
    y, future, rng = shops(shape)
    for shop in y:
        length, ago = rng.integers(3, 15), rng.integers(1, 6)
        y.iloc[-ago - length : -ago, shop] *= factor
    assert share_within(0.15, forecasts(y, len(future)), future) >= 0.9


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shift_that_lasts_is_followed(shape, factor):
    y, future, _ = shops(shape)
    y.iloc[-3 if shape in ("days", "months") else -5 :] *= factor
    assert share_within(0.15, forecasts(y, len(future)), factor * future) >= 0.85


def test_neither_an_episode_nor_its_end_is_an_outlier():
    y = dated(np.random.default_rng(0).normal(100, 3, 120))
    y.iloc[100:108] *= 2
    assert not AutoHoltWinters().fit(y).get_components()["outlier"].any()


@pytest.mark.parametrize("lengths", [(3, 15), (15, 45)])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_robust_class_recovers_from_a_stock_out(shape, lengths):
    y, future, rng = shops(shape)
    for shop in y:
        length, ago = rng.integers(*lengths), rng.integers(1, 10)
        y.iloc[-ago - length : -ago, shop] = 0
    assert share_within(0.3, forecasts(y, len(future), RobustHoltWinters()), future) >= 0.9


def test_the_robust_class_recovers_in_updates_too():
    y = dated(np.random.default_rng(0).normal(50, 3, 200))
    y.iloc[-30:-2] = 0
    forecaster = RobustHoltWinters().fit(y[:-40]).update(y[-40:-2], update_params=False)
    assert forecaster.predict(7).max() < 1
    assert forecaster.update(y[-2:], update_params=False).predict(7).between(40, 60).all()


@pytest.mark.parametrize("factor", [0.3, 2, 4])
@pytest.mark.parametrize("seasons", [3, 4])
@pytest.mark.parametrize(
    # A peak as long as a level shift is taken for an episode.
    ("shape", "width"),
    [*product(SHAPES, [1, 2]), ("hours", 3), ("weeks", 3)],
)
def test_a_peak_in_each_recent_season_is_season(shape, seasons, width, factor):
    season = SHAPES[shape][2]
    sp = len(season)
    y, _, _ = shops(shape, 10 * sp, noise=0.05)
    peak = np.where(np.isin(np.arange(sp), range(2, 2 + width)), factor, 1)
    y.iloc[-seasons * sp :] *= np.tile(peak, seasons)[:, None]
    miss = np.abs(forecasts(y, sp).T / (season * peak) - 1).max(axis=1)
    assert np.mean(miss < 0.25) >= 0.9


def test_a_recurring_peak_is_no_outlier_but_two_spikes_are():
    y = dated(np.random.default_rng(0).normal(100, 4, 108), "MS")
    y.iloc[[82, 94, 106, 87, 99]] *= 4
    forecaster = AutoHoltWinters().fit(y)
    assert np.flatnonzero(forecaster.get_components()["outlier"]).tolist() == [87, 99]
    assert forecaster.predict([4, 11]).tolist() == pytest.approx([100, 400], rel=0.12)
