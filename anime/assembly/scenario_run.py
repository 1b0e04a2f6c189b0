"""Carrying out a scenario on a run under way."""

import heapq
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from anime.assembly.engine import Engine
from anime.assembly.events import SECONDARY
from anime.assembly.interventions.habitable import Habitable
from anime.assembly.interventions.intervention import Intervention, rounded
from anime.assembly.interventions.remove import RemovalRecord
from anime.assembly.interventions.targets import rounded_share
from anime.assembly.landscape.settings import names_of
from anime.assembly.scenario import Scenario
from anime.assembly.state import State
from anime.errors import Note
from anime.jit import Stream


class Site:
    """The community of one patch, and what a scenario's actions must remember about it."""

    # These are valid only while the patch is being visited.
    state: State
    is_habitable: bool

    def __init__(self, patch: int, kept_out: np.ndarray, nodes: int) -> None:
        self.patch = patch
        self.outsiders = kept_out  # They come in only by name.
        self.was_removed = np.zeros(nodes, bool)
        self.returning: list[np.ndarray] = []  # They are about to be let back.
        self.maintained_until: dict[int, float] = {}  # by object

    def let_back(self, nodes: np.ndarray | None) -> None:
        """Let these nodes return, or else all that were removed."""
        if nodes is None:
            nodes = np.setdiff1d(np.flatnonzero(self.held()), self.outsiders)
        if len(self.outsiders):
            self.outsiders = np.setdiff1d(self.outsiders, nodes)
        self.release(nodes)

    def cancel_return(self, nodes: np.ndarray) -> None:
        self.returning = [np.setdiff1d(earlier, nodes) for earlier in self.returning]

    def held(self) -> np.ndarray:
        """Tell for each node whether it is kept out, or kept from making its objects."""
        nodes = self.state.community.nodes
        return nodes["barred"] | nodes["idle"]

    def release(self, nodes: np.ndarray) -> None:
        self.state.bar(nodes, False)
        if len(idle := nodes[self.state.community.nodes["idle"][nodes]]):
            self.state.idle(idle, False)


class ScenarioRun:
    """An engine, with all that the actions of a scenario need in order to change it."""

    intervention: Intervention  # the one that is being carried out

    def __init__(self, engine: Engine) -> None:
        self.engine, self.pool = engine, engine.pool
        # A stream apart, so that choosing whom to remove does not disturb the run itself.
        origin = engine.rng.bit_generator
        twin = np.random.Generator(type(origin)(0))
        twin.bit_generator.state = origin.state
        self.rng = np.random.Generator(np.random.PCG64(twin.integers(1 << 32, size=4)))
        self.now: float = 0
        self.patches = np.zeros(1, int)  # those that the current intervention applies to
        self.removals: list[RemovalRecord] = []
        self.remarks: list[Note] = []
        self._sites: dict[int, Site] = {}
        self._returning: set[int] = set()  # the patches in which something is about to return
        self._maintenance_ends: list[tuple[float, int]] = []  # a heap of moments, with patches

    def follow(self, scenario: Scenario) -> tuple[tuple[RemovalRecord, ...], tuple[Note, ...]]:
        """Carry out each intervention at its moment, and go on to the end of the run.

        Return the records of the removals, and the remarks.
        """
        end = self.engine.settings.end
        for moment, intervention in scenario.schedule(end):
            self._run_to(moment)
            self._carry_out(intervention)
        self._run_to(end)
        return tuple(self.removals), tuple(self.remarks)

    @property
    def other_patches(self) -> np.ndarray:
        """The patches that the current intervention does not apply to."""
        return np.setdiff1d(np.arange(len(self.engine.habitable)), self.patches)

    def sites(self, patches: np.ndarray | None = None) -> Iterator[Site]:
        """Visit these patches, or else those that the current intervention applies to."""
        habitable = self.engine.habitable
        for patch, state in self.engine.visit(self.patches if patches is None else patches):
            if patch not in self._sites:
                self._sites[patch] = Site(patch, self.engine.kept_out, len(self.pool.names))
            site = self._sites[patch]
            site.state, site.is_habitable = state, bool(habitable[patch])
            yield site

    def remark(self, note: Note) -> None:
        """Tell the user that the current intervention did less than it seems to ask for."""
        when = f"time {self.now:.6g}" if self.engine.settings.is_on_clock else f"step {self.now}"
        self.remarks.append(note.within(f"At {when}, {note}."))

    def open_region_to(self, species: np.ndarray) -> None:
        """End `keep_out` for these species in the other patches, so that they can spread."""
        kept_out = np.intersect1d(species, self.engine.kept_out)
        if len(kept_out):
            for site in self.sites(self.other_patches):
                site.let_back(np.intersect1d(kept_out, site.outsiders))

    def return_soon(self, site: Site, nodes: np.ndarray) -> None:
        """Let nodes back after the next step, or on the clock right after this intervention."""
        site.returning.append(nodes[~site.held()[nodes]])
        self._returning.add(site.patch)

    def maintain(self, site: Site, objects: np.ndarray, lasts: float | None) -> None:
        """Build objects, and keep them for so long, or else to the end."""
        end = np.inf if lasts is None else rounded(self.now + lasts)
        is_maintained = site.state.community.nodes["maintained"]
        for product in objects.tolist():
            earlier = site.maintained_until[product] if is_maintained[product] else end
            site.maintained_until[product] = max(earlier, end)
        site.state.introduce(objects)
        if len(objects) and end < self.engine.settings.end:
            heapq.heappush(self._maintenance_ends, (end, site.patch))

    def lost_without_objects(self, site: Site, nodes: np.ndarray) -> np.ndarray:
        """Return the other species that the loss of these would cost if their objects stayed."""
        aside, species = self.rng.spawn(1)[0], nodes[nodes <= site.state.graph.species]
        log = site.state.trial_without_objects(species, True, Stream.of(aside)).log
        return log["node"][log["event"] == SECONDARY]

    def _carry_out(self, intervention: Intervention) -> None:
        self.intervention, self.patches = intervention, self._patches_of(intervention)
        self.engine.begin_intervention()
        for action in intervention.actions:
            action.prepare_assembly(self)
        for action in intervention.actions:
            action.in_assembly(self)
        self.engine.settle()
        if self._returning and self.engine.settings.is_on_clock:
            self._let_return()

    def _patches_of(self, intervention: Intervention) -> np.ndarray:
        given, habitable = intervention.timing.patches, self.engine.habitable
        if given is None:
            return np.arange(len(habitable))
        if isinstance(given, tuple):
            return np.unique([self._patch_numbers[name] for name in given]).astype(int)
        change = intervention.action(Habitable)
        eligible = np.flatnonzero(~habitable if change and change.habitable else habitable)
        count = rounded_share(given, len(eligible))
        if given and not count:
            words = f"{100 * given:.3g}% of {len(eligible):,} patches rounded to no patch at all"
            self.remark(Note(words, "no_patch"))
        return np.sort(self.rng.permutation(eligible)[:count])

    @cached_property
    def _patch_numbers(self) -> dict[str, int]:
        return {name: patch for patch, name in enumerate(names_of(self.engine.settings.landscape))}

    def _run_to(self, moment: float) -> None:
        """Maintenance ends after the interventions of its moment, since those may prolong it."""
        while self._maintenance_ends and self._maintenance_ends[0][0] < moment:
            self._advance(self._maintenance_ends[0][0])
            self._end_maintenance()
        self._advance(moment)

    def _advance(self, moment: float) -> None:
        if self._returning and moment > self.now:
            self.engine.run_to(self.now + 1)
            self._let_return()
        self.engine.run_to(moment)
        self.now = moment

    def _let_return(self) -> None:
        for site in self.sites(np.array(sorted(self._returning))):
            site.release(np.concatenate(site.returning))
            site.returning = []
        self._returning.clear()
        self.engine.settle()

    def _end_maintenance(self) -> None:
        patches = set()
        while self._maintenance_ends and self._maintenance_ends[0][0] <= self.now:
            patches.add(heapq.heappop(self._maintenance_ends)[1])
        self.engine.begin_intervention()
        for site in self.sites(np.array(sorted(patches))):
            over = [product for product, end in site.maintained_until.items() if end == self.now]
            site.state.stop_maintaining(np.array(over, int))
        self.engine.settle()
