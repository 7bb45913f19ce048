import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    RobustHoltWinters,
    forecast_table,
    table_to_panel,
)

from ..helpers import every_class, noisy
from .tables import TABLE, long_table, through_csv


def run(table, **options):
    return forecast_table(table, RobustHoltWinters(), 3, **options)


@every_class
def test_equals_each_series_alone(cls):
    forecaster = cls()
    result = forecast_table(TABLE, forecaster, [1, 4], coverage=[0.8, 0.975])
    assert list(result) == [
        "unique_id", "ds", "forecast", "lower_80", "upper_80", "lower_97.5", "upper_97.5"
    ]  # fmt: skip
    assert not forecaster.is_fitted
    for key, rows in TABLE.groupby("unique_id"):
        alone = cls().fit(rows.set_index("ds")["y"], fh=[1, 4])
        ours = result[result["unique_id"] == key].set_index("ds")
        assert ours["forecast"].equals(alone.predict())
        assert_array_equal(ours.iloc[:, 2:], alone.predict_interval(coverage=[0.8, 0.975]))


FORMS = {
    "shuffled": TABLE.sample(frac=1, random_state=0),
    "extra columns": TABLE.assign(note="x", price=np.nan),
    "empty rows": through_csv(TABLE, ",,\n,,\n"),
    "padded dates": through_csv(TABLE, date_format=" %Y-%m-%d "),
    "date objects": TABLE.assign(ds=TABLE["ds"].dt.date),
    "categorical dates": through_csv(TABLE).astype({"ds": "category"}),
    "arrow": through_csv(TABLE).convert_dtypes(dtype_backend="pyarrow"),
    "arrow dates": TABLE.astype({"ds": "date32[pyarrow]"}),
    "categorical ids": long_table(5).astype({"unique_id": "category"})[: len(TABLE)],
    **{
        form: through_csv(TABLE, date_format=form)
        for form in ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M",
                     "%m/%d/%y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%S")
    },
}  # fmt: skip


@pytest.mark.parametrize("table", FORMS.values(), ids=FORMS)
def test_tables_as_people_have_them(table):
    result, expected = run(table), run(TABLE)
    assert result["unique_id"].dtype == table["unique_id"].dtype
    for name in expected:
        assert result[name].tolist() == expected[name].tolist()


def test_other_names_integer_times_and_percent():
    table = pd.DataFrame({"k": 7, "t": range(1990, 2020), "v": np.arange(1, 31.0)})
    result = forecast_table(
        through_csv(table, ",,\n"), AutoHoltWinters(sp=1), 2,
        id_col="k", time_col="t", value_col="v", coverage=95,
    )  # fmt: skip
    assert list(result) == ["k", "t", "forecast", "lower_95", "upper_95"]
    assert result["t"].dtype == np.int64
    assert result.round(6).to_numpy()[:, :3].tolist() == [[7, 2020, 31], [7, 2021, 32]]


def test_freq_says_what_the_spacing_does_not():
    table = long_table(1, "2D")
    assert run(table, freq="D", absent="gap")["ds"].diff().max() == pd.Timedelta(1, "D")
    with pytest.raises(ValueError, match="irregular"):
        run(table, freq="W")


def test_text_with_an_offset_becomes_utc():
    hours = pd.date_range("2024-03-29", periods=73, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"unique_id": "a", "ds": hours[:-1], "y": noisy(72, 24)})
    assert run(through_csv(table))["ds"][0] == hours[-1]


def changed(table, column, value):
    table = table.astype({column: object})
    table.loc[5, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.rename(columns={"y": "sales"}), "no column 'y'.*value_col.*'sales'"),
        (through_csv(TABLE, sep=";"), "read_csv's sep"),
        (
            through_csv(long_table(1, "MS")[:12], date_format="%d/%m/%Y"),
            "ambiguous.*day and month",
        ),
        (through_csv(TABLE, decimal=","), "'y' holds text.*decimal"),
        (through_csv(changed(TABLE, "y", "-")), "'-' at 5"),
        (through_csv(TABLE, date_format="%Y%m%d"), "dates as numbers"),
        (changed(through_csv(TABLE), "ds", "Total"), "'Total', which is not a date"),
        (changed(TABLE, "unique_id", None), "Row 5 has data but no 'unique_id'"),
        (changed(TABLE, "unique_id", "item 000 "), "differ only in spaces"),
        (changed(TABLE, "unique_id", "item\xa0000"), "differ only in spaces"),
        (changed(TABLE, "ds", None), "Row 5 has data but no 'ds'"),
        (pd.concat([TABLE, TABLE[5:6]]), "'item 000' has the duplicate time 2024-01-06"),
        (TABLE[:0], "no rows"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(ValueError, match=message):
        run(table)


def test_progress_bar(capsys):
    assert_frame_equal(run(TABLE, progress=True), run(TABLE))
    assert "3/3" in capsys.readouterr().err


def test_any_sktime_forecaster():
    result = forecast_table(TABLE, HoltWintersCleaner() * NaiveForecaster(), 1, coverage=0.9)
    assert_array_equal(result["forecast"], TABLE.groupby("unique_id")["y"].last())
    assert_array_equal(result["ds"], run(TABLE)["ds"][::3])
    assert (result["lower_90"] < result["upper_90"]).all()


def test_a_panel_is_sorted_and_has_every_step():
    table = TABLE.drop([5, 6])
    panel = table_to_panel(through_csv(table.sample(frac=1), date_format="%d.%m.%Y"))
    expected = TABLE.assign(y=table["y"]).set_index(["unique_id", "ds"])
    assert_frame_equal(panel, expected)
    assert_array_equal(RobustHoltWinters().fit(panel).predict(3)["y"], run(table)["forecast"])
    assert len(NaiveForecaster().fit(panel).predict([1, 2])) == 6


def test_a_panel_of_one_series_and_its_checks():
    one = long_table(1, "2D").drop(columns="unique_id")
    panel = table_to_panel(one, id_col=None, freq="D", absent="zero")
    assert panel["y"].equals(one.set_index("ds")["y"].asfreq("D", fill_value=0))
    with pytest.raises(ValueError, match="duplicate time"):
        table_to_panel(pd.concat([TABLE, TABLE[5:6]]))


@pytest.mark.parametrize("odd", ["item\xa0000", " item 000\xa0", "Item  000", "\uff49tem 000"])
def test_the_advice_for_ids_that_look_alike_works(odd):
    table = changed(TABLE, "unique_id", odd)
    with warnings.catch_warnings(action="error"):
        with pytest.raises((ValueError, UserWarning)) as caught:
            forecast_table(table, RobustHoltWinters(), 1)
        advice = re.search(r"with (\..*\))", str(caught.value))[1]
        table["unique_id"] = eval(f"table['unique_id']{advice}")
        assert len(forecast_table(table, RobustHoltWinters(), 1)) == 3
