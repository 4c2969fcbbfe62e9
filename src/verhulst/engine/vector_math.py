"""exp and log as branch-free arithmetic. The C library's take one value at a time, and a loop
that calls them cannot use vector instructions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from verhulst.engine.jit.compiler import helper, in_place_of
from verhulst.engine.jit.marks import instruction

_LOG2_E = 1 / math.log(2)
# ln 2 in two parts. The first has few enough bits that a whole multiple of it is exact.
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06
# Adding this rounds a float to a whole number, which then sits in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
SMALLEST_NORMAL = 2.0**-1022
_UNDERFLOWS, _OVERFLOWS = -746.0, 710.0  # exponents whose results are 0 and infinity
_ROOT_TWO_LESS_ONE = 0.4142  # above it, (1 + x)/2 is nearer to 1 than 1 + x is
# Of (e^f - 1 - f)/f² for |f| up to ln(2)/2: Taylor's series, shortened by Chebyshev economisation.
_EXP_SERIES = (
    0.5000000000000001, 0.1666666666666667, 0.04166666666662413, 0.008333333333326136,
    0.001388888891721154, 0.00019841269874817515, 2.4801521299750964e-05, 2.755725540441763e-06,
    2.762008649144138e-07, 2.5105215165633446e-08,
)  # fmt: skip
_LOG_SERIES = tuple(2 / power for power in range(3, 23, 2))


def _reinterpreter(source: type, target: type) -> Callable[[Any], Any]:
    """A function that reads the bits of one type as the other."""
    return instruction(lambda x: np.array(x).view(target)[()], "reinterpret", target, source)


bits_of: Callable[[float], int] = _reinterpreter(float, int)
float_of: Callable[[int], float] = _reinterpreter(int, float)


@helper
def clamp(x: float, low: float, high: float) -> float:
    """x kept between low and high. NaN stays NaN."""
    x = low if x < low else x
    return high if x > high else x


@in_place_of(np.exp)
def exp(x: float) -> float:
    """e^x."""
    series, power = _exp_parts(clamp(x, _UNDERFLOWS, _OVERFLOWS))
    # 2^k is applied in halves, so that overflow and gradual underflow come out right.
    half = power >> 1
    return series * float_of((half + 1023) << 52) * float_of((power - half + 1023) << 52)


@in_place_of(np.exp)
def exp_in_range(x: float) -> float:
    """e^x, a little sooner, for an x that is NaN or known to be within 700 of zero."""
    series, power = _exp_parts(x)
    return series * float_of((power + 1023) << 52)


@helper
def _exp_parts(x: float) -> tuple[float, int]:
    """e^x as e^f and k, where x = f + k ln 2 and |f| is at most ln(2)/2."""
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    f = (x - k * _LN2_HIGH) - k * _LN2_LOW
    # Terms are paired so that the processor can work on several at once.
    c, f2 = _EXP_SERIES, f * f
    f4 = f2 * f2
    low = (c[0] + c[1] * f) + (c[2] + c[3] * f) * f2
    middle = (c[4] + c[5] * f) + (c[6] + c[7] * f) * f2
    series = 1.0 + (f + f2 * (low + f4 * (middle + f4 * (c[8] + c[9] * f))))
    return series, bits_of(rounded) - _ROUNDER_BITS


@in_place_of(np.log)
def log(x: float) -> float:
    """ln x, as k ln 2 + ln m with m within a factor √2 of 1."""
    tiny = x < SMALLEST_NORMAL
    bits = bits_of(x * 2.0**54 if tiny else x)
    power = (bits - _SQRT_HALF_BITS) >> 52
    f = float_of(bits - (power << 52)) - 1.0
    k = float_of(power + _ROUNDER_BITS) - _ROUNDER - (54.0 if tiny else 0.0)
    result = k * _LN2_HIGH + (_twice_artanh(f / (2.0 + f)) + k * _LN2_LOW)
    result = result if x < math.inf else x
    return result if x > 0 else (-math.inf if x == 0 else math.nan)


@in_place_of(np.log1p)
def log1p_unit(x: float) -> float:
    """ln(1 + x) for x from 0 to 1, accurate however small x is."""
    upper = x > _ROOT_TWO_LESS_ONE
    series = _twice_artanh((x - 1.0 if upper else x) / (x + 3.0 if upper else x + 2.0))
    return series + (_LN2_HIGH + _LN2_LOW if upper else 0.0)


@helper
def _twice_artanh(s: float) -> float:
    c, z = _LOG_SERIES, s * s
    z2 = z * z
    z4 = z2 * z2
    low = (c[0] + c[1] * z) + (c[2] + c[3] * z) * z2
    middle = (c[4] + c[5] * z) + (c[6] + c[7] * z) * z2
    return 2.0 * s + s * z * (low + z4 * (middle + z4 * (c[8] + c[9] * z)))
