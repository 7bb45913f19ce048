import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    HoltWintersOutlierDetector,
    RobustHoltWinters,
)

from ..helpers import blurred, monthly, noisy, office, panel, truth

SPIKES = [30, 100, 171, 230]


def spiked(seed=0):
    y = monthly(noisy(240, seed=seed, noise=0.04))
    y.iloc[SPIKES] *= [4, 0.3, 2, 0.5]
    return y


@pytest.mark.parametrize("seed", range(10))
def test_finds_four_spikes(seed):
    found = set(HoltWintersOutlierDetector().fit_predict(spiked(seed))["ilocs"])
    assert found >= set(SPIKES)
    assert len(found) <= 6


@pytest.mark.parametrize(("sp", "mean"), [(1, 0), (12, 0), (12, 50)])
def test_few_false_alarms_on_gaussian_data(sp, mean):
    draws = np.random.default_rng(0).normal(mean, 1, (40, 240))
    alarms = [len(HoltWintersOutlierDetector(sp).fit_predict(y)) for y in draws]
    assert sum(alarms) < 0.005 * draws.size


def test_scores():
    y = spiked().mask(np.arange(240) == 7).drop(pd.Period("2000-11"))
    detector = HoltWintersOutlierDetector().fit(y)
    scores = detector.transform_scores(y)["scores"]
    zscore = RobustHoltWinters(level_shift=3).fit(y).get_components()["zscore"]
    assert scores.equals(zscore.abs().fillna(0))
    assert_array_equal(
        detector.predict_scores(y)["scores"], scores.iloc[detector.predict(y)["ilocs"]]
    )
    assert detector.predict(y)["ilocs"].tolist() == [t - 1 for t in SPIKES]
    assert len(detector.set_params(threshold=1000).fit_predict(y)) == 0


def test_later_data_and_other_series():
    y = spiked()
    detector = HoltWintersOutlierDetector(sp=12).fit(y[:225])
    assert detector.predict(y[225:235])["ilocs"].tolist() == [5]
    assert detector.predict(y * 1000)["ilocs"].tolist() == SPIKES
    assert detector.predict(y.to_numpy())["ilocs"].tolist() == SPIKES


def test_cleaner_changes_only_the_outliers():
    y = spiked().mask(np.arange(240) == 60)
    cleaned = HoltWintersCleaner().fit_transform(y)
    assert cleaned.drop(y.index[SPIKES]).equals(y.drop(y.index[SPIKES]))
    assert cleaned.name == "sales"
    assert_allclose(cleaned.iloc[SPIKES], truth(240)[SPIKES], rtol=0.06)


def test_cleaner_fills_nan_and_absent_rows():
    y = spiked().mask(np.isin(np.arange(240), [60, 61]))
    filled = HoltWintersCleaner(fill_gaps=True).fit_transform(y)
    assert_allclose(filled[60:62], truth(240)[60:62], rtol=0.06)
    assert HoltWintersCleaner(fill_gaps=True).fit_transform(y.dropna()).equals(filled)


def test_cleaner_keeps_a_level_shift():
    y = monthly(noisy(120) * np.where(np.arange(120) < 80, 1, 1.6))
    assert HoltWintersCleaner().fit_transform(y).equals(y)


def test_cleaner_on_panels_and_wide_frames():
    series = {"b": spiked(1), "a": spiked(2)[5:200]}
    alone = {key: HoltWintersCleaner().fit_transform(y) for key, y in series.items()}
    assert HoltWintersCleaner().fit_transform(panel(series)).equals(panel(alone))
    assert HoltWintersCleaner().fit_transform(pd.DataFrame(series)).equals(pd.DataFrame(alone))


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_a_backtest_does_not_look_past_the_cutoff(strategy):
    def forecasts(y):
        cv = ExpandingWindowSplitter(fh=1, initial_window=101, step_length=71)
        pipeline = HoltWintersCleaner() * NaiveForecaster()
        folds = evaluate(
            pipeline, cv, y, strategy=strategy, return_data=True, error_score="raise"
        )
        return [forecast.iloc[0] for forecast in folds["y_pred"]]

    y = spiked()
    assert_allclose(forecasts(y), truth(240)[[100, 171]], rtol=0.06)
    assert forecasts(y.mask(np.arange(240) > 171, 5.0)) == forecasts(y)


def test_cleaner_follows_updates_of_one_point():
    y = spiked()
    stepwise, at_once = (HoltWintersCleaner().fit(y[:200]) for _ in range(2))
    steps = [
        stepwise.update(y[t : t + 1], None, False).transform(y[t : t + 1])
        for t in range(200, 240)
    ]
    assert pd.concat(steps).equals(at_once.transform(y[200:]))


@pytest.mark.parametrize("forecaster", [RobustHoltWinters(level_shift=3), AutoHoltWinters()])
def test_shift_marks_the_step_that_accepts_a_new_level(forecaster):
    y = monthly(noisy(120) * np.where(np.arange(120) < 80, 1, 1.6))
    y.iloc[40] *= 3
    shift = forecaster.fit(y).get_components()["shift"]
    assert np.flatnonzero(shift).tolist() == [82]


def test_shift_marks_the_step_that_undoes_one():
    y = monthly(noisy(120))
    y.iloc[80:85] *= 2
    assert np.flatnonzero(AutoHoltWinters().fit(y).get_components()["shift"]).tolist() == [
        82,
        85,
    ]


@pytest.mark.parametrize("forecaster", [None, AutoHoltWinters()])
def test_later_rows_alone_are_judged_as_with_their_history(forecaster):
    y = spiked()
    y.iloc[200:] *= 1.5
    detector = HoltWintersOutlierDetector(forecaster=forecaster).fit(y[:160])
    assert_allclose(detector.transform_scores(y[160:]), detector.transform_scores(y)[160:])
    assert detector.predict(y[160:])["ilocs"].tolist() == [11, 70]


def test_the_tools_judge_by_the_forecaster_given():
    hours = pd.date_range("2024-01-01", periods=1008, freq="h")
    y = blurred(office(hours))
    y.iloc[900] *= 3
    auto = AutoHoltWinters()
    assert HoltWintersOutlierDetector(forecaster=auto).fit(y).forecaster_.get_params() == (
        auto.get_params()
    )
    assert HoltWintersOutlierDetector(forecaster=auto).fit_predict(y)["ilocs"].tolist() == [900]
    for cleaner in HoltWintersCleaner(forecaster=auto), HoltWintersCleaner(threshold="auto"):
        assert np.flatnonzero(cleaner.fit_transform(y) != y).tolist() == [900]
    # Only the automatic model knows that the second Saturday of February is quiet.
    saturday = y.index.normalize() == "2024-02-10"
    filled = HoltWintersCleaner(fill_gaps=True, forecaster=auto).fit_transform(y.mask(saturday))
    assert_allclose(filled[saturday], office(hours)[saturday], rtol=0.1)
    assert not auto.is_fitted


@pytest.mark.parametrize("tool", [HoltWintersOutlierDetector, HoltWintersCleaner])
def test_unfit_forecasters_and_thresholds_are_refused(tool):
    with pytest.raises(TypeError, match="RobustHoltWinters"):
        tool(forecaster=NaiveForecaster()).fit(spiked())
    with pytest.raises(ValueError, match="regressors"):
        tool(forecaster=AutoHoltWinters(regressors=["price"])).fit(spiked())
    with pytest.raises(ValueError, match="auto"):
        tool(threshold="high").fit(spiked())


@pytest.mark.parametrize("threshold", [5, "auto"])
def test_a_bare_array_follows_the_fitted_data_unless_it_repeats_them(threshold):
    values = noisy(240, noise=0.03)
    values[215] *= 3
    detector = HoltWintersOutlierDetector(12, threshold).fit(values[:200])
    assert detector.predict(values)["ilocs"].tolist() == [215]
    assert detector.update(values[200:210]).predict(values[210:])["ilocs"].tolist() == [5]
    assert detector.update_predict(values[210:220])["ilocs"].tolist() == [5]
    assert detector.predict(values[210:220])["ilocs"].tolist() == [5]
    assert detector.transform_scores(values[220:]).index.equals(pd.RangeIndex(20))


def test_the_cleaner_takes_later_arrays_as_later():
    values = noisy(240, noise=0.03)
    values[215] *= 3
    cleaner = HoltWintersCleaner(sp=12).fit(values[:200])
    assert cleaner.transform(values[200:201]).item() == values[200]
    cleaned = cleaner.update(values[200:210]).transform(values[210:]).ravel()
    assert np.flatnonzero(cleaned != values[210:]).tolist() == [5]
    assert cleaned[5] == pytest.approx(truth(240)[215], rel=0.06)
