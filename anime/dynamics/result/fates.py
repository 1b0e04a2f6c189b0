"""Who survives a simulation, and what its removals and changes did against the control."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from anime.dynamics.result.diagnosis import ON_PURPOSE, is_viable

if TYPE_CHECKING:
    from anime.dynamics.solver.schedule import Schedule


class Fates:
    """Nodes are numbered as the state variables are, and each mask has a place for all of those."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._course = schedule, schedule.course
        self.species = np.arange(len(self._course.names)) < schedule.web.arrays.species_count

    @cached_property
    def surviving(self) -> np.ndarray:
        return self.species & is_viable(self._course.system, self._course.alive)

    @cached_property
    def surviving_in_control(self) -> np.ndarray:
        control = self._schedule.control or self._course
        return self.species & is_viable(control.system, control.alive)

    @cached_property
    def introduced(self) -> dict[int, float]:
        """The biomass that each species was last introduced with."""
        changes = (event.change for event in self._schedule.events if event.change)
        return {
            self._schedule.web.index(name) - 1: biomass
            for change in changes
            for name, biomass in (change.introduce or {}).items()
            if biomass
        }

    @property
    def established(self) -> list[int]:
        state, declining = self._course.state, self._course.declining
        return [
            node
            for node, biomass in self.introduced.items()
            if self.surviving[node] and not (declining[node] and state[node] < biomass)
        ]

    @cached_property
    def secondary(self) -> list[int]:
        """Those that only the control keeps, in the order of their loss, and the starving last."""
        course, lost = self._course, self.surviving_in_control & ~self.surviving
        lost[[node for node, _, cause in course.extinctions if cause in ON_PURPOSE]] = False
        extinct = [node for node, _, _ in course.lost if lost[node]]
        return extinct + np.flatnonzero(lost & course.alive).tolist()

    @cached_property
    def added_by_dynamics(self) -> list[int]:
        foreseen = set(self._threshold_cascade().tolist()) if self.secondary else set()
        return [node for node in self.secondary if node + 1 not in foreseen]

    def _threshold_cascade(self) -> np.ndarray:
        """The web's nodes that the same removals take from it, by presence and absence."""
        from anime.assembly.state import State

        schedule = self._schedule
        residents = np.setdiff1d(np.flatnonzero(self.species), schedule.absent).astype(int)
        state = State.of(schedule.web, schedule.settings.cascades, residents + 1)
        for _, kind, nodes, _ in schedule.events:
            if kind == "idle":
                state.idle(nodes)
            elif kind == "remove":
                state.remove(nodes)
            elif kind == "introduce":
                state.cascade()
                state.introduce(nodes[~state.present[nodes]])
        state.cascade()
        return state.log["node"]
