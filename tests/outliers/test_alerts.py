"""The detector with threshold="auto", on made-up metrics whose incidents are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import HoltWintersCleaner, HoltWintersOutlierDetector, RobustHoltWinters
from sktime_hw._data import history

from ..helpers import panel

START = 700
INCIDENTS = [800, 950, 1130]


def calm(seed=0, n=1300, tz=None):
    hours = pd.date_range("2024-02-20", periods=n, freq="h", tz=tz)
    daily = 100 + 30 * np.sin(2 * np.pi * hours.hour.to_numpy() / 24)
    return pd.Series(daily + np.random.default_rng(seed).normal(0, 3, n), hours, name="load")


def eventful(seed=0, tz=None):
    """A spike, an outage of eight hours, and a new level."""
    y = calm(seed, tz=tz)
    y.iloc[800] += 60
    y.iloc[950:958] = 0
    y.iloc[1130:] += 50
    return y


def watching(y, start=START, **settings):
    return HoltWintersOutlierDetector(threshold="auto", **settings).fit(y.iloc[:start])


def alerts(y, **settings):
    return (START + watching(y, **settings).predict(y.iloc[START:])["ilocs"]).tolist()


def test_another_forecaster():
    assert alerts(eventful(), forecaster=RobustHoltWinters(level_shift=3)) == INCIDENTS


@pytest.mark.parametrize("factor", [1e-30, -1, 1e30])
def test_the_unit_does_not_matter(factor):
    assert alerts(eventful() * factor) == INCIDENTS


def test_a_long_outage_is_one_incident():
    y = calm()
    y.iloc[900:1000] = 0
    assert alerts(y) == [900]


def test_a_burst_of_noise_is_one_incident():
    """Its errors are too small to count by themselves, and cancel out."""
    found = []
    for seed in range(10):
        y = calm(seed)
        y.iloc[900:940] += np.resize([7, -7], 40)
        found.append([900 <= t < 940 for t in alerts(y)])
    assert found.count([True]) >= 8


def test_a_spiky_metric_must_break_its_record():
    rng = np.random.default_rng(0)
    y = calm(n=3000) + (rng.random(3000) < 0.02) * rng.uniform(100, 300, 3000)
    y.iloc[2800] = 2000
    found = [t for t in alerts(y) if t > 1500]
    assert 2800 in found
    assert len(found) <= 3
    assert len(HoltWintersOutlierDetector().fit(y[:1500]).predict(y[1500:])) > 20


@pytest.mark.parametrize("level", [0.0, 7.0])
def test_a_constant_metric_alerts_when_it_moves(level):
    y = calm() * 0 + level
    assert alerts(y) == []
    y.iloc[900] += 1
    assert alerts(y) == [900]


@pytest.mark.parametrize("freq", ["5min", "h", "D"])
@pytest.mark.parametrize("level", [0.1, -3.0, 100.0, 1e9 + 0.3])
def test_a_blip_on_a_constant_metric_has_no_echo_a_season_later(freq, level):
    for share in 1e-3, -0.5, 50:
        y = pd.Series(level, pd.date_range("2024-02-20", periods=1600, freq=freq))
        y.iloc[900] *= 1 + share
        assert alerts(y) == [900]


@pytest.mark.parametrize("end", [801, 951, 953, 960, 1131, 1134])
def test_it_never_looks_ahead(end):
    y = eventful()
    detector = watching(y)
    whole = detector.transform_scores(y.iloc[START:])
    assert detector.transform_scores(y.iloc[START:end]).equals(whole.iloc[: end - START])


@pytest.mark.parametrize("tz", [None, "Europe/Berlin"])
def test_point_by_point_and_through_a_file_is_the_same_as_at_once(tz):
    y = eventful(tz=tz).iloc[:1000]
    y.iloc[[790, 860]] = np.nan
    detector, found = watching(y, 780), []
    expected = detector.transform_scores(y)
    for t in range(780, 1000):
        if len(detector.update_predict(y.iloc[t : t + 1])):
            found.append(t)
        if t % 50 == 3:
            detector = pickle.loads(pickle.dumps(detector))
    assert found == INCIDENTS[:2]
    assert_allclose(detector.transform_scores(y), expected, rtol=1e-9)


def test_overlapping_windows_and_revisions():
    y = eventful()
    detector = watching(y).update(y.iloc[START:810])
    assert detector.update_predict(y.iloc[790:820])["ilocs"].tolist() == [10]
    y.iloc[800] -= 60
    assert detector.update_predict(y.iloc[790:830]).empty


@pytest.mark.parametrize("threshold", ["auto", 5])
def test_new_points_do_not_read_the_history(threshold, monkeypatch):
    y = calm(n=5000)
    detector = HoltWintersOutlierDetector(threshold=threshold).fit(y.iloc[:-3])
    sizes, read = [], history.read

    def counted(*args):
        block = read(*args)
        sizes.append(len(block.values))
        return block

    monkeypatch.setattr(history, "read", counted)
    detector.predict(y.iloc[-3:])
    if threshold == "auto":
        detector.update_predict(y.iloc[-3:])
    assert max(sizes) == 3


@pytest.mark.parametrize("threshold", ["auto", 5])
def test_a_panel_says_which_series(threshold):
    series = {"web": eventful(1), "db": calm(2).iloc[100:], "mail": eventful(3).iloc[:1000]}
    y, cut = panel(series), series["web"].index[START]
    past = y.index.get_level_values(-1) < cut
    detector = HoltWintersOutlierDetector(threshold=threshold).fit(y[past])
    found = detector.predict(y[~past])
    assert found.index.equals(y[~past].index[found["ilocs"]])
    assert found.index.equals(detector.predict_scores(y[~past]).index)
    alone = []
    for key, one in series.items():
        later = one[one.index >= cut]
        rows = detector.clone().fit(one[one.index < cut]).predict(later)["ilocs"]
        alone += [(key, time) for time in later.index[rows]]
    assert found.index.tolist() == alone
    assert ("mail", series["mail"].index[800]) in alone
    labels = detector.fit_transform(y)["labels"]
    assert labels[labels == 1].index.equals(detector.predict(y).index)


def test_a_new_series_joins_a_panel():
    detector = watching(panel({"db": calm()}))
    found = detector.update_predict(panel({"db": calm().iloc[START:], "web": eventful()}))
    alone = watching(eventful(), len(eventful())).predict(eventful())["ilocs"]
    assert set(INCIDENTS) <= set(alone)
    assert found.loc["web"].index.tolist() == calm().index[alone].tolist()


def test_a_refused_update_loses_nothing():
    y = eventful()
    detector = watching(y)
    with pytest.raises(ValueError, match="between the steps"):
        detector.update(y.iloc[START:].shift(freq="10min"))
    assert (START + detector.predict(y.iloc[START:])["ilocs"]).tolist() == INCIDENTS


@pytest.mark.parametrize("threshold", ["auto", 5])
@pytest.mark.parametrize(
    "y", [calm(), calm().to_frame(), panel({"a": calm(), "b": calm(1)}), calm().to_numpy()]
)
def test_a_poll_with_no_rows_changes_nothing(y, threshold):
    detector = HoltWintersOutlierDetector(24, threshold).fit(y)
    before = detector.transform_scores(y)
    for empty in y[:0], pd.Series([]), pd.DataFrame():
        assert detector.update_predict(empty)["ilocs"].tolist() == []
        assert detector.update(empty).predict_scores(empty)["scores"].tolist() == []
        assert len(detector.transform(empty)) == len(detector.transform_scores(empty)) == 0
    assert detector.transform_scores(y).equals(before)
    assert len(HoltWintersCleaner(24, threshold).fit(y).update(y[:0]).transform(y[:0])) == 0
