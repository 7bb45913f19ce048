"""Find a time zone from offsets, so that days and hours follow the local clock."""

import zoneinfo
from datetime import timezone

import numpy as np
import pandas as pd

# Zones that agree on the past may part in the future, so those with most people come first.
_LIKELY = (
    "Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Chicago",
    "America/Denver", "America/Los_Angeles", "Australia/Sydney",
)  # fmt: skip


def in_local_zone(wall: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> pd.DatetimeIndex:
    """Return the times in a zone that has these offsets, or in UTC if there is none."""
    times = (wall - offsets).as_unit(wall.unit).tz_localize("UTC")
    if offsets.nunique() == 1:
        return times.tz_convert(timezone(offsets[0].to_pytimedelta()))
    samples = np.flatnonzero(~offsets.duplicated())
    for zone in (*_LIKELY, *sorted(zoneinfo.available_timezones() - {"Factory", "localtime"})):
        if all(
            (times[some].tz_convert(zone).tz_localize(None) == wall[some]).all()
            for some in (samples, slice(None))
        ):
            return times.tz_convert(zone)
    return times
