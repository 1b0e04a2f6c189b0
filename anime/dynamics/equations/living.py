"""A system's equations for the nodes that are alive, as functions that a solver can call."""

import numpy as np

from anime.dynamics.equations import derivative as kernels
from anime.dynamics.equations.building import index_links
from anime.dynamics.equations.derivative import System
from anime.dynamics.equations.jacobian import RATE, jacobian
from anime.jit import direct


class Equations:
    """dB/dt and its Jacobian. A state is a contiguous array of floats, one for each of `members`.

    Each instance works on its own copy of the system, cut down to the links among the living.
    Its clock reads 0 at the system's time `now`.
    """

    def __init__(self, whole: System, alive: np.ndarray, now: float = 0.0) -> None:
        self.members = np.flatnonzero(alive)
        self.kept = kept = alive[whole.links["consumer"]] & alive[whole.links["prey"]]
        self.nodes = nodes = _rows(whole.nodes, np.ones(len(alive), bool))
        nodes["alive"] = nodes["tracked"] = alive
        nodes["place"][self.members] = np.arange(len(self.members))
        links = _rows(whole.links, kept)
        index_links(nodes, links)
        shifts, stays = whole.shifts, np.empty(len(whole.shifts), bool)
        if len(shifts):
            on_link = shifts["parameter"] >= kernels.ATTACK
            owner = shifts["owner"]
            stays[on_link], stays[~on_link] = kept[owner[on_link]], alive[owner[~on_link]]
            shifts, on_link = _rows(shifts, stays), on_link[stays]
            shifts["owner"][on_link] = (np.cumsum(kept) - 1)[shifts["owner"][on_link]]
        demands = _rows(whole.needs.demands, alive[whole.needs.demands["species"]])
        needs = whole.needs._replace(demands=demands, needs=whole.needs.needs.copy())
        self.system = system = whole._replace(
            nodes=nodes,
            links=links,
            foraging=_rows(whole.foraging, kept),
            shifts=shifts,
            needs=needs,
            drifts=_drifts(whole.drifts, kept, stays),
            drift_start=whole.drift_start - now,
            drift_end=whole.drift_end - now,
            members=self.members.astype(np.uint32),
            scratch=np.empty(max(len(self.members), len(links))),
        )
        self.change = change = np.empty(len(self.members))
        self._fill = direct(kernels.derivative, system, 0.0, change, change)
        self.jacobians = 0

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        """dB/dt, in the array `change`, which the next call overwrites."""
        self._fill(self.system, time, state, self.change)
        return self.change

    def jacobian(self, time: float, state: np.ndarray) -> np.ndarray:
        return self._slopes(time, state, len(state)).T

    def diagonal(self, time: float, state: np.ndarray) -> np.ndarray:
        """The Jacobian's diagonal, as a matrix of one row."""
        return self._slopes(time, state, 1)

    def fluxes(self, state: np.ndarray) -> np.ndarray:
        """The biomass eaten per unit of time along each link of the whole system."""
        self.derivative(0.0, state)
        links, fluxes = self.system.links, np.zeros(len(self.kept))
        consumers = self.nodes[links["consumer"]]
        foragers = consumers["biomass"] / np.where(consumers["divisor"], consumers["divisor"], 1)
        fluxes[self.kept] = foragers * links["capture"] * links["power"]
        return fluxes

    def _slopes(self, time: float, state: np.ndarray, rows: int) -> np.ndarray:
        self.jacobians += 1
        self.derivative(time, state)
        rates, columns = np.empty(len(self.system.links), RATE), np.empty((rows, len(state)))
        direct(jacobian, self.system, rates, columns)(self.system, rates, columns)
        return columns


def _drifts(drifts: np.ndarray, links: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """The drifts of a system in which only these links and shifts are kept."""
    if not len(drifts):
        return drifts
    for tables, kept in (((kernels.LINKS, kernels.FORAGINGS), links), (kernels.SHIFTS, shifts)):
        is_cut = np.isin(drifts["table"], tables)
        stays = ~is_cut
        stays[is_cut] = kept[drifts["row"][is_cut]]
        drifts, is_cut = _rows(drifts, stays), is_cut[stays]
        drifts["row"][is_cut] = (np.cumsum(kept) - 1)[drifts["row"][is_cut]]
    return drifts


def _rows(table: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """A copy of some rows. Copying them as bytes is many times faster than field by field."""
    return table.view(f"V{table.itemsize}").compress(keep).view(table.dtype)
