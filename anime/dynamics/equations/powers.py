"""Logarithms and exponentials of whole arrays, several times as fast as the C library's.

They are plain series with no call and no branch, so the compiler works on several numbers at once.
Each is within a few units of the last digit.
"""

import math

import numpy as np

from anime.jit import fused

LN2 = math.log(2)
# ln 2 in two parts. The first is short enough for its product with an exponent to be exact.
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds a number to a whole one, which is then in the sum's lowest bits.
ROUNDER = 1.5 * 2**52
MANTISSA, BIAS = 52, 1023  # of a float's bits
ONE_BITS, ROOT_HALF_BITS, ROUNDER_BITS = np.array([1, 0.5**0.5, ROUNDER]).view(np.int64).tolist()
LEAST, MOST = -708.0, 709.0  # Past these, an exponential counts as 0 or as infinite.
# The terms of atanh(s)/s in s², and of exp(r) in r, highest first.
ATANH = tuple(1 / (2 * k + 1) for k in range(9, -1, -1))
EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))


@fused
def fill_logs(values: np.ndarray, factor: float, logs: np.ndarray) -> None:
    """`factor` times the logarithm of each value, or −∞ if that is not above 0."""
    for i in range(len(values)):
        # The value is m·2^e, with m between √½ and √2.
        bits = np.float64(values[i]).view(np.int64)
        e = ((bits + (ONE_BITS - ROOT_HALF_BITS)) >> MANTISSA) - BIAS
        m = np.int64(bits - (e << MANTISSA)).view(np.float64)
        exponent = np.int64(ROUNDER_BITS + e).view(np.float64) - ROUNDER
        s, series = (m - 1) / (m + 1), 0.0
        for k in range(len(ATANH)):
            series = series * (s * s) + ATANH[k]
        log = factor * (exponent * LN2 + 2 * s * series)
        logs[i] = log if values[i] > 0 else -math.inf


@fused
def exponentiate(values: np.ndarray, count: int) -> None:
    """Replace each of the first `count` values by its exponential."""
    for i in range(count):
        # The value is e·ln 2 + r, with a whole e and a small r.
        value = values[i]
        rounded = value * (1 / LN2) + ROUNDER
        e = rounded - ROUNDER
        r, series = value - e * LN2_HIGH - e * LN2_LOW, 0.0
        for k in range(len(EXP)):
            series = series * r + EXP[k]
        scale = np.int64((np.float64(rounded).view(np.int64) + BIAS) << MANTISSA).view(np.float64)
        values[i] = 0.0 if value < LEAST else math.inf if value > MOST else series * scale
