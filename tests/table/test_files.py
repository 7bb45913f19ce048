"""The file of a TableForecaster: plain data, replaced in one step, and as private as before."""

import decimal
import hashlib
import json
import os
import pickle
import signal
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, RobustHoltWinters, TableForecaster

from .. import saved_tables
from ..helpers import STORED
from .tables import TABLE

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs its modes and owners")


@pytest.fixture
def model():
    return TableForecaster(AutoHoltWinters()).fit(TABLE)


@pytest.fixture
def path(model, tmp_path):
    model.save(tmp_path / "sales.model")
    return tmp_path / "sales.model"


@pytest.mark.parametrize("name", saved_tables.cases())
def test_each_type_of_id_time_and_parameter_comes_back(name, tmp_path):
    case = saved_tables.cases()[name]
    model = case.fitted()
    model.save(tmp_path / "model")
    ours, theirs = (
        one.update(case.nights()[2], True).forecast(3, coverage=90)
        for one in (TableForecaster.load(tmp_path / "model"), model)
    )
    assert ours.to_numpy().tolist() == theirs.to_numpy().tolist()
    assert name == "zone_dateutil" or list(ours.dtypes) == list(theirs.dtypes)


def test_arrow_decimals_as_ids(tmp_path):
    table = saved_tables.rows([decimal.Decimal(1), decimal.Decimal(2)])
    table = table.astype({"unique_id": pd.ArrowDtype(pa.decimal128(38, 0))})
    model = TableForecaster(RobustHoltWinters()).fit(table)
    model.save(tmp_path / "model")
    assert_frame_equal(TableForecaster.load(tmp_path / "model").forecast(1), model.forecast(1))


def test_it_holds_json_and_arrays_without_objects(path):
    with zipfile.ZipFile(path) as archive:
        contents, *arrays = archive.namelist()
        assert json.loads(archive.read(contents))[0] == 5
        assert all(np.load(archive.open(name)).dtype != object for name in arrays)


def test_what_is_no_plain_data_is_refused_and_the_old_file_stays(path):
    class Shop:
        pass

    before = path.read_bytes()
    with pytest.raises(TypeError, match="plain data only"):
        TableForecaster(AutoHoltWinters(censored=Shop())).save(path)
    assert [one.read_bytes() for one in path.parent.iterdir()] == [before]


@pytest.mark.parametrize("call", [os.mkdir, eval, getattr, np.load, pd.read_pickle])
def test_a_pickle_may_call_nothing_else(call, tmp_path):
    class Calls:
        def __reduce__(self):
            return call, (str(tmp_path / "made"), "upper")[: 1 + (call is getattr)]

    body, path = pickle.dumps(Calls()), tmp_path / "model"
    path.write_bytes(b"sktime-hw TableForecaster\n" + hashlib.sha256(body).digest() + body)
    with pytest.raises(ValueError, match="which no model needs"):
        TableForecaster.load(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_newer_format_is_a_clear_error(tmp_path):
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        archive.writestr("model.json", json.dumps([6, {"unheard of": []}]))
    with pytest.raises(ValueError, match=r"format 6.*Upgrade"):
        TableForecaster.load(tmp_path / "model")


def test_a_file_that_is_cut_short_or_another_kind_is_an_error(path):
    old = (STORED / "release_0.4" / "tables" / "ids_text.model").read_bytes()
    for damaged in b"", b"ds,y", path.read_bytes()[:-9], old[:-9]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="is damaged"):
            TableForecaster.load(path)


def test_a_flipped_bit_is_an_error_or_harmless(path):
    whole, expected, errors = path.read_bytes(), TableForecaster.load(path).forecast(3), []
    rng = np.random.default_rng(0)
    for place in rng.integers(len(whole), size=150):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            opened = TableForecaster.load(path)
        except ValueError as error:
            errors.append(str(error))
        else:
            assert opened.forecast(3).equals(expected)
    assert len(errors) > 50
    assert all("is damaged" in error for error in errors)


def test_an_interrupted_save_leaves_only_the_old_file(model, path, monkeypatch):
    def stop(_):
        raise KeyboardInterrupt

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", stop)
    with pytest.raises(KeyboardInterrupt):
        model.drop(["item 000"]).save(path)
    assert [one.read_bytes() for one in path.parent.iterdir()] == [before]


@on_posix
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_the_draft_of_a_killed_save_is_private_and_is_cleared(model, path):
    path.chmod(0o600)
    if not (child := os.fork()):
        try:
            os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
            model.save(path)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert [one.stat().st_mode & 0o777 for one in path.parent.iterdir()] == [0o600] * 2
    model.save(path)
    assert list(path.parent.iterdir()) == [path]


def test_a_save_leaves_alone_the_draft_of_one_that_still_runs(model, path, monkeypatch):
    def another_save(_):
        monkeypatch.undo()
        TableForecaster(RobustHoltWinters()).save(path)

    monkeypatch.setattr(os, "fsync", another_save)
    model.save(path)
    assert TableForecaster.load(path).forecast(1).equals(model.forecast(1))


@on_posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_the_owner_and_the_mode_stay(model, path, mode):
    owner = (1234, 1234) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(path, *owner)
    path.chmod(mode)
    model.save(path)
    found = path.stat()
    assert (found.st_uid, found.st_gid, found.st_mode & 0o777) == (*owner, mode)


@on_posix
def test_a_link_is_followed_and_a_pipe_is_refused(model, path, tmp_path):
    (tmp_path / "link").symlink_to(path)
    model.drop(["item 000"]).save(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert len(TableForecaster.load(path).forecast(1)) == 2
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="no regular file"):
        model.save(tmp_path / "pipe")


@pytest.mark.parametrize("name", ["x" * 255, "ü" * 127, "a[1].model"])
def test_any_name_that_the_system_takes(model, name, tmp_path):
    model.save(tmp_path / name)
    assert [one.name for one in tmp_path.iterdir()] == [name]


def test_a_subclass_comes_back_once_it_is_imported(tmp_path):
    class Weekly(RobustHoltWinters):
        pass

    TableForecaster(Weekly(sp=7)).fit(TABLE).save(tmp_path / "model")
    assert type(TableForecaster.load(tmp_path / "model")._forecaster) is Weekly
    Weekly.__name__ = "Gone"
    with pytest.raises(ValueError, match="needs your own class Weekly"):
        TableForecaster.load(tmp_path / "model")
