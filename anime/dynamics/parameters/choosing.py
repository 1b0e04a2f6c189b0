"""A simulation's parameters: who has each, and its values once the user's have been put in."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from anime.dynamics.parameters.adapter import AdaptedWeb
from anime.dynamics.parameters.forms import Axis, Cells, Distribution, Value
from anime.dynamics.settings import QUANTITIES, DynamicsSettings
from anime.errors import InputError, at, listing

if TYPE_CHECKING:
    import pandas as pd

Rule = Callable[[], np.ndarray | float]


class Parameters(Mapping[str, "pd.Series"]):
    """Each parameter as a Series, by name or by pair of names. A setting takes one back."""

    def __init__(self, arrays: dict[str, np.ndarray], owners: dict[str, Axis | Cells]) -> None:
        self._arrays, self._owners = arrays, owners

    def __getitem__(self, name: str) -> pd.Series:
        import pandas as pd

        if name not in self._arrays:
            raise KeyError(f"{name} is not a parameter here. There are {listing(self, 30)}.")
        owners = self._owners[name]
        if isinstance(owners, Cells):
            index = pd.MultiIndex.from_tuples(owners.labels, names=owners.what.split(" by "))
        else:
            index = pd.Index(owners.labels, name="name")
        return pd.Series(self._arrays[name], index, name=name, copy=True)

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        spans = {
            name: " to ".join(dict.fromkeys(f"{end:.4g}" for end in (array.min(), array.max())))
            for name, array in self._arrays.items()
            if len(array)
        }
        return "\n  ".join(["Parameters", *(f"{name:<18}{span}" for name, span in spans.items())])


class Chooser:
    """Settles parameters one by one: the user's value where there is one, and else the rule's."""

    def __init__(self, adapted: AdaptedWeb, settings: DynamicsSettings, rng: np.random.Generator):
        self.adapted, self.settings = adapted, settings
        self._arrays: dict[str, np.ndarray] = {}
        self._owners: dict[str, Axis | Cells] = {}
        self.parameters = Parameters(self._arrays, self._owners)
        self.notes: list[str] = []
        self._entropy = int(rng.integers(2**63))

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[name]

    def keep(self, name: str, owners: Axis | Cells, values: np.ndarray) -> np.ndarray:
        self._arrays[name], self._owners[name] = values, owners
        return values

    def choose(self, name: str, owners: Axis | Cells, rule: Rule | None = None) -> np.ndarray:
        """Settle and return a parameter. Without a rule, its default is that of its setting."""
        given: Value = getattr(self.settings, name)
        values = np.empty(owners.size)
        with at(name):
            if isinstance(given, list):
                values[:] = owners.from_array(given)
            elif isinstance(given, float | str):
                values[:] = self.drawn(name, given, owners.size)
            else:
                default = self.settings.default_of(name)
                values[:] = rule() if rule else self.drawn(name, default, owners.size)
                for place, value in owners.from_table(given) if given else ():
                    values[place] = value
        valid = QUANTITIES[name].valid
        for place in np.flatnonzero(~valid.holds(values))[:1].tolist():
            raise InputError(
                f"The {name} of {owners.label(place)} comes to {values[place]:g}, and should be "
                f"{valid.words}. Check the masses, the temperature and the constants of {name}."
            )
        return self.keep(name, owners, values)

    def constant(self, name: str, count: int = 1) -> np.ndarray | float:
        """A constant's value. A distribution is drawn from `count` times."""
        return self.drawn(name, getattr(self.settings, name), count)

    def drawn(self, name: str, value: float | str, count: int) -> np.ndarray | float:
        """Each name has a random stream of its own, so changing one leaves the others alone."""
        if not isinstance(value, str):
            return value
        if (self.settings.model, name) == ("genin", "hill"):
            count = 1
        rng = np.random.Generator(np.random.PCG64([zlib.crc32(name.encode()), self._entropy]))
        valid = QUANTITIES[name].valid
        return Distribution.parse(value, valid).draw(rng, count, valid)
