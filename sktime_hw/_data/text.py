"""Regressors as text: categories, or numbers and flags that became text on their way."""

import re
import warnings
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .rows import UnusableDataError

_CURRENCY = r"[A-Z]{1,3}[$£¥]|USD|EUR|GBP|CHF|JPY|CNY|INR|BRL|CAD|AUD|SEK|NOK|DKK|PLN|Rs|kr|Fr"
_NUMBER = re.compile(
    rf"\W*(?:{_CURRENCY})?\W*"
    r"\d+(?:[.,'\u2019\s]\d+)*(?:[eE][+-]?\d+)?"
    # A unit, but not the end of "1st" or "4B".
    r"(?:\s*°[CF]|(?:\s+|(?!st|nd|rd|th)(?=\w\w|[gklmx]))(?P<unit>[^\W\d_][\w/]{0,6}))?\W*"
)
# What people and spreadsheets write where there is no number.
_BLANK = re.compile(r"\W*|#[A-Z].*|(?i:n\W?[ad]\W?|nan|null|missing|error|tbd)")
_FLAGS = {"False": 0.0, "True": 1.0}
_CURE = (
    "Give read_csv the right decimal, thousands and na_values, or use pd.to_numeric. For "
    'categories, use astype("category").'
)


def is_category(column: pd.Series) -> bool:
    """Whether a regressor holds categories. Refuse one that holds times, or numbers as text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind in "fiub":
        return False
    codes, distinct = column.factorize()
    if pd.api.types.infer_dtype(np.asarray(distinct)).startswith(("date", "time", "period")):
        raise UnusableDataError(
            f"Column {column.name!r} of X holds times, such as {distinct[0]}. Leave it out of "
            "the regressors, or turn it into numbers."
        )
    if not any(isinstance(value, str) for value in distinct):
        return isinstance(column.dtype, pd.StringDtype)
    _check_for_numbers(column, codes, [str(value).strip() for value in distinct])
    return True


def as_flags(column: pd.Series) -> pd.Series:
    """Read "True" and "False" as flags: Dask makes such text of those beside an empty row."""
    if column.dtype.kind in "fiub" or not column.dropna().isin(list(_FLAGS)).all():
        return column
    return column.astype(object).map(_FLAGS).astype(float)


def as_known(values: list[Hashable], known: pd.Index) -> pd.Index:
    """Return the values as the ``known`` categories have them: "1" is 1, and 1 is "1"."""
    same = {str(one): one for one in known} | {one: one for one in known}
    found = [same.get(value, same.get(str(value), value)) for value in values]
    return pd.Index(found, dtype=object, tupleize_cols=False)


def _check_for_numbers(column: pd.Series, codes: np.ndarray, texts: list[str]) -> None:
    """``codes`` gives each row's place among the distinct ``texts``."""
    found = [_NUMBER.fullmatch(text) for text in texts]
    units = {match["unit"].lower().rstrip("s") for match in found if match and match["unit"]}
    # A column has one unit at most, so "1 Monday" and "2 Tuesday" are names.
    numeric = np.array([m is not None and (len(units) < 2 or not m["unit"]) for m in found])
    words = ~numeric & np.array([not _BLANK.fullmatch(text) for text in texts])
    most_cells = numeric[codes[codes >= 0]].mean() > 0.5
    if numeric.sum() <= words.sum() and not (most_cells and numeric.sum() > 1):
        return

    plain = pd.to_numeric(pd.Series(texts), errors="coerce").notna().to_numpy()
    culprit = np.argmin(plain if numeric.all() else numeric)
    row = np.argmax(codes == culprit)
    message = (
        f"Column {column.name!r} of X holds numbers as text, with {column.iloc[row]!r} at "
        f"{column.index[row]}."
    )
    if not all(map(str.isdigit, texts)):
        raise UnusableDataError(f"{message} {_CURE}")
    # Such as postcodes: they may well be categories.
    warnings.warn(f"{message} They are taken as categories. {_CURE}", stacklevel=2)
