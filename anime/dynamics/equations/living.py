"""A system's equations for the nodes that are alive, as functions that a solver can call."""

import numpy as np

from anime.dynamics.equations import derivative as kernels
from anime.dynamics.equations.building import index_links
from anime.dynamics.equations.derivative import System
from anime.dynamics.equations.extra import ExtraTerm
from anime.dynamics.equations.jacobian import RATE, jacobian
from anime.jit import direct


class Equations:
    """dB/dt and its Jacobian. A state is a contiguous array of floats, one for each of `members`.

    Each instance works on its own copy of the `whole` system, cut down to the links among the
    living. Its clock reads 0 at the simulation's time `now`.
    """

    def __init__(
        self, whole: System, alive: np.ndarray, now: float = 0.0, extra: ExtraTerm | None = None
    ) -> None:
        self.now, self.extra = now, extra
        self._extra_rates = np.zeros(len(alive))  # as of the latest call of `derivative`
        self.members = np.flatnonzero(alive)
        self.kept = kept = alive[whole.links["consumer"]] & alive[whole.links["prey"]]
        self.nodes = nodes = _rows(whole.nodes, np.ones(len(alive), bool))
        nodes["alive"] = nodes["tracked"] = alive
        nodes["place"][self.members] = np.arange(len(self.members))
        links = _rows(whole.links, kept)
        index_links(nodes, links)
        shifts, kept_shifts = _shifts(whole.shifts, alive, kept)
        demands = _rows(whole.needs.demands, alive[whole.needs.demands["species"]])
        needs = whole.needs._replace(demands=demands, needs=whole.needs.needs.copy())
        self.system = system = whole._replace(
            nodes=nodes,
            links=links,
            foraging=_rows(whole.foraging, kept),
            shifts=shifts,
            needs=needs,
            ramps=_ramps(whole.ramps, kept, kept_shifts),
            ramp_start=whole.ramp_start - now,
            ramp_end=whole.ramp_end - now,
            members=self.members.astype(np.uint32),
            scratch=np.empty(max(len(self.members), len(links))),
        )
        self.change = change = np.empty(len(self.members))
        self._fill = direct(kernels.derivative, system, 0.0, change, change)
        self.jacobians = 0

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        """Return dB/dt in the array `change`, which the next call overwrites."""
        self._fill(self.system, time, state, self.change)
        if self.extra:
            self.add_extra(time)
        return self.change

    def add_extra(self, time: float) -> None:
        """Add the user's term to `change`, at the state that the compiled derivative saw last."""
        biomass = self._living_biomass()
        # If a biomass has overflowed, the solver reports that. It is not the function's fault.
        if self.extra and biomass.max(initial=0) < np.inf:
            self._extra_rates = self.extra.rates(self.now + time, biomass) * self.nodes["alive"]
            self.change += self._extra_rates[self.members]

    def extra_rate(self, node: int) -> float:
        """Return what the user's term added to a node's dB/dt in the latest call."""
        return self._extra_rates.item(node)

    def jacobian(self, time: float, state: np.ndarray) -> np.ndarray:
        """Return how the dB/dt of each row rises with the biomass of each column."""
        return self._slopes(time, state, len(state)).T

    def diagonal(self, time: float, state: np.ndarray) -> np.ndarray:
        """Return the Jacobian's diagonal, as a matrix of one row."""
        return self._slopes(time, state, 1)

    def fluxes(self, state: np.ndarray) -> np.ndarray:
        """Return the biomass eaten per unit of time along each link of the whole system."""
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
        if self.extra:
            self._add_extra_slopes(self.extra, time, columns)
        return columns

    def _add_extra_slopes(self, extra: ExtraTerm, time: float, columns: np.ndarray) -> None:
        """Add the slopes of the user's term, by finite differences. See `jacobian.jacobian`."""
        biomass, alive, rates = self._living_biomass(), self.nodes["alive"], self._extra_rates
        if not biomass.max(initial=0) < np.inf:
            return
        is_diagonal = len(columns) == 1
        for place, node in enumerate(self.members.tolist()):
            if not alive[node] or (is_diagonal and not rates[node]):
                continue
            slopes = extra.slopes(self.now + time, biomass, node, rates) * alive
            if is_diagonal:
                columns[0, place] += slopes[node]
            else:
                columns[place] += slopes[self.members]

    def _living_biomass(self) -> np.ndarray:
        return self.nodes["biomass"] * self.nodes["alive"]


def _shifts(shifts: np.ndarray, alive: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the shifts of the living nodes and the kept `links`, and which rows those were."""
    stays = np.empty(len(shifts), bool)
    if len(shifts):
        on_link, owner = shifts["parameter"] >= kernels.ATTACK, shifts["owner"]
        stays[on_link], stays[~on_link] = links[owner[on_link]], alive[owner[~on_link]]
        shifts, on_link = _rows(shifts, stays), on_link[stays]
        shifts["owner"][on_link] = (np.cumsum(links) - 1)[shifts["owner"][on_link]]
    return shifts, stays


def _ramps(ramps: np.ndarray, links: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Return the ramps of a system in which only these links and shifts are kept."""
    if not len(ramps):
        return ramps
    for tables, kept in (((kernels.LINKS, kernels.FORAGINGS), links), (kernels.SHIFTS, shifts)):
        is_cut = np.isin(ramps["table"], tables)
        stays = ~is_cut
        stays[is_cut] = kept[ramps["row"][is_cut]]
        ramps, is_cut = _rows(ramps, stays), is_cut[stays]
        ramps["row"][is_cut] = (np.cumsum(kept) - 1)[ramps["row"][is_cut]]
    return ramps


def _rows(table: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Return a copy of some rows. Copying them as bytes is much faster than field by field."""
    return table.view(f"V{table.itemsize}").compress(keep).view(table.dtype)
