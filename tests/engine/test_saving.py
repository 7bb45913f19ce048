"""Saved forecasters. The files under data/format_* are never to be written again."""

import json
import pickle
import pickletools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.base import load

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    HoltWintersOutlierDetector,
    RobustHoltWinters,
)
from sktime_hw._engine.migrations import FORMAT

from ..formats import days, regressors, verdicts
from ..helpers import STORED, as_of_0_3, every_class, monthly, noisy, panel, ragged

SAVED = sorted(STORED.glob("format_*/*.pickle"))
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
    assert state["format"] == 4
    with pytest.raises(ValueError, match=r"format 5.*Upgrade"):
        cls.__new__(cls).__setstate__(state | {"format": 5})


@pytest.mark.parametrize("cls", [HoltWintersCleaner, HoltWintersOutlierDetector])
def test_a_parameter_that_the_file_lacks_gets_its_default(cls):
    state = cls(threshold=3).fit(monthly(noisy(40))).__getstate__()
    del state["format"], state["level_shift"]
    opened = cls.__new__(cls)
    opened.__setstate__(state)
    assert (opened.threshold, opened.level_shift, opened.is_fitted) == (3, 3, True)


def test_there_is_a_saved_file_of_each_class():
    names = {"MultiplicativeHoltWinters", "RobustHoltWinters", "AutoHoltWinters"}
    for number in range(1, FORMAT + 1):
        stems = {p.name.split(".")[0] for p in SAVED if p.parent.name == f"format_{number}"}
        assert stems == names


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_earlier_releases_open_whole(path):
    forecaster, then = pickle.loads(path.read_bytes()), as_of_0_3(path.with_suffix(".json"))
    X = regressors(path.stem)
    forecast = forecaster.predict(X=X)
    assert [str(label) for label in forecast.index.get_level_values(-1)] == then["labels"]
    bounds = np.ravel(forecaster.predict_interval(X=X))
    assert_allclose(bounds, np.ravel(then["interval"]), rtol=1e-9)
    assert_allclose(forecaster.get_components()["fitted"], then["fitted"], rtol=1e-9)
    forecaster.update(forecast * 1.01, X, update_params=False)
    updated = np.array(then["updated"])
    if path.stem == "AutoHoltWinters.days" and path.parent.name in ("format_2", "format_3"):
        # Those rows make the rare demand regular. A series that needs a fit gets today's model.
        rare = pd.concat([days(), forecast * 1.01]).loc["rare"]
        updated[12:24] = AutoHoltWinters().fit(rare).predict(12)
    assert_allclose(forecaster.predict(X=X), updated, rtol=1e-9)
    assert_allclose(forecaster.update(forecast * 1.01, X).predict(X=X), then["updated"], 0.2)


@pytest.mark.parametrize("number", range(2, FORMAT + 1))
def test_a_saved_automatic_detector_goes_on_as_it_did(number):
    path = STORED / f"format_{number}" / "alerts" / "detector.pickle"
    now = verdicts(pickle.loads(path.read_bytes()))
    for name, then in json.loads(path.with_suffix(".json").read_text()).items():
        assert_allclose(now[name], then, rtol=1e-7, atol=1e-9)


@pytest.mark.filterwarnings("ignore:The index does not tell")
@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3"])
def test_a_refit_gives_an_old_file_on_plain_numbers_the_new_model(release):
    old = pickle.loads((STORED / "numbered" / f"{release}.pickle").read_bytes())
    y = pd.Series(noisy(70, 13))
    new = AutoHoltWinters().fit(y)
    assert old.update(y[60:]).predict_interval(5).equals(new.predict_interval(5))
    assert old.get_fitted_params()["members"].equals(new.get_fitted_params()["members"])
