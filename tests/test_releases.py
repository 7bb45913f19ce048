"""Programs and files of earlier releases keep working. Never write data/release_* again."""

import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from . import releases
from .helpers import as_of_0_3, warns_if

FOLDERS = sorted((Path(__file__).parent / "data").glob("release_*"))
every_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
SAVED = releases.SAVED
STORED = [path for folder in FOLDERS for path in sorted(folder.glob("format_*/*.json"))]


def surface(folder, part):
    return json.loads((folder / "surface.json").read_text())[part]


def assert_says(now, then):
    for name in then:
        if name.endswith("labels"):
            assert now[name] == then[name]
        else:
            rtol = (
                1e-6 if name.endswith("paths") else 1e-9
            )  # they take roots of rounding errors
            assert_allclose(now[name], then[name], rtol=rtol, atol=1e-9, err_msg=name)


def test_the_files_of_each_release_are_there():
    saved, stored = (Counter(path.parent.name for path in paths) for paths in (SAVED, STORED))
    assert saved == {"release_0.1": 14, "release_0.2": 22, "release_0.3": 34}
    assert stored == {"format_1": 6, "format_2": 16, "format_3": 11}


def filled(state, path=()):
    """Yield the path to each array that is not blank, without the layers on the way."""
    for name, part in state.items():
        inside = path if name in ("own", "inner") else (*path, name)
        if isinstance(part, dict):
            yield from filled(part, inside)
        elif np.any(part) and (name != "own" or (part > 0).any()):
            yield "/".join(inside) or "odd days"


def test_the_files_of_0_3_hold_every_effect_and_group(monkeypatch):
    found = set()

    def read(self, state):
        found.update(filled(state["_fitted"]["models"]))

    monkeypatch.setattr(releases.AutoHoltWinters, "__setstate__", read)
    for path in releases.DATA.glob("release_0.3/auto_*.pickle"):
        if path.stem not in ("auto_cleaner", "auto_detector"):
            pickle.loads(path.read_bytes())
    wanted = {
        "started", "odd days", "screen/series/launched", "off_season", "closers/used",
        "regressors/columns/turns", "regressors/columns/after", "regressors/levels/effect",
        "regressors/drift/change", "regressors/positive", "month_days/picks/effect",
        "month_length/share", "weekdays/picks/effect", "windows/picks/effect",
        "known/names/effect", "known/weekday", "known/ending", "dates/dates/effect",
        "cycle/period", "wave_0/amplitudes", "wave_1/amplitudes", "last_year/belief",
        "shares/trends", "shares/mean", "shares/candidates", "rare",
        "members/candidates/setup/restart", "members/candidates/members/delta",
    }  # fmt: skip
    assert wanted - found == set()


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
        assert now[name].items() >= then.items(), name


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
@pytest.mark.parametrize("saved_again", [False, True])
def test_saved_objects_say_the_same_and_take_an_update(path, saved_again):
    estimator, case = pickle.loads(path.read_bytes()), releases.cases()[path.stem]
    if saved_again:
        estimator = pickle.loads(pickle.dumps(estimator))
    assert_says(releases.behaviour(estimator, case), as_of_0_3(path.with_suffix(".json")))
    with warns_if(path.stem == "auto_awkward", "2 of 5 series could not be fitted"):
        assert estimator.clone().fit(case.y, case.X).is_fitted


@pytest.mark.parametrize("path", STORED, ids=lambda path: "/".join(path.parts[-3:]))
def test_the_stored_files_of_each_format_say_what_they_said(path):
    now = releases.from_stored(path.parents[2] / path.parent.name / f"{path.stem}.pickle")
    assert_says(now, as_of_0_3(path))


def test_a_saved_distribution():
    path = releases.DATA / "release_0.3" / "proba.pickle"
    now = releases.of_distribution(pickle.loads(path.read_bytes()))
    assert_says(now, json.loads(path.with_suffix(".json").read_text()))


@every_release
def test_saved_results_of_the_papers_functions(folder):
    now = releases.paper_results()
    for name, then in pickle.loads((folder / "paper.pickle").read_bytes()).items():
        assert type(then) is type(now[name])
        for ours, theirs in zip(now[name], then, strict=True):
            assert_allclose(ours, theirs, rtol=1e-9)
