"""The compiled core: arrays in, arrays out.

Its public part is the three further methods of Cipra and Hanzák's paper.
"""

from ._paper.ar1 import robust_ar1
from ._paper.kalman import robust_kalman_filter
from ._paper.m_estimation import m_estimation_smoothing

__all__ = ["m_estimation_smoothing", "robust_ar1", "robust_kalman_filter"]
