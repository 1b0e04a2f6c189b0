"""The chance of primary extinction in one ANIME step."""

import math

import numpy as np

from anime.assembly.settings import AssemblySettings
from anime.web import Web


def extinction_risk(settings: AssemblySettings, predators: int, epsilon: float) -> float:
    if not isinstance(settings.curve, str):
        return settings.curve[min(predators, len(settings.curve) - 1)]
    pressure = epsilon * predators
    if settings.curve == "saturating":
        return (settings.background + pressure) / (1 + pressure)
    return math.erfc((1 - pressure) / (settings.sigma * math.sqrt(2))) / 2


def risk_tables(
    settings: AssemblySettings, pool: Web, consumers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A run of risks by predators for each distinct epsilon, and where each node's run begins.

    Last comes the highest risk that any node has under so many predators, or under fewer.
    """
    if isinstance(settings.epsilon, float):
        counts = range(consumers[1:].max(initial=0) + 1)
        risk = np.array([extinction_risk(settings, q, settings.epsilon) for q in counts])
        return risk, np.zeros(len(consumers), int), np.maximum.accumulate(risk)
    epsilons, kind = np.unique(settings.by_node("epsilon", pool), return_inverse=True)
    lengths = np.ones(len(epsilons), int)
    np.maximum.at(lengths, kind[1:], consumers[1:] + 1)
    cells = [(q, e) for e, n in zip(epsilons.tolist(), lengths, strict=True) for q in range(n)]
    risk = np.array([extinction_risk(settings, *cell) for cell in cells])
    highest = np.zeros(lengths.max())
    np.maximum.at(highest, [q for q, _ in cells], risk)
    return risk, (np.cumsum(lengths) - lengths)[kind], np.maximum.accumulate(highest)
