"""Saying in words why a species went, and why a run stalled."""

import numpy as np

from anime.assembly.events import CHANGE, LOST, NOBODY, PRIMARY, REMOVED, causing_events
from anime.assembly.settings import RULE_SETS, CascadeSettings
from anime.assembly.thresholds import portions, required
from anime.errors import counted, listing
from anime.web import Web


def why(pool: Web, settings: CascadeSettings, log: np.ndarray, node: int) -> str:
    name = pool.names[node]
    own = np.flatnonzero(log["node"] == node)
    losses = own[CHANGE.take(log["event"][own]) < 0]
    if not len(losses):
        if len(own):
            return (
                f"{name} has not been lost: it has been present since step {log['step'][own[0]]}."
            )
        return f"{name} has not been lost: it {'is always' if node == 0 else 'was never'} present."

    back = f" It came back at step {log['step'][own[-1]]}." if own[-1] != losses[-1] else ""
    chain = chain_of_causes(pool, settings, log, losses[-1])
    return f"At step {log['step'][losses[-1]]}, {chain}{back}"


def chain_of_causes(pool: Web, settings: CascadeSettings, log: np.ndarray, position: int) -> str:
    """One sentence that traces the loss at `position` in the log back to its beginning."""
    parents = causing_events(log)
    words, link, step = pool.names[log["node"][position]], "", log["step"][position]
    while position >= 0:
        event = log[position]
        when = f" at step {event['step']}" if event["step"] != step else ""
        maker = f"last maker, {pool.names[event['cause']]}"
        if event["event"] != LOST:
            words += f"{link} {_fate(pool, settings, event)}{when}"
        elif link and not when:
            words += f", whose {maker}"
        else:
            words += f"{link} vanished{when} after its {maker}"
        link = "," if event["event"] == LOST else ", which"
        position, step = parents[position], event["step"]
    return f"{words}."


def _fate(pool: Web, settings: CascadeSettings, event: np.void) -> str:
    node, cause = event["node"], event["cause"]
    if event["event"] == REMOVED:
        return "was removed"
    if event["event"] == PRIMARY:
        return f"{RULE_SETS[settings.rules].death} (a primary extinction)"
    if cause == NOBODY:
        return "could not live on what was there"
    if any(cause in pool.arrays.links[kind].of(node) for kind in ("assimilates", "needs")):
        return f"lost {pool.names[cause]}"
    return f"was cut off from the basal resource by the loss of {pool.names[cause]}"


def stall(pool: Web, settings: CascadeSettings, present: np.ndarray) -> str:
    present = np.append(True, present[1:])
    absent = ~present
    absent[pool.arrays.species_count + 1 :] = False
    diet, needs = pool.arrays.diet.without_loops(), pool.arrays.needs.without_loops()
    least_food, least_needs = required(pool, settings)
    eaten = present[diet.target] * portions(pool, settings)
    hungry = absent & (np.bincount(diet.source, eaten, len(present)) < least_food)
    needy = absent & (np.bincount(needs.source, present[needs.target], len(present)) < least_needs)
    blocked = needy & ~hungry
    groups = {
        "food but unmet needs": blocked,
        "too little food": hungry,
        "been kept out": absent & ~hungry & ~needy,
    }
    reasons = [
        f"{group.sum():,} {'has' if group.sum() == 1 else 'have'} {reason}"
        for reason, group in groups.items()
        if group.any()
    ]
    words = (
        f"Stalled at {pool.arrays.species_count - absent.sum():,} of "
        f"{counted(pool.arrays.species_count, 'species')}. Of the absent, {listing(reasons)}."
    )
    if blocked.any() and not groups["been kept out"].any():
        wanted = np.bincount(needs.target[blocked[needs.source] & ~present[needs.target]])
        words += f" The most needed is {pool.names[wanted.argmax()]}." if len(wanted) else ""
        words += f" Fewer needs, or a need_threshold under {settings.need_threshold:g}, would help."
    return words
