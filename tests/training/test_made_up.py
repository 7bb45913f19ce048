"""The made-up series cover what users bring, and their truth is true."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from training.calendar import by_the_calendar
from training.made_up import SPACINGS, made_up
from training.panels import panel

every_spacing = pytest.mark.parametrize("spacing", SPACINGS, ids=lambda one: one.freq)


def many(spacing, count=300):
    rng = np.random.default_rng(0)
    times = pd.date_range(
        "1900", periods=spacing.lengths[1] + spacing.horizon, freq=spacing.freq
    )
    dates = times.to_numpy().astype("M8[D]")
    return [made_up(rng, spacing, spacing.horizon, dates) for _ in range(count)]


@every_spacing
def test_only_the_past_has_gaps(spacing):
    for y, typical, noise, n in many(spacing):
        assert len(y) == n + spacing.horizon and np.isfinite(y[0])
        assert np.isfinite([y[n:], typical[n:], noise[n:]]).all() and (noise >= 0).all()


@every_spacing
def test_values_lie_around_the_typical_ones_as_far_as_their_noise_says(spacing):
    measured = [one for one in many(spacing) if one.noise.all() and (one.y % 1 > 0).any()]
    errors = [((one.y - one.typical) / one.noise)[one.n :] for one in measured]
    assert np.median([np.abs(each).mean() for each in errors]) == pytest.approx(1, abs=0.15)
    assert np.median([np.median(each) for each in errors]) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    "kind",
    [
        lambda y: len(y) < 5,
        lambda y: np.isnan(y).any(),
        lambda y: (y % 1 == 0).all() and y.min() > 0,
        lambda y: 0.9 < np.mean(y == 0) < 1,
        lambda y: (y % 1 == 0).all() and y.min() == -1 and np.mean(y < 0) < 0.03,
        lambda y: np.mean(y < 0) > 0.3,
        lambda y: len(y) > 100 and y[:20].all() and not y[-20:].any(),
        lambda y: y.min() > 0 and y.max() > 3 * np.quantile(y, 0.98),
    ],
    ids=["short", "gaps", "counts", "rare", "returns", "negative", "ended", "spike"],
)
def test_each_kind_occurs(kind):
    [days] = (spacing for spacing in SPACINGS if spacing[:2] == ("D", 7))
    assert sum(kind(one.y[: one.n]) for one in many(days, 1000)) >= 3


def test_a_seed_gives_its_own_series_every_time():
    first, again, other = (panel((seed, 1), 5) for seed in (0, 0, 1))
    assert first.y.equals(again.y) and not first.y.equals(other.y)
    assert_array_equal(first.future, again.future)


def test_the_spacings_come_in_their_shares():
    found = [panel((0, k), 1).spacing for k in range(200)]
    for spacing in SPACINGS:
        assert found.count(spacing) / 200 == pytest.approx(spacing.share, abs=0.011)


def test_some_series_follow_the_calendar():
    rng, dates = np.random.default_rng(0), np.arange("2021", "2024", dtype="M8[D]")
    years = np.array([by_the_calendar(rng, dates, 1).reshape(3, 365) for _ in range(200)])
    repeats = np.isclose(years[:, 0], years[:, 1]).mean(axis=1)
    assert 0.7 < (years.std(axis=(1, 2)) > 0).mean() < 0.9
    assert 0.2 < (repeats < 1).mean() < 0.7  # Easter moves, and so do some edges of a season
    assert np.median(repeats) > 0.95
