"""Each replicate's draw from the ranges under `[sample]`."""

import hashlib
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

BITS = 30


def drawn(sample: Mapping[str, Any], seed: int, replicates: int) -> dict[str, list[Any]]:
    """For each setting, a value for each replicate. More replicates only add values at the end.

    They follow Sobol's sequence, with each coordinate's bits flipped by a number made from the
    seed. SciPy's own scrambling could change with its version, and so break an extension.
    """
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # for a count that is no 2^n
        points = qmc.Sobol(len(sample), scramble=False, bits=BITS).random(replicates)
    values = {}
    for key, column in zip(sorted(sample), points.T, strict=True):
        flips = int.from_bytes(hashlib.sha256(f"{seed} {key}".encode()).digest()) % 2**BITS
        shares = (((column * 2**BITS).astype(np.int64) ^ flips) + 0.5) / 2**BITS
        values[key] = _at(shares, sample[key])
    return {key: values[key] for key in sample}


def _at(shares: np.ndarray, span: Any) -> list[Any]:
    """`span` lists the values, or has a start and a stop. If those are integers, so are these."""
    if isinstance(span, list):
        return [span[place] for place in (shares * len(span)).astype(int)]
    is_whole = isinstance(span["start"], int)
    start, stop = span["start"], span["stop"] + is_whole
    values = start * (stop / start) ** shares if span["log"] else start + (stop - start) * shares
    return [int(value) if is_whole else float(f"{value:.9g}") for value in values]
