"""What is saved today. test_releases.py opens what was saved before."""

import pickle
import pickletools
import subprocess
import sys

import pandas as pd
import pytest
from sktime.base import load

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    HoltWintersOutlierDetector,
    RobustHoltWinters,
)
from sktime_hw._engine import saving
from sktime_hw._engine.parallel import Workers

from ..helpers import every_class, monthly, noisy, panel, promoted, ragged, warns_if
from ..releases import feasts

CONTINUE = """
import pickle, sys
from pathlib import Path
from sktime.base import load
from sktime_hw.core import _interpret
_interpret.patience = 0.0  # compiled, as in the parent
folder = Path(sys.argv[1])
forecaster, y = load(folder / "saved.zip"), pickle.loads((folder / "new").read_bytes())
results = [forecaster.update(y, update_params=p).predict_interval() for p in (False, True)]
(folder / "results").write_bytes(pickle.dumps(results))
"""


@every_class
def test_another_process_updates_and_predicts_identically(cls, tmp_path):
    y = panel(ragged())
    forecaster = cls().fit(y[:-9], fh=[1, 7]).update(y[-9:-5], update_params=False)
    forecaster.save(tmp_path / "saved").close()
    (tmp_path / "new").write_bytes(pickle.dumps(y[-5:]))
    subprocess.run([sys.executable, "-c", CONTINUE, tmp_path], check=True)
    results = pickle.loads((tmp_path / "results").read_bytes())
    for update_params, result in zip((False, True), results, strict=True):
        assert forecaster.update(y[-5:], None, update_params).predict_interval().equals(result)


@pytest.mark.parametrize(
    "keys",
    [
        pd.Index([3, 1]),
        pd.Index(["b", "a"], dtype="string"),
        pd.CategoricalIndex(["b", "a"], ["b", "z", "a"], ordered=True),
        pd.date_range("2020", periods=2, tz="Asia/Tokyo"),
        pd.date_range("2020", periods=2),
        pd.period_range("2020", periods=2, freq="Q"),
    ],
)
def test_keys_keep_their_type(keys):
    index = pd.MultiIndex.from_product([keys, range(30)], names=["key", "t"])
    forecaster = RobustHoltWinters(sp=4).fit(pd.DataFrame({"y": noisy(60)}, index), fh=2)
    pd.testing.assert_frame_equal(load(forecaster.save()).predict(), forecaster.predict())


@every_class
def test_the_saved_form_names_no_class_but_its_own_and_numpys(cls):
    y = monthly(noisy(40)).to_timestamp().tz_localize("Europe/Berlin")
    data = pickle.dumps(cls().fit(panel({"a": y}), fh=3), protocol=3)
    modules = {arg.split()[0] for op, arg, _ in pickletools.genops(data) if op.name == "GLOBAL"}
    assert {module for module in modules if not module.startswith("numpy")} == {cls.__module__}


@pytest.mark.parametrize(
    "cls", [RobustHoltWinters, HoltWintersCleaner, HoltWintersOutlierDetector]
)
def test_a_newer_format_is_a_clear_error(cls):
    state = cls().fit(monthly(noisy(40))).__getstate__()
    assert state["format"] == 5
    with pytest.raises(ValueError, match=r"format 6.*Upgrade"):
        cls.__new__(cls).__setstate__(state | {"format": 6})


@pytest.mark.parametrize("cls", [HoltWintersCleaner, HoltWintersOutlierDetector])
def test_a_parameter_that_the_file_lacks_gets_its_default(cls):
    state = cls(threshold=3).fit(monthly(noisy(40))).__getstate__()
    del state["format"], state["level_shift"]
    opened = cls.__new__(cls)
    opened.__setstate__(state)
    assert (opened.threshold, opened.level_shift, opened.is_fitted) == (3, 3, True)


def test_the_estimates_of_this_model_are_not_fitted_again(monkeypatch):
    y, X, _ = promoted(120)
    model = AutoHoltWinters().fit(y[:90], X).update(y[90:110], X, update_params=False)
    monkeypatch.delattr(Workers, "fit")
    opened = pickle.loads(pickle.dumps(model))
    assert opened.predict_interval(5, X).equals(model.predict_interval(5, X))


@every_class
def test_under_another_stamp_only_the_automatic_model_is_fitted_again(cls, monkeypatch):
    y = monthly(noisy(80))
    model = cls().fit(y[:60]).update(y[60:], update_params=False)
    saved, automatic = pickle.dumps(model), cls is AutoHoltWinters
    monkeypatch.setattr(saving, "stamp", lambda: "of a better model")
    with warns_if(automatic, "fitted again"):
        opened = pickle.loads(saved)
    expected = cls().fit(y) if automatic else model
    assert opened.predict_interval(5).equals(expected.predict_interval(5))


def test_saved_dates_spare_the_holidays_package(monkeypatch):
    y = feasts()[:-9]
    model = AutoHoltWinters(holidays="US").fit(y)
    saved = pickle.dumps(model)
    monkeypatch.setattr(saving, "stamp", lambda: "of a better model")
    monkeypatch.setitem(sys.modules, "holidays", None)
    with pytest.warns(UserWarning, match="fitted again"):
        opened = pickle.loads(saved)
    assert opened.predict(9).equals(model.predict(9))
