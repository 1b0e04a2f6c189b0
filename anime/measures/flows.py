"""Steady-state resource flows, from each species' requirement θ and distinguishability D.

Donor i gives species j the flow (C_i·θ_j^D_j)^(1/(D_j − 1)), with C_i such that it gives away
its whole content. A species' content is its efficiency times its inflow. The powers span
hundreds of orders of magnitude, so all work is in logarithms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.errors import InputError, SolverError, counted, listing, unknown_name
from anime.measures.settings import FlowSettings
from anime.settings import takes
from anime.web import BASAL, Links, Web, check_web

if TYPE_CHECKING:
    import pandas as pd

MAX_SPECIES = 3000  # when all eat all
MOST_ROUNDS = 50_000
TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Flows:
    """A steady state of flows. Made by `anime.flows`.

    Attributes
    ----------
    species : pandas.DataFrame
        Each species' requirement, distinguishability, content and abundance.
    links : pandas.DataFrame
        Each `flow` from a `resource`, which may be the basal one, to a `consumer`.
    residual : float
        The largest relative error in the balance equations.
    notes : tuple of str
        What was assumed about the web, and which species no flow reaches.
    """

    species: pd.DataFrame
    links: pd.DataFrame
    residual: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        ranked = self.species.sort_values("content", ascending=False)
        headline = (
            f"Steady flows among {counted(len(ranked), 'species')}, with a total content of "
            f"{ranked.content.sum():.6g}"
        )
        table = ranked.reset_index().to_string(
            index=False, max_rows=40, float_format="{:.6g}".format
        )
        return "\n  ".join([headline, *table.splitlines(), *self.notes])


@takes(FlowSettings)
def flows(traits: Any, *, web: Web | None = None, **settings: Any) -> Flows:
    """Solve for the steady flow of one resource through a community.

    Parameters
    ----------
    traits : pandas.DataFrame, dict or Web
        A table of each species' `requirement` and `distinguishability`. A web that has those traits
        will do too, and its feeding links are then used.
    web : Web, optional
        Let the resource flow only along the feeding links of this web. By default every species
        eats all species and the basal resource.

    Returns
    -------
    Flows
        Each species' content and abundance, and the flow along each link.

    Examples
    --------
    >>> traits = pd.DataFrame({"requirement": [1, 2, 4]}, index=["small", "medium", "large"])
    >>> anime.flows(traits, distinguishability=0.5).species.content.round(2).tolist()
    [6.35, 3.17, 1.59]
    """
    import pandas as pd

    parsed = FlowSettings.parse(settings)
    if isinstance(traits, Web):
        traits, web = traits.traits.loc[list(traits.species)], web or traits
    if web is not None:
        check_web(web)
    table = _checked_traits(traits, web, parsed)
    count, names = len(table), (BASAL, *table.index)
    requirement, distinguishability = table.to_numpy(float).T
    links = _everyone_eats_everyone(count) if web is None else _donors(web)
    balance = _Balance(links, requirement, distinguishability, parsed)
    if web is None and len(set(distinguishability)) == 1:
        log_flows = balance.closed_form()
    else:
        log_flows = balance.solve(is_closed=web is None)
    if not (residual := balance.residual(log_flows)) <= TOLERANCE:
        raise SolverError(
            f"The flows do not balance: an equation is off by {residual:.2g} of its size. "
            "Efficiencies or distinguishabilities very near 1 can cause that."
        )

    log_content = balance.contents(log_flows)[1:]
    content = np.exp(log_content)
    table = table.assign(content=content, abundance=content / requirement)
    ends = {"resource": links.source, "consumer": links.target.astype(int)}
    columns = {end: pd.Categorical.from_codes(codes, names) for end, codes in ends.items()}
    notes = ["Objects are replaced by their makers."] if web and web.objects else []
    if len(starved := table.index[np.isinf(log_content)]):
        notes.append(f"No flow reaches {listing(starved)}.")
    return Flows(table, pd.DataFrame(columns | {"flow": np.exp(log_flows)}), residual, tuple(notes))


class _Balance:
    """The balance equations, over links from donors to their consumers. Donor 0 is basal."""

    def __init__(
        self, links: Links, theta: np.ndarray, d: np.ndarray, settings: FlowSettings
    ) -> None:
        self.nodes, self.donor, self.consumer = len(theta) + 1, links.source, links.target
        self.is_eaten = links.degree > 0
        self.log_u = d / (d - 1) * np.log(theta)
        # A flow's logarithm is slope × log C + offset.
        self.slope, self.offset = (1 / (d - 1))[links.target - 1], self.log_u[links.target - 1]
        self.log_input, self.efficiency = np.log(settings.input), settings.efficiency
        self.log_total = self.log_input + np.log(self.efficiency / (1 - self.efficiency))

    def closed_form(self) -> np.ndarray:
        share = self.log_u - np.logaddexp.reduce(self.log_u)
        return (
            np.append(self.log_input, self.log_total + share)[self.donor] + share[self.consumer - 1]
        )

    def solve(self, is_closed: bool) -> np.ndarray:
        """Share out each content, take the inflows as the new contents, and repeat.

        The error shrinks by the efficiency in each round, or faster. Contents start from nothing,
        since one that started too high in a loop would take long to fall to a tiny true value.
        """
        log_c, log_content = np.zeros(self.nodes), self.contents(np.full(len(self.donor), -np.inf))
        for _ in range(MOST_ROUNDS):
            is_fed = np.isfinite(log_content)
            log_c = self._constants(np.where(is_fed, log_content, 0), log_c)
            log_flows = np.where(is_fed[self.donor], self._log_flows(log_c), -np.inf)
            before, log_content = log_content, self.contents(log_flows)
            if _gap(before, log_content) < TOLERANCE * max(0.01, 1 - self.efficiency) / 10:
                break
            if is_closed:  # The total is known, so only the shares are left to settle.
                log_content[1:] += self.log_total - np.logaddexp.reduce(log_content[1:])
        return log_flows

    def contents(self, log_flows: np.ndarray) -> np.ndarray:
        log_content = np.log(self.efficiency) + self._log_sums(log_flows, self.consumer)
        log_content[0] = self.log_input
        return log_content

    def residual(self, log_flows: np.ndarray) -> float:
        outflows = self._log_sums(log_flows, self.donor)
        return _gap(outflows[self.is_eaten], self.contents(log_flows)[self.is_eaten])

    def _log_flows(self, log_c: np.ndarray) -> np.ndarray:
        return self.slope * log_c[self.donor] + self.offset

    def _constants(self, log_content: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """Each donor's log C. Its log outflow is convex and falling, so Newton's method is safe."""
        from scipy.optimize import newton

        def excess(log_c: np.ndarray) -> np.ndarray:
            outflows = self._log_sums(self._log_flows(log_c), self.donor)
            return np.where(self.is_eaten, outflows - log_content, 0)

        def gradient(log_c: np.ndarray) -> np.ndarray:
            log_flows = self._log_flows(log_c)
            shares = np.exp(log_flows - self._log_sums(log_flows, self.donor)[self.donor])
            return np.where(
                self.is_eaten, np.bincount(self.donor, shares * self.slope, self.nodes), 1
            )

        return newton(excess, guess, gradient, tol=1e-10, maxiter=200) if len(self.donor) else guess

    def _log_sums(self, logs: np.ndarray, node: np.ndarray) -> np.ndarray:
        largest = np.full(self.nodes, -1e300)
        np.maximum.at(largest, node, logs)
        with np.errstate(divide="ignore"):
            return largest + np.log(np.bincount(node, np.exp(logs - largest[node]), self.nodes))


def _gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    differs = ours != theirs
    return float(np.abs(ours[differs] - theirs[differs]).max(initial=0))


def _everyone_eats_everyone(count: int) -> Links:
    if count > MAX_SPECIES:
        raise InputError(
            f"The traits list {count:,} species, and the limit is {MAX_SPECIES:,} when all eat "
            "all. Use fewer, or give a web."
        )
    return Links(np.arange(count + 2) * count, np.tile(np.arange(1, count + 1), count + 1))


def _donors(web: Web) -> Links:
    if web.species and not web.producers:
        raise InputError("The web has no producer to take up the input. Link one to basal.")
    diets = Web.from_arrays(web.arrays.without_objects()).arrays.diet
    return Links.between(diets.target, diets.source, 1 + web.arrays.species_count)


def _checked_traits(traits: Any, web: Web | None, settings: FlowSettings) -> pd.DataFrame:
    import pandas as pd

    try:
        table = pd.DataFrame(traits)
    except (TypeError, ValueError):
        raise InputError(f"traits is {traits!r:.60}. Give a table, or a Web.") from None
    table = table.set_index("name") if "name" in table else table
    table = table.rename(index=str).rename_axis("name")
    if len(odd := table.index[table.index.duplicated() | (table.index == BASAL)]):
        raise InputError(f'The traits list "{odd[0]}", a name that is taken. Rename that row.')
    if web is not None:
        if absent := [name for name in web.species if name not in table.index]:
            raise unknown_name(absent[0], table.index, "the traits")
        table = table.loc[list(web.species)]
    if settings.distinguishability is not None:
        if "distinguishability" in table:
            raise InputError("distinguishability is both a setting and a trait. Leave one out.")
        table = table.assign(distinguishability=settings.distinguishability)
    limits = {"requirement": (np.inf, "above 0"), "distinguishability": (1, "between 0 and 1")}
    for trait, (top, allowed) in limits.items():
        if trait not in table and len(table):
            raise InputError(f"The traits have no {trait}. Add a column of that name.")
        for name, value in table[trait].items() if len(table) else ():
            if not (isinstance(value, int | float | np.number) and 0 < value < top):
                found = "missing" if pd.isna(value) else repr(value)
                raise InputError(f'The {trait} of "{name}" is {found}. Give a number {allowed}.')
    return table.reindex(columns=list(limits)).astype(float)
