import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw.core._methods import smoother

from ..helpers import every_class, frozen, monthly, noisy, panel, published_classes, ragged

Y = monthly(noisy(100, noise=0.05))
Y.iloc[75] *= 3


def assert_same(ours, expected):
    assert_series_equal(ours.predict(13), expected.predict(13), rtol=1e-12)
    assert_frame_equal(ours.predict_var(13), expected.predict_var(13), rtol=1e-9)
    assert_frame_equal(ours.get_components(), expected.get_components(), rtol=1e-9)
    assert ours.cutoff.equals(expected.cutoff)


REVISED = Y.mask(np.arange(100) == 40, 150.0)
CASES = {
    "new": ([Y[60:]], Y),
    "one at a time": ([Y[k : k + 1] for k in range(60, 100)], Y),
    "overlapping": ([Y[:70], Y[50:90], Y], Y),
    "a gap": ([Y[67:]], Y.drop(Y.index[60:67])),
    "a gap filled late": ([Y[67:], Y[60:67]], Y),
    "revised": ([REVISED], REVISED),
    "revised in the past": ([Y[60:], REVISED[40:41]], REVISED),
    "NaN revises nothing": ([Y.mask(np.arange(100) < 60)], Y),
    "an array": ([Y[60:].to_numpy()], Y),
}


@published_classes
@pytest.mark.parametrize(("updates", "whole"), CASES.values(), ids=CASES)
def test_equals_one_pass_with_the_same_parameters(cls, updates, whole):
    forecaster = cls().fit(Y[:60])
    one_pass = frozen(forecaster).fit(whole)
    for y in updates:
        forecaster.update(y, update_params=False)
    assert_same(forecaster, one_pass)


@every_class
@pytest.mark.parametrize(("updates", "whole"), CASES.values(), ids=CASES)
def test_update_params_equals_a_fit_on_everything(cls, updates, whole):
    forecaster = cls().fit(Y[:60])
    for y in updates:
        forecaster.update(y, update_params=y is updates[-1])
    assert_same(forecaster, cls().fit(whole))


@published_classes
def test_earlier_data_get_a_new_start_and_keep_the_constants(cls):
    forecaster = cls().fit(Y[31:])
    constants = {k: forecaster.get_fitted_params()[k] for k in ("alpha", "beta", "gamma")}
    assert_same(forecaster.update(Y[:31], update_params=False), cls(**constants).fit(Y))


def test_only_new_points_are_filtered_and_the_history_is_not_copied(monkeypatch):
    y = pd.Series(noisy(5100))
    forecaster = RobustHoltWinters(sp=12).fit(y[:5000])
    first, advance, filtered = forecaster._fitted.history[0], smoother.advance, []

    def spy(batch, *rest):
        filtered.append(len(batch.values))
        advance(batch, *rest)

    monkeypatch.setattr(smoother, "advance", spy)
    for end in range(5001, 5101):
        forecaster.update(y[end - 3 : end], update_params=False)
    assert filtered == [1] * 100
    assert forecaster._fitted.history[0] is first
    assert len(forecaster._fitted.history) < 9


@every_class
@pytest.mark.parametrize("update_params", [False, True])
def test_a_panel_updates_some_series_and_adds_others(cls, update_params):
    series = ragged()
    forecaster = cls().fit(panel({"c": series["c"][:50], "a": series["a"]}))
    forecaster.update(
        panel({"b": series["b"], "c": series["c"][48:]}), update_params=update_params
    )
    alone = {key: cls().fit(y) for key, y in series.items()}
    alone["c"].fit(series["c"][:50]).update(series["c"][50:], update_params=update_params)
    assert_frame_equal(
        forecaster.predict(4), panel({k: f.predict(4) for k, f in alone.items()})
    )


def test_a_wide_frame_updates_some_columns_and_adds_others():
    wide = pd.DataFrame({"a": Y, "b": Y * 2, "c": Y + 50})
    forecaster = RobustHoltWinters().fit(wide[["a", "b"]][:90]).update(wide[["c", "b"]])
    wide.loc[wide.index[90:], "a"] = np.nan
    assert_frame_equal(forecaster.predict(3), RobustHoltWinters().fit(wide).predict(3))


@pytest.mark.parametrize(
    "bad",
    [
        Y[60:].mask(np.arange(40) == 5, np.inf),
        Y[60:].mask(np.arange(40) == 5, -1.0),
        Y[30:].mask(np.arange(70) == 5, 0.0),
        Y.iloc[[60, 60]],
        Y[60:].astype(str),
        Y[60:].reset_index(drop=True),
        panel({"a": Y}),
    ],
)
@pytest.mark.parametrize("update_params", [False, True])
def test_a_refused_update_loses_nothing(bad, update_params):
    forecaster, untouched = (MultiplicativeHoltWinters().fit(Y[:60]) for _ in range(2))
    with pytest.raises(ValueError):
        forecaster.update(bad, update_params=update_params)
    assert_same(forecaster, untouched)
    assert_same(forecaster.update(Y[60:]), untouched.update(Y[60:]))


@every_class
def test_a_refused_fit_loses_nothing(cls):
    forecaster = cls().fit(Y)
    with pytest.raises(ValueError):
        forecaster.fit(Y * np.inf)
    assert_same(forecaster, cls().fit(Y))


def test_the_callers_data_are_not_shared():
    y = Y.to_numpy().copy()
    forecaster = RobustHoltWinters(sp=12).fit(y)
    y[:] = 1
    assert_array_equal(forecaster.get_components()["observed"], Y)


@every_class
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate_equals_a_loop(cls, strategy):
    cv = SlidingWindowSplitter(fh=[1, 2, 3], window_length=60, step_length=9)
    folds = evaluate(cls(), cv, Y, strategy=strategy, return_data=True, error_score="raise")
    forecaster = cls().fit(Y[:60])
    for end, forecast in zip(range(60, 98, 9), folds["y_pred"], strict=True):
        if strategy == "refit":
            forecaster.fit(Y[end - 60 : end])
        else:
            forecaster.update(Y[end - 9 : end], update_params=strategy == "update")
        assert_series_equal(forecast, forecaster.predict(3))


@every_class
@pytest.mark.parametrize("update_params", [False, True])
def test_update_predict_equals_a_loop(cls, update_params):
    y = Y.set_axis(Y.index.to_timestamp() + pd.Timedelta(14, "D"))
    forecaster = cls().fit(y[:85])
    cv = ExpandingWindowSplitter(fh=[1], initial_window=1)
    ours = forecaster.update_predict(y[85:], cv, update_params=update_params)
    assert forecaster.cutoff[0] == y.index[84]
    loop = [
        forecaster.update(y[k : k + 1], update_params=update_params).predict(1).iloc[0]
        for k in range(85, 99)
    ]
    assert ours.index.equals(y.index[86:])
    assert_allclose(ours, loop)


def test_update_predict_warns_of_windows_in_the_past():
    cv = ExpandingWindowSplitter(fh=[1], initial_window=50, step_length=20)
    with pytest.warns(UserWarning, match="before the cutoff 2004-12"):
        RobustHoltWinters().fit(Y[:60]).update_predict(Y, cv)
