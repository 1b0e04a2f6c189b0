"""The random streams of an experiment."""

import hashlib
import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np


def stream(
    seed: int, purpose: str, swept: Mapping[str, Any], replicate: int
) -> np.random.Generator:
    """A generator that depends on these arguments and on nothing else.

    Of the swept values, only those of its own and of earlier stages count. A sweep over the
    dynamics thus follows up the same communities at each point, and one over assembly has the
    same pools.
    """
    sections = {"pool"} if purpose == "pool" else {"pool", "assembly", purpose}
    values = {key: value for key, value in swept.items() if key.split(".")[0] in sections}
    text = json.dumps([purpose, values], sort_keys=True) if values else f'["{purpose}", {{}}]'
    words = (replicate, *struct.unpack_from("<4I", hashlib.sha256(text.encode()).digest()))
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=words)))
