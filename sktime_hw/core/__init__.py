"""The compiled core: arrays in, arrays out.

Its public part is the three further methods of Cipra and Hanzák's paper.
"""

import sys

from ._paper.ar1 import robust_ar1
from ._paper.kalman import robust_kalman_filter
from ._paper.m_estimation import m_estimation_smoothing

__all__ = ["m_estimation_smoothing", "robust_ar1", "robust_kalman_filter"]

# Results that were pickled with 0.1 look for their classes under these names.
for _name in ("ar1", "kalman", "m_estimation"):
    sys.modules[f"{__name__}._{_name}"] = sys.modules[f"{__name__}._paper.{_name}"]
