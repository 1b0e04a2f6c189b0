"""The random streams of an experiment."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

# The sections whose swept values enter each random stream. A sweep over the dynamics thus
# follows up the same communities at each of its points, and one over assembly uses the same pools.
STREAMS = {
    "pool": ("pool",),
    "assembly": ("pool", "assembly"),
    "dynamics": ("pool", "assembly", "dynamics"),
    "stability": ("pool", "assembly", "stability"),
}


def stream(
    seed: int, purpose: str, swept: Mapping[str, Any], replicate: int
) -> np.random.Generator:
    """A generator that depends on these arguments and on nothing else."""
    values = {key: value for key, value in swept.items() if key.split(".")[0] in STREAMS[purpose]}
    digest = hashlib.sha256(json.dumps([purpose, values], sort_keys=True).encode()).digest()
    words = (replicate, *np.frombuffer(digest, "<u4", 4).tolist())
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=words)))
