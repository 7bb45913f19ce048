"""A large error that recurs at one place in the season is season, not an outlier."""

import math

from .._batch import Floats, Records
from .._compile import helper
from .form import Form, error_unit, with_season, without

SEASONS = 3  # in a row. Two would let a pair of spikes bend the season
_LARGE = 4.0  # scales. Less learns milder peaks, and takes more bad luck for one
_ALIKE = 0.4  # the factors must differ by less than this share of their way from the old one


@helper
def follow_peak(form: Form, members: Records, factors: Floats, peak: Floats, y: float) -> bool:
    """After a step, replace the ``factors`` of its place if it peaked once more; say if so.

    ``peak`` holds the place's large errors in a row, negative below the forecast, and
    the mean of the factors that they implied.
    """
    # The state before the run of large errors judges it, as a peak may last some steps.
    weight = level = scale = factor = 0.0
    for k in range(len(members)):
        member = members[k]
        steps = abs(member.run_length)
        if steps > 0 and member.before_left == form.memory + 1 - steps:
            weight += member.weight
            level += member.weight * member.before_level
            scale += member.weight * member.before_scale
            factor += member.weight * factors[k]
    if weight < 0.5:
        peak[0] = 0.0
        return False
    level, scale, factor = level / weight, scale / weight, factor / weight
    usual, implied = with_season(form, level, factor), without(form, y, level)
    z = (y - usual) / (scale * error_unit(form, usual))

    alike = abs(implied - peak[1]) < _ALIKE * abs((implied + peak[1]) / 2 - factor)
    count = abs(peak[0]) + 1 if peak[0] * z > 0 and alike else 1.0
    if abs(z) < _LARGE or (form.multiplicative and level <= 0):
        count = 0.0
    peak[1] = implied if count <= 1 else peak[1] + (implied - peak[1]) / count
    peak[0] = math.copysign(count % SEASONS, z)
    for k in range(len(members) if count == SEASONS else 0):
        factors[k] = peak[1]
    return count == SEASONS
