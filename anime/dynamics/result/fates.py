"""Who survives a simulation, and what its removals and changes did against the control."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from anime.dynamics.result.diagnosis import ON_PURPOSE, is_fed, is_subsidized, is_viable
from anime.dynamics.solver.invaders import undecided_invaders

if TYPE_CHECKING:
    from anime.dynamics.solver.schedule import Schedule

# The keys of a summary that count the lost species, with the causes that each covers.
LOSSES = {
    "lost_to_needs": ("unmet needs",),
    "lost_to_starvation": ("no food", "too little food", "too little growth"),
    "lost_to_consumers": ("eaten",),
    "lost_to_exclusion": ("excluded",),
    "lost_to_other": ("removed", "harvested", "extra term", "needs or effects", "started below"),
}


class Fates:
    """The fate of each species. Nodes are numbered as the state variables are.

    A property that is an array has a flag for every state variable, and a list holds node numbers.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._trajectory = schedule, schedule.trajectory
        self.species = np.arange(len(self._trajectory.names)) < schedule.web.arrays.species_count

    @cached_property
    def subsidized(self) -> np.ndarray:
        return is_subsidized(self._trajectory, self._schedule.window)

    @cached_property
    def surviving(self) -> np.ndarray:
        trajectory = self._trajectory
        return self.species & is_viable(trajectory.system, trajectory.alive, self.subsidized)

    @cached_property
    def surviving_in_control(self) -> np.ndarray:
        if (control := self._schedule.control) is None:
            return self.surviving
        subsidized = is_subsidized(control, self._schedule.window)
        return self.species & is_viable(control.system, control.alive, subsidized)

    @property
    def starving(self) -> np.ndarray:
        """The species that are not extinct yet, but cannot last."""
        return self.species & self._trajectory.alive & ~self.surviving

    @cached_property
    def unfed(self) -> np.ndarray:
        """The starving species that food does not reach. The others starve for lack of needs."""
        if not (starving := self.starving).any():
            return starving
        return starving & ~is_fed(self._trajectory.system, self._trajectory.alive, self.subsidized)

    def losses(self) -> dict[str, int]:
        """Return how many of the species that took part are no survivors, for each of `LOSSES`."""
        causes = Counter(cause for node, _, cause in self._trajectory.lost if self.species[node])
        causes["no food"] += int(self.unfed.sum())
        causes["unmet needs"] += int((self.starving & ~self.unfed).sum())
        return {key: sum(causes[cause] for cause in covered) for key, covered in LOSSES.items()}

    @cached_property
    def undecided(self) -> list[int]:
        """The introduced species that survive, but are still falling or came too late to judge."""
        invaders = undecided_invaders(self._trajectory, self._schedule.window)
        return [node for node in invaders if self.surviving[node]]

    @property
    def established(self) -> list[int]:
        introduced = self._trajectory.introductions
        return [node for node in introduced if self.surviving[node] and node not in self.undecided]

    @property
    def released(self) -> np.ndarray:
        """The species that survive, but not in the control, and that were not introduced."""
        released = self.surviving & ~self.surviving_in_control
        released[list(self._trajectory.introductions)] = False
        return released

    @cached_property
    def secondary(self) -> list[int]:
        """Those that only the control keeps, in the order of their loss, and the starving last."""
        trajectory, lost = self._trajectory, self.surviving_in_control & ~self.surviving
        lost[[node for node, _, cause in trajectory.extinctions if cause in ON_PURPOSE]] = False
        extinct = [node for node, _, _ in trajectory.lost if lost[node]]
        return extinct + np.flatnonzero(lost & trajectory.alive).tolist()

    @cached_property
    def added_by_dynamics(self) -> list[int]:
        foreseen = set(self._threshold_cascade().tolist()) if self.secondary else set()
        return [node for node in self.secondary if node + 1 not in foreseen]

    def _threshold_cascade(self) -> np.ndarray:
        """Return the web's nodes that the same interventions take by presence and absence."""
        disturbance = self._schedule.disturbance
        state = disturbance.first_community()
        for event in disturbance.events:
            if event.kind == "stop making":
                state.idle(event.nodes)
            elif event.kind == "resume making":
                state.idle(event.nodes, False)
                state.bar(event.nodes, False)
            elif event.kind == "remove":
                state.remove(event.nodes)
            elif event.kind == "stop maintaining":
                state.stop_maintaining(event.nodes)
            elif event.kind == "introduce":
                state.cascade()
                state.introduce(event.nodes)
        state.cascade()
        return state.log["node"]
