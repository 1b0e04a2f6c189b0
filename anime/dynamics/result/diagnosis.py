"""Who is starving, and why a web collapsed."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from anime.errors import counted, listing

if TYPE_CHECKING:
    from anime.dynamics.equations.derivative import System
    from anime.dynamics.parameters.models import Model
    from anime.dynamics.solver.course import Course

ON_PURPOSE = ("removed", "harvested")  # the causes of extinction that the user brought about


def is_fed(system: System, alive: np.ndarray) -> np.ndarray:
    """Which living nodes can be reached from a living producer, along flows of biomass."""
    from anime.dynamics.equations.derivative import ATTACK, GROWTH, PREFERENCE

    links, shifts = system.links, system.shifts
    is_open, grows = links["capture"] > 0, system.nodes["growth"] > 0
    is_open[shifts["owner"][np.isin(shifts["parameter"], (ATTACK, PREFERENCE))]] = True
    grows[shifts["owner"][shifts["parameter"] == GROWTH]] = True
    transfers = system.transfers[system.transfers["rate"] > 0]
    giver = np.concatenate([links["prey"][is_open], transfers["by"]])
    taker = np.concatenate([links["consumer"][is_open], transfers["to"]])
    fed = alive & grows
    while len(reached := taker[fed[giver] & alive[taker] & ~fed[taker]]):
        fed[reached] = True
    return fed


def is_viable(system: System, alive: np.ndarray) -> np.ndarray:
    """Which living nodes are fed, and have their needs, when only such nodes feed or meet one."""
    from anime.dynamics.equations.needs import lacking

    while True:
        alive = is_fed(system, alive)
        unmet = lacking(system.needs, alive)
        if not alive[unmet].any():
            return alive
        alive[unmet] = False


def of_collapse(model: Model, course: Course, starving: int) -> list[str]:
    """Sentences on what went wrong, if more than half of the species were lost unasked."""
    lost = [extinction for extinction in course.lost if extinction.cause not in ON_PURPOSE]
    species = int(course.took_part[: model.species.size].sum())
    if 2 * (len(lost) + starving) <= species:
        return []
    causes = Counter(extinction.cause for extinction in lost) + Counter(starving=starving)
    tally = ", ".join(f"{cause}: {count:,}" for cause, count in causes.most_common())
    notes = [
        f"The web collapsed, losing {len(lost) + starving:,} of "
        f"{counted(species, 'species')} ({tally})."
    ]
    if lost:
        first = lost[0]
        name = course.names[first.node]
        notes.append(f'The first to go was "{name}", at time {first.time:.4g} ({first.cause}).')
    return notes + _hopeless(model, course) + _advice(model, causes)


def _hopeless(model: Model, course: Course) -> list[str]:
    """The species whose parameters rule out living, whatever the others do."""
    nodes, links = course.system.nodes, course.system.links
    with np.errstate(all="ignore"):
        sated = nodes["efficiency"][links["prey"]] * links["capture"] / links["saturation"]
    best = np.zeros(len(nodes))
    np.fmax.at(best, links["consumer"], sated)
    hopeless = (best + nodes["growth"] <= nodes["mortality"]) & ~course.alive & course.took_part
    groups = {
        "Producers that respire faster than they can grow": model.producers.members,
        "Consumers that cannot cover their metabolism even when sated": np.setdiff1d(
            model.consumers.members, model.producers.members
        ),
    }
    return [
        f"{what}: {listing(names)}. Check their masses, the masses' unit and their rates."
        for what, members in groups.items()
        if (names := [course.names[node] for node in members if hopeless[node]])
    ]


def _advice(model: Model, causes: Counter[str]) -> list[str]:
    if not model.producers.size:
        return ["The web has no producer. Check which way its links run."]
    resources, rivalry = "capacity", "competition"
    if model.nutrients.size:
        resources, rivalry = "supply", "nutrients (each supports about one ungrazed producer)"
    advice = {
        "started below": "Give a higher initial_biomass, or a lower extinction_threshold.",
        "too little growth": f"Producers fell short: see growth, metabolism, {resources} and "
        f"{rivalry}.",
        "unmet needs": "Needs went unmet. A lower need_threshold asks for fewer of them.",
        "needs or effects": "Try a lower need_penalty or effect_scale.",
        "eaten": "Consumers overexploited their prey. A higher hill or interference damps that, "
        "and a lower initial_biomass softens the start.",
        "too little food": f"Food was too scarce: see {resources}, attack and metabolism.",
    }
    # Hunger follows from any other loss, so it is the last explanation to reach for.
    root = max(advice, key=lambda cause: causes[cause] * (0.2 if "food" in cause else 1))
    return [advice[root]] if causes[root] else []
