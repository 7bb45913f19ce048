"""A large error that recurs at one place in the season is season, not an outlier."""

import math

from ..._batch import Floats, Records
from ..._compile import inlined
from .form import Form, error_unit, with_season, without
from .group import Progress, Setup

SEASONS = 3  # in a row. Two would let a pair of spikes bend the season
_BY_CHANCE = 0.002  # false peaks a season that are put up with
_LARGE = 4.0  # scales. Less learns milder peaks, and takes more bad luck for one
_ALIKE = 0.4  # the factors must differ by less than this share of their way from the old one


@inlined
def follow_peak(
    form: Form,
    setup: Setup,
    progress: Progress,
    members: Records,
    factors: Floats,
    sp: int,
    peak: Floats,
    y: float,
) -> int:
    """After a step, replace the ``factors`` of its place if it has peaked often enough.

    Returns how often that is, or else 0. ``peak`` holds the place's large errors in a row,
    negative below the forecast, and the mean of the factors that they implied. A wary group
    marks a peak that it has learned by a count of a half, and drops it at its first failure.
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
    z = implied = 0.0
    if weight >= 0.5:
        level, scale, factor = level / weight, scale / weight, factor / weight
        usual, implied = with_season(form, level, factor), without(form, y, level)
        z = (y - usual) / (scale * error_unit(form, usual))
    before = abs(peak[0])
    if not abs(z) >= _LARGE or (form.multiplicative and level <= 0):
        progress.lone_peaks += before >= 1
        peak[0] *= before < 1
        return 0

    alike = abs(implied - peak[1]) < _ALIKE * abs((implied + peak[1]) / 2 - factor)
    count = before + 1 if peak[0] * z > 0 and alike and before >= 1 else 1.0
    progress.lone_peaks += before >= count
    peak[1] = implied if count == 1 else peak[1] + (implied - peak[1]) / count
    seen = progress.observations - setup.restart * (progress.observations >= setup.restart)
    chance = min(setup.wary * progress.lone_peaks / (seen + 1), 0.5) + 1e-12
    learned = count >= max(SEASONS, math.log(_BY_CHANCE / sp) / math.log(chance))
    dropped = before == 0.5 and peak[0] * z < 0
    peak[0] = math.copysign(0.5 * setup.wary if learned else count * (not dropped), z)
    for k in range(len(members) if learned or dropped else 0):
        factors[k] = peak[1]
    return int(count) * (learned or dropped)
