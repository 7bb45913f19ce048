import _thread
import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.forecasting.base import BaseForecaster

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw._engine import parallel
from sktime_hw._forecasters.plumbing import Plumbing
from sktime_hw.core._methods.smoother import Smoother

from ..helpers import every_class, monthly, noisy, panel, ragged


def many(n):
    return pd.DataFrame({k: noisy(60, seed=k) for k in range(n)}, monthly(np.ones(60)).index)


@every_class
@pytest.mark.parametrize("interleaved", [False, True])
def test_each_series_gets_what_it_gets_alone(cls, interleaved):
    series = ragged()
    series["a"] = series["a"].drop(series["a"].index[[5, 20]])
    y = panel(series).sort_index(level=1) if interleaved else panel(series)
    forecaster = cls().fit(y, fh=[-1, 1, 5])
    params = forecaster.get_fitted_params()
    assert forecaster.cutoff[0] == series["b"].index[-1]
    assert_array_equal(
        forecaster.predict_residuals(y), forecaster.predict_residuals().loc[y.index]
    )
    for key, one in series.items():
        alone = cls().fit(one, fh=[-1, 1, 5])
        for method in ("predict", "predict_interval", "get_components"):
            ours, expected = getattr(forecaster, method)().loc[key], getattr(alone, method)()
            assert_frame_equal(ours, pd.DataFrame(expected), check_exact=True)
        for name, value in alone.get_fitted_params().items():
            rows = params[name].index.get_level_values(0) == key
            # A series with no holidays has no rows among them.
            ours = params[name].loc[key if rows.any() else rows]
            assert_array_equal(pd.isna(ours), missing := np.asarray(pd.isna(value)))
            assert_array_equal(np.asarray(ours)[~missing], np.asarray(value)[~missing])


@every_class
def test_hierarchy_with_several_columns(cls):
    inner = panel(ragged()).assign(cost=lambda frame: frame["sales"] ** 0.5)
    y = pd.concat({"north": inner, "east": inner.drop(inner.index[9]) + 5}, names=["region"])
    forecaster = cls().fit(y, fh=3)
    alone = cls().fit(y.sort_index().loc[("east", "c"), "cost"], fh=3)
    assert forecaster.predict().index.names == ["region", "shop", "month"]
    assert_series_equal(
        forecaster.predict().sort_index().loc[("east", "c"), "cost"], alone.predict()
    )
    assert (
        forecaster.get_fitted_params()["sse"]["east", "c", "cost"]
        == alone.get_fitted_params()["sse"]
    )
    assert_array_equal(forecaster.get_components()["cost"]["observed"], y["cost"])


def test_absolute_horizon_on_a_ragged_panel():
    fh = pd.PeriodIndex(["2004-03", "2008-01"], freq="M")
    alone = {k: RobustHoltWinters().fit(y).predict(fh) for k, y in ragged().items()}
    assert_frame_equal(RobustHoltWinters().fit(panel(ragged())).predict(fh), panel(alone))


def test_arrays():
    wide = many(3)
    expected = RobustHoltWinters().fit(wide).predict(2).to_numpy()
    assert_array_equal(RobustHoltWinters(12).fit(wide.to_numpy()).predict(2), expected)
    cube = wide.to_numpy().T[:, None]
    forecaster = RobustHoltWinters(12).fit(cube[..., :50]).update(cube[..., 50:])
    assert_array_equal(forecaster.predict(2), expected.T[:, None])


def test_fallback():
    good = monthly(noisy(60))
    bad = {
        "short": monthly([5.0, 5, 5]),
        "negative": -good,
        "infinite": good.mask(np.arange(60) == 9, np.inf),
        "empty": good * np.nan,
    }
    y = panel({"good": good} | bad)
    with pytest.raises(ValueError, match=r"'short' is too short.*fallback"):
        MultiplicativeHoltWinters().fit(y)
    with pytest.warns(UserWarning, match="4 of 5 series") as warned:
        forecaster = MultiplicativeHoltWinters(errors="fallback").fit(y, fh=3)
    assert len(warned) == 1

    forecast, status = forecaster.predict()["sales"], forecaster.get_fitted_params()["status"]
    assert_series_equal(forecast["good"], MultiplicativeHoltWinters().fit(good).predict(3))
    assert_allclose(forecast["short"], 5)
    assert forecast["negative"].between(-good.max(), -good.min()).all()
    assert forecast["empty"].isna().all()
    assert np.isfinite(forecaster.predict_interval().drop("empty", level=0)).all(axis=None)
    reasons = ["ok", "too short", "non-positive", "infinite", "no observations"]
    assert all(reason in text for reason, text in zip(reasons, status, strict=True))

    with pytest.warns(UserWarning, match="'good' has non-positive"):
        forecaster.update(
            panel({"empty": good, "good": monthly([0.0], "2005-01")}), None, False
        )
    status = forecaster.get_fitted_params()["status"]
    assert (status["empty"], status["good"]) == ("ok", "fallback: non-positive values")


@every_class
def test_threads_change_nothing(cls):
    y = many(2000)
    assert cls(n_jobs=2).fit(y).predict(3).equals(cls().fit(y).predict(3))


@pytest.mark.parametrize("backend", ["loky", "threading", "dask"])
def test_backends_get_shards(backend, monkeypatch):
    seen, parallelize = [], parallel.parallelize

    def spy(function, shards, **options):
        seen.append((len(shards), options["backend"]))
        return parallelize(function, shards, **options)

    monkeypatch.setattr(parallel, "parallelize", spy)
    options = {} if backend == "dask" else {"n_jobs": 2}
    config = {"backend:parallel": backend, "backend:parallel:params": options}
    expected = AutoHoltWinters().fit(many(40)).predict(3)  # first, to compile for the workers
    assert AutoHoltWinters().set_config(**config).fit(many(40)).predict(3).equals(expected)
    assert len(seen) == 1 and seen[0][0] > 1 and seen[0][1] == backend


def test_ctrl_c_stops_the_kernels_and_loses_nothing(monkeypatch):
    forecaster = RobustHoltWinters(sp=12).fit(noisy(60))
    before, told_to_stop = forecaster.predict(3), threading.Event()

    def endless(self, batch, stop, held):
        _thread.interrupt_main()
        for _ in range(6000):
            if stop[0]:
                return told_to_stop.set()
            time.sleep(0.01)

    monkeypatch.setattr(Smoother, "fit", endless)
    with pytest.raises(KeyboardInterrupt):
        forecaster.fit(noisy(60_000))
    assert told_to_stop.wait(60)
    assert_array_equal(forecaster.predict(3), before)


@pytest.mark.parametrize(
    "y",
    [
        monthly(noisy(40)),
        monthly(noisy(40), name=None).to_timestamp(),
        many(1),
        many(3),
        panel(ragged()),
        pd.concat({"x": panel(ragged()), "y": panel(ragged())}),
    ],
)
def test_the_quick_flow_equals_sktimes_own(y, monkeypatch):
    ours = RobustHoltWinters().fit(y, fh=3)
    forecast, intervals = ours.predict(), ours.predict_interval()
    for name in ("fit", "predict", "_check_X_y", "_check_fh", "_set_cutoff_from_y"):
        monkeypatch.setattr(Plumbing, name, getattr(BaseForecaster, name))
    theirs = RobustHoltWinters().fit(y, fh=3)
    assert type(theirs.predict()) is type(forecast)
    assert theirs.predict().equals(forecast)
    assert theirs.predict_interval().equals(intervals)
    assert theirs._y_metadata.items() >= ours._y_metadata.items()
    theirs._set_cutoff_from_y(y)
    assert theirs.cutoff.equals(ours.cutoff)
