"""A call that only reads leaves the estimator alone, whatever other threads do meanwhile."""

import pickle
from contextlib import suppress

import pytest

from sktime_hw import AutoHoltWinters, HoltWintersCleaner, HoltWintersOutlierDetector
from sktime_hw._engine.fitted import Fitted
from sktime_hw._engine.parallel import Workers

from ..helpers import dated, noisy

Y = dated(noisy(110, 7))
READS = {
    "predict": lambda f: f.predict(3),
    "interval": lambda f: f.predict_interval(3),
    "quantiles": lambda f: f.predict_quantiles(3),
    "variance": lambda f: f.predict_var(3),
    "distribution": lambda f: f.predict_proba(3),
    "total": lambda f: f.predict_total(3),
    "paths": lambda f: f.simulate(3),
    "residuals": lambda f: f.predict_residuals(Y[100:]),
    "backtest": lambda f: f.update_predict(Y[100:103], update_params=False),
}


def meanwhile(monkeypatch, owner, name, action, refused=False):
    """Do what another thread might, in the middle of the next call of a method."""
    original = getattr(owner, name)

    def interrupted(*args):
        monkeypatch.undo()
        action()
        if refused:
            raise KeyError("refused")
        return original(*args)

    monkeypatch.setattr(owner, name, interrupted)


@pytest.mark.parametrize("refused", [False, True])
@pytest.mark.parametrize("read", READS)
def test_a_forecast_does_not_undo_an_update(read, refused, monkeypatch):
    model = AutoHoltWinters().fit(Y[:100])
    meanwhile(monkeypatch, Fitted, "ahead", lambda: model.update(Y[100:], None, False), refused)
    with suppress(KeyError):
        READS[read](model)
    assert model.cutoff[0] == Y.index[-1]
    expected = AutoHoltWinters().fit(Y[:100]).update(Y[100:], None, False)
    assert model.predict(3).equals(expected.predict(3))


def test_the_old_fit_serves_while_a_new_one_runs(monkeypatch):
    model, served = AutoHoltWinters().fit(Y[:100]), []
    expected = model.predict(3)
    meanwhile(monkeypatch, Workers, "fit", lambda: served.append(model.predict(3)))
    assert model.fit(Y) is model
    assert served[0].equals(expected)
    assert model.cutoff[0] == Y.index[-1]


@pytest.mark.parametrize("read", READS)
def test_a_forecaster_remembers_only_the_horizon(read):
    model = AutoHoltWinters().fit(Y[:100], fh=3)
    before = pickle.dumps(model)
    READS[read](model)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize("threshold", [5, "auto"])
def test_the_outlier_tools_remember_nothing(threshold):
    detector = HoltWintersOutlierDetector(threshold=threshold).fit(Y[:100])
    cleaner = HoltWintersCleaner(threshold=threshold).fit(Y[:100])
    reads = detector.predict, detector.transform, detector.transform_scores, cleaner.transform
    for read in reads:
        tool = read.__self__
        before = [dict(vars(one)) for one in (tool, tool.forecaster_)]
        read(Y)
        for one, old in zip((tool, tool.forecaster_), before, strict=True):
            assert [k for k, v in vars(one).items() if v is not old.get(k)] == []
