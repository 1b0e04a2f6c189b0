"""What the engines of the rules in continuous time share, in a single patch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from anime.assembly.engine import Engine
from anime.assembly.own_rules import OwnRule
from anime.assembly.rates import rates_of
from anime.jit import direct


class ContinuousEngine(Engine):
    """A subclass's `_prepare` sets these three attributes."""

    kernel: Callable[..., bool]
    rules: tuple[Any, ...]  # the kernel's arguments between the community and the stream
    own_rules: list[OwnRule]  # the user's functions, which `_rates` adds to

    def _rates(self, name: str) -> np.ndarray:
        """Return the rates of a setting. If a function gives them, it refills this array."""
        if name not in self.settings.functions:
            return rates_of(self.settings, name, self.pool)
        self.own_rules.append(OwnRule(name, self.settings.functions[name], self.state, 1e9))
        return self.own_rules[-1].values

    def _colonization_rates(self) -> np.ndarray:
        return self._rates("colonization_rate") if self.colonization else np.zeros(1)

    def _advance(self, last_step: int) -> None:
        arguments = self.state.graph, self.state.community, *self.rules, self.stream
        outputs = self.colonizers, self.time
        if not self.own_rules:
            self.ended = not self.kernel(*arguments, last_step, *outputs)
            return
        advance = direct(self.kernel, *arguments, last_step, *outputs)
        steps = range(self.step + 1, last_step + 1)
        if not steps:  # It has only just begun, or an intervention has changed the community.
            self._ask()
        for step in steps:
            advance(*arguments, step, *outputs)
            if self.tally["step"] < step:  # The clock is at the horizon, or the log is full.
                break
            self._ask()
        self.ended = not advance(*arguments, self.step, *outputs)

    def _ask(self) -> None:
        for rule in self.own_rules:
            rule.ask()
