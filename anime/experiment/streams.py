"""The random streams of an experiment."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np


def stream(
    seed: int, purpose: str, swept: Mapping[str, Any], replicate: int
) -> np.random.Generator:
    """Return a generator that depends on these arguments and on nothing else.

    `purpose` names a stage. Only the values swept in that stage and in earlier ones count. So a
    sweep over the dynamics follows up the same communities at each point, and a sweep over
    assembly has the same pools.
    """
    sections = {"pool"} if purpose == "pool" else {"pool", "assembly", purpose}
    values = {key: value for key, value in swept.items() if key.split(".")[0] in sections}
    entropy = _entropy(int(seed), int(replicate), purpose, values)
    return np.random.Generator(np.random.PCG64(entropy))


def _entropy(seed: int, replicate: int, purpose: str, values: Mapping[str, Any]) -> np.ndarray:
    """Return the words that `SeedSequence(seed, spawn_key=...)` would make, but more quickly."""
    text = json.dumps([purpose, values], sort_keys=True)
    words = max(4, -(-seed.bit_length() // 32))
    numbers = seed.to_bytes(4 * words, "little") + replicate.to_bytes(4, "little")
    digest = hashlib.sha256(text.encode()).digest()[:16]
    return np.frombuffer(numbers + digest, "<u4").astype(np.uint32)
