"""Programs and files of earlier releases keep working. Never write data/release_* again."""

import json
import os
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, HoltWintersOutlierDetector, TableForecaster

from . import formats, releases, saved_tables
from .helpers import STORED, noisy, opened_again, warns_if

FOLDERS = sorted(STORED.glob("release_*"))
every_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
AUTOMATIC = "auto", "pipeline"


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: "/".join(path.parts[-3:]))


def published(paths):
    return each([path for path in paths if not path.stem.lower().startswith(AUTOMATIC)])


def automatic(paths, detectors=False):
    paths = [path for path in paths if path.stem.lower().startswith(AUTOMATIC)]
    return each([path for path in paths if ("detector" in path.stem) == detectors])


def surface(folder, part):
    return json.loads((folder / "surface.json").read_text())[part]


def said_by(path):
    """Return what a saved object said. Release 0.3 asked the older ones for more."""
    later = STORED / "release_0.3" / path.parent.name / f"{path.stem}.json"
    said = json.loads(later.read_text()) if later.exists() else {}
    return said | json.loads(path.with_suffix(".json").read_text())


def assert_says(now, then):
    for name in then:
        if name.endswith("labels"):
            assert now[name] == then[name]
        else:
            rtol = 1e-6 if name.endswith("paths") else 1e-9  # roots of rounding errors
            assert_allclose(now[name], np.ravel(then[name]), rtol, atol=1e-9, err_msg=name)


def assert_alike(now, fresh):
    """Paths are seeded by the data's every bit, which another NumPy may round otherwise."""
    assert_says(now, {name: said for name, said in fresh.items() if "paths" not in name})


def settings(estimator):
    """Return the parameters, with those of any estimators inside it."""
    parameters = estimator.get_params().items()
    return {k: v for k, v in parameters if k != "steps" and not hasattr(v, "get_params")}


def as_released(estimator):
    """Return a copy that ignores X where it did so up to 0.4."""
    ignored = [k for k, v in settings(estimator).items() if "regressors" in k and v is None]
    return estimator.clone().set_params(**dict.fromkeys(ignored, False))


@every_release
def test_calls_keep_their_meaning(folder):
    now = releases.signatures()
    for name, then in surface(folder, "signatures").items():
        positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [p for p in then if p not in now[name]] == [], name
        assert [p for p in now[name] if p not in then and "_empty" in p[2]] == [], name


@every_release
def test_keys_and_columns_keep_their_types(folder):
    now = releases.result_types()
    for name, then in surface(folder, "results").items():
        if not name.endswith("member rows"):  # which candidates there are is the model's own
            assert now[name].items() >= then.items(), name


@published(releases.SAVED)
@pytest.mark.parametrize("saved_again", [False, True])
def test_a_published_method_keeps_its_numbers(path, saved_again):
    estimator, case = pickle.loads(path.read_bytes()), releases.cases()[path.stem]
    if saved_again:
        estimator = pickle.loads(pickle.dumps(estimator))
    assert_says(releases.behaviour(estimator, case), said_by(path))
    assert estimator.clone().fit(case.y, case.X).is_fitted


@published(releases.STORED)
def test_a_published_method_of_each_format_keeps_its_numbers(path):
    forecaster, then = pickle.loads(path.read_bytes()), said_by(path)
    now = releases.forecasts(forecaster, None, None)
    forecaster.update(forecaster.predict() * 1.01, update_params=False)
    assert_says(now | {"updated": releases.numbers(forecaster.predict())}, then)


@automatic(releases.SAVED)
def test_an_automatic_model_is_todays_fit_of_its_history(path):
    case = releases.cases()[path.stem]
    with pytest.warns(UserWarning, match="fitted again") as caught:
        opened = pickle.loads(path.read_bytes())
    assert len(caught) == 1
    opened = pickle.loads(pickle.dumps(opened))  # with no second fit, nor its warning
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fresh = as_released(case.estimator).fit(case.y, case.X)
        assert settings(opened) == settings(fresh)
        assert_alike(releases.behaviour(opened, case), releases.behaviour(fresh, case))


@automatic(releases.STORED)
def test_an_automatic_model_of_each_format_has_its_history_and_horizon(path):
    (forecaster, y), X = formats.cases()[path.stem], formats.regressors(path.stem)
    if path.parent.name == "format_1":  # its file has other data
        y = formats.first_panel()
    opened = opened_again(path)
    fresh = as_released(forecaster).fit(y, X, fh=opened.fh)
    assert settings(opened) == settings(fresh)
    observed = opened.get_components()["observed"]
    assert observed.index.tolist() == y.index.tolist()
    assert_allclose(observed, np.ravel(y))
    news = fresh.predict(X=X) * 1.01
    for one in opened, fresh:
        one.update(news, X, update_params=False)
    assert_alike(*(releases.forecasts(one, None, X) for one in (opened, fresh)))


@automatic(releases.SAVED, detectors=True)
def test_a_detector_keeps_its_past_verdicts_and_goes_on(path):
    case, then = releases.cases()[path.stem], said_by(path)
    detector, seen = opened_again(path), len(case.y)
    past = {"scores": then["scores"][:seen], "found": [k for k in then["found"] if k < seen]}
    assert_says(releases.verdicts(detector, case.y), past)
    detector.update(case.later)
    assert_says(releases.verdicts(detector, case.y), past)
    spike = 50 * case.later.iloc[-1:].shift(1, freq="h") + 5000
    assert detector.transform_scores(spike)["scores"].item() > 5


@each(sorted(STORED.glob("format_*/alerts/detector.pickle")))
def test_a_detector_of_each_format_keeps_its_past_verdicts_and_goes_on(path):
    detector, (past, later) = opened_again(path), formats.metrics()
    assert isinstance(detector, HoltWintersOutlierDetector)
    assert_allclose(detector.transform_scores(past)["scores"], said_by(path)["past"])
    assert 60 in detector.update_predict(later)["ilocs"].tolist()  # five times the usual


@pytest.mark.filterwarnings("ignore:The index does not tell")
@each(sorted(STORED.glob("numbered/*.pickle")))
def test_an_old_file_on_plain_numbers_has_its_season_searched_for(path):
    y = pd.Series(noisy(70, 13))
    new = AutoHoltWinters().fit(y)
    assert opened_again(path).update(y[60:]).predict_interval(5).equals(new.predict_interval(5))


def test_a_table_with_all_that_the_automatic_model_can_use():
    with pytest.warns(UserWarning, match="fitted again"):
        model = TableForecaster.load(STORED / "format_4" / "table" / "shops.model")
    first, second, plan = formats.shops()
    fresh = formats.nightly().fit(pd.concat([first, second]))
    ours, theirs = (one.forecast(7, future=plan) for one in (model, fresh))
    assert_frame_equal(ours, theirs, check_dtype=False)  # each pandas has its own type for text
    assert len(model.update(plan).review()) == 4


@each(sorted(STORED.glob("release_*/tables*/*.model")))
def test_a_table_of_each_type_opens_and_is_saved_again(path, tmp_path):
    case = saved_tables.cases()[path.stem]
    holds_text_of_pandas_3 = path.parts[-2:] == ("tables_pandas_3", "holidays_series.model")
    if holds_text_of_pandas_3 and pd.__version__.startswith(("2.1.", "2.2.")):
        # pandas before 2.3 cannot unpickle that, and could not for 0.4 either.
        with pytest.raises(ValueError, match="StringDtype"):
            TableForecaster.load(path)
        return
    is_automatic = isinstance(case.forecaster, AutoHoltWinters)
    with warns_if(is_automatic, "fitted again"):
        TableForecaster.load(path).save(tmp_path / "again")
    model, fresh = TableForecaster.load(tmp_path / "again"), case.fitted()
    last = case.nights()[2]
    if is_automatic:
        fresh.update(last[:0], refit=True)
        then = saved_tables.numbers(fresh), saved_tables.numbers(fresh.update(last, False))
    else:
        then = json.loads(path.with_name("forecasts.json").read_text())[path.stem]
        fresh.update(last, False)
    assert_allclose(saved_tables.numbers(model), then[0], rtol=1e-9)
    assert_allclose(saved_tables.numbers(model.update(last, False)), then[1], rtol=1e-9)
    ours, theirs = (one.forecast(1)[["unique_id", "ds"]] for one in (model, fresh))
    assert ours.to_numpy().tolist() == theirs.to_numpy().tolist()


def test_old_files_open_in_a_new_process_with_no_compiled_code(tmp_path):
    code = """
import pickle, sys, warnings
warnings.simplefilter("ignore", UserWarning)
for name in sys.argv[1:]:
    model = pickle.load(open(name, "rb"))
    model.update(model.predict(2), update_params=False)
    print(model.predict_interval(3).notna().all(axis=None), model.predict_total(3).shape)
"""
    names = "auto_shift", "auto_counts", "robust_shift"
    paths = [folder / f"{name}.pickle" for folder in FOLDERS for name in names]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", code, *paths], env=environment)
    assert said.decode().splitlines() == ["True (1, 3)"] * len(paths)


@each(sorted(STORED.glob("release_*/proba.pickle")))
def test_a_saved_distribution(path):
    now = releases.of_distribution(pickle.loads(path.read_bytes()))
    assert_says(now, json.loads(path.with_suffix(".json").read_text()))


@every_release
def test_saved_results_of_the_papers_functions(folder):
    now = releases.paper_results()
    for name, then in pickle.loads((folder / "paper.pickle").read_bytes()).items():
        assert type(then) is type(now[name])
        for ours, theirs in zip(now[name], then, strict=True):
            assert_allclose(ours, theirs, rtol=1e-9)
