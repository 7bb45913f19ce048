"""Programs and files of earlier releases keep working. Never write data/release_* again."""

import json
import pickle
from collections import Counter
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from . import releases
from .helpers import assert_like_intervals

FOLDERS = sorted((Path(__file__).parent / "data").glob("release_*"))
every_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
SAVED = [path for f in FOLDERS for path in sorted(f.glob("*.json")) if path.stem != "surface"]
STORED = [path for folder in FOLDERS for path in sorted(folder.glob("format_*/*.json"))]


def surface(folder, part):
    return json.loads((folder / "surface.json").read_text())[part]


def assert_says(now, then, automatic):
    """Only the automatic model's intervals may improve: they are worked out at each call."""
    for name in then:
        if name.endswith("labels"):
            assert now[name] == then[name]
        elif automatic and name.endswith("interval"):
            assert_like_intervals(now[name], then[name])
        else:
            assert_allclose(now[name], then[name], rtol=1e-9, atol=1e-9, err_msg=name)


def test_the_files_of_each_release_are_there():
    assert Counter(path.parent.name for path in SAVED) == {"release_0.1": 14, "release_0.2": 22}
    assert Counter(path.parent.name for path in STORED) == {"format_1": 3, "format_2": 8}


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
    estimator = pickle.loads(path.with_suffix(".pickle").read_bytes())
    if saved_again:
        estimator = pickle.loads(pickle.dumps(estimator))
    case, automatic = releases.cases()[path.stem], path.stem.startswith(("auto", "pipeline"))
    assert_says(releases.behaviour(estimator, case), json.loads(path.read_text()), automatic)
    assert estimator.clone().fit(case.y, case.X).is_fitted


@pytest.mark.parametrize("path", STORED, ids=lambda path: "/".join(path.parts[-3:]))
def test_the_stored_files_of_each_format_say_what_they_said(path):
    now = releases.from_stored(path.parents[2] / path.parent.name / f"{path.stem}.pickle")
    assert_says(now, json.loads(path.read_text()), path.stem.startswith("Auto"))


@every_release
def test_saved_results_of_the_papers_functions(folder):
    now = releases.paper_results()
    for name, then in pickle.loads((folder / "paper.pickle").read_bytes()).items():
        assert type(then) is type(now[name])
        for ours, theirs in zip(now[name], then, strict=True):
            assert_allclose(ours, theirs, rtol=1e-9)
