"""The cases recorded from ATNr 1.1.2, turned to our conventions.

There, rows are resources, columns are the consumers alone, and nutrients lead the state.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from anime.web import BASAL, Web

FOLDER = Path(__file__).parents[1] / "data" / "atnr"
NAMES = [
    f"{model}-{size}" for model in ("scaled", "unscaled", "nutrients") for size in (12, 50, 100)
]


class Case:
    def __init__(self, recorded):
        self.recorded = recorded
        self.model, self.basal = recorded["model"], recorded["basal"]
        self.species = names = [f"s{number}" for number in range(recorded["species"])]
        self.eats = np.array(recorded["web"]).T > 0
        links = [(names[i], names[j]) for i, j in zip(*np.nonzero(self.eats), strict=True)]
        self.web = Web(
            links + [(name, BASAL) for name in names[: self.basal]],
            species=names,
            traits={"mass": dict(zip(names, recorded["mass"], strict=True))},
            mass_unit="g",
        )
        state, given = self.ours(recorded["state"]), recorded["parameters"]
        self.settings = {"model": self.model, "initial_biomass": state[: len(names)]}
        if self.model != "scaled":
            self.settings["temperature"] = recorded["temperature"]
        if self.model == "nutrients":  # These are ATNr's random draws.
            self.settings |= {
                "optimal_mass_ratio": 50,
                "initial_nutrients": state[len(names) :],
                "interference": given["c"],
                "hill": given["q"],
                "supply": given["S"],
                "uptake": np.transpose(given["K"]),
                "content": np.transpose(given["V"]),
            }

    def ours(self, states):
        """States with the nutrients moved to the end."""
        return np.roll(states, -2 if self.model == "nutrients" else 0, axis=-1)

    def on_links(self, matrix):
        return np.transpose(matrix)[self.eats[self.basal :]]

    def long_run(self, tolerance=1e-6):
        times = {"until": self.recorded["long_time"], "samples": 101}
        return self.settings | times | {"rtol": tolerance, "atol": tolerance}


@cache
def case(name):
    return Case(json.loads((FOLDER / f"{name}.json").read_text()))
