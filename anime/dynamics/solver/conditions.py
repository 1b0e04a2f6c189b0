"""The system that holds at each time, given the harvests, new settings and idle makers so far."""

from collections.abc import Iterator

import numpy as np

from anime.dynamics.entries import Change
from anime.dynamics.equations.building import build, without_making
from anime.dynamics.equations.derivative import System
from anime.dynamics.equations.ramps import pieces
from anime.dynamics.parameters.choosing import Move
from anime.dynamics.parameters.models import Model
from anime.errors import at
from anime.web import Web


class Conditions:
    """`undisturbed` is the system before anything happens. Nodes are numbered as in the system."""

    def __init__(self, web: Web, model: Model) -> None:
        self._web, self._model = web, model
        self.undisturbed = build(web, model)
        self.harvests: dict[int, float] = {}
        self.idle: list[int] = []  # engineers that have stopped making their objects
        self._begun: list[tuple[float, float, Change]] = []  # each with its start and its end
        for number, change in enumerate(model.settings.changes or (), 1):
            if change.set:
                with at(f"changes.{number}.set"):  # A wrong value is refused before any solving.
                    model.after([Move(*item, 1.0) for item in change.set.items()])

    def begin(self, change: Change, time: float) -> None:
        """Start to move the settings that `change` sets."""
        self._begun.append((time, time + (change.over or 0), change))

    @property
    def steady_from(self) -> float:
        """When the last of the changes that have begun is complete."""
        return max((end for _, end, _ in self._begun), default=0.0)

    def at(self, time: float) -> System:
        moves = [
            Move(name, value, 1.0 if time >= end else (time - start) / (end - start))
            for start, end, change in self._begun
            for name, value in (change.set or {}).items()
        ]
        system = build(self._web, self._model.after(moves)) if moves else self.undisturbed
        if self.idle:
            system = without_making(system, self._model, np.array(self.idle))
        if self.harvests:
            system = system._replace(nodes=system.nodes.copy())
            system.nodes["harvest"][list(self.harvests)] = list(self.harvests.values())
        return system

    def ramps(self, start: float, end: float) -> Iterator[System]:
        """The systems that follow one another from `start`, while settings move and up to `end`."""
        for stop in sorted({min(finish, end) for _, finish, _ in self._begun}):
            if stop > start:
                yield from pieces(self.at, start, stop)
                start = stop
