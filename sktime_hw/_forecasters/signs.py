"""From the user's ``signs`` to a sign for each regressor."""

from collections.abc import Mapping
from numbers import Real

from .._data.exogenous import Exogenous
from ..core._checks import brief


def signs_of(signs: object, exogenous: Exogenous) -> tuple[int, ...]:
    """Check ``signs``; return 1, -1 or 0 for each regressor, or nothing if none has a sign."""
    if signs is None:
        return ()
    if not isinstance(signs, Mapping):
        raise ValueError(
            f'signs must be a dict such as {{"price": -1}}, but is {brief(signs)}.'
        )
    categories = dict(zip(exogenous.names, exogenous.categories, strict=True))
    for name, sign in signs.items():
        if name not in categories:
            raise ValueError(
                f"signs names {name!r}, but the regressors are {list(categories)}. Correct the "
                "name, or add that column to regressors and to X."
            )
        if isinstance(sign, bool) or not isinstance(sign, Real) or sign not in (1, -1):
            raise ValueError(f"signs must give {name!r} 1 or -1, but gives {brief(sign)}.")
        if categories[name] is not None:
            raise ValueError(
                f"signs names {name!r}, whose values are categories and have no order. Give "
                "that column numbers or booleans, or leave it out of signs."
            )
    return tuple(int(signs.get(name, 0)) for name in categories) if signs else ()
