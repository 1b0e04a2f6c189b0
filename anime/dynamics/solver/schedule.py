"""A simulation's way through time: its removals, its control, and when it ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from anime.assembly.matching import matched, matching_notes
from anime.assembly.scenario import spelled_out
from anime.assembly.state import State
from anime.dynamics.equations.building import build, without_making
from anime.dynamics.parameters.models import Model
from anime.dynamics.settings import DECIDED, DOUBLINGS, Removal
from anime.dynamics.solver.course import Course
from anime.errors import InputError
from anime.web import Web

WINDOW_SAMPLES = 50
MAX_RECORDED = 100_000_000


class Strike(NamedTuple):
    time: float
    nodes: np.ndarray  # as the web numbers them
    do_stay: bool  # and only stop making their objects


class Schedule:
    """`course` has the removals. From the first of them, a `control` goes on beside it without."""

    def __init__(self, web: Web, model: Model, rng: np.random.Generator) -> None:
        self.web, self.model, self.settings, self.rng = web, model, model.settings, rng
        names, state = (*model.adapted.names, *model.nutrients.names), model["initial_biomass"]
        if model.nutrients.size:
            state = np.concatenate([state, model["initial_nutrients"]])
        self._check_size(len(names))
        self.system = build(web, model)  # as it is before any removal
        self.course = Course(self.system, names, state, self.settings)
        self.control: Course | None = None
        self.times = self.window = np.zeros(0)  # those to report, and those to judge the end by
        self.struck: list[Strike] = []
        self.matches: dict[str, str] = {}
        self.notes: list[str] = []

    def run(self) -> None:
        if self.settings.until == DECIDED:
            self._run_until_decided()
        else:
            self._run_until(self.settings.horizon)
        for course in self._courses():
            course.finish(self.course.time)

    def _run_until(self, end: float) -> None:
        settings = self.settings
        self._report(np.array(settings.times or np.linspace(0, end, settings.samples or 0)))
        self.window = np.linspace(end * (1 - settings.window), end, WINDOW_SAMPLES)
        self.course.expect(self.window)
        timed = [(end / 2 if each.at is None else each.at, each) for each in settings.removals]
        for time, removal in sorted(timed, key=lambda pair: pair[0]):
            self.course.advance(time)
            self._strike(removal)
        self._judge(since=self.course.time, end=end)

    def _run_until_decided(self) -> None:
        """Removals with a time come first. Each of the others waits until the web is decided."""
        for removal in sorted(self.settings.removals, key=lambda r: (r.at is None, r.at)):
            if removal.at is None:
                self._decide()
            else:
                self._report(np.linspace(self.course.time, removal.at, self.settings.samples or 0))
                self.course.advance(removal.at)
            self._strike(removal)
        self._decide()

    def _decide(self) -> None:
        since, settings = self.course.time, self.settings
        for doublings in range(DOUBLINGS + 1):
            span, now, steps = settings.horizon * 2**doublings, self.course.time, self._steps()
            end, samples = since + span, settings.samples or 0
            self._report(np.linspace(now, end, samples // 2 + 1 if doublings else samples))
            self.window = np.linspace(max(end - settings.window * span, now), end, WINDOW_SAMPLES)
            self._judge(since, end)
            is_affordable = self._steps() + 2.5 * (self._steps() - steps) < settings.max_steps
            if not (is_affordable and any(course.declining.any() for course in self._courses())):
                return

    def _judge(self, since: float, end: float) -> None:
        """Go on to `end`, and note what it takes to say how things stand there."""
        for course in self._courses():
            course.expect(self.window)
            course.watch(since, end)
            course.advance(end)

    def _strike(self, removal: Removal) -> None:
        web, course = self.web, self.course
        self.control = self.control or course.branch()
        nodes = np.array([web.index(name) for name in spelled_out(web, removal.remove)], int)
        if removal.instead == "matched":
            living = np.flatnonzero(course.alive[: web.arrays.species_count]) + 1
            state = State.of(web, self.settings.cascades, living)
            matches = matched(nodes, state, self.rng)
            self.matches |= matches.by_name(web)
            self.notes += matching_notes(state, nodes, matches)
            nodes = matches.taken
        if removal.instead == "objects":
            course.system = without_making(course.system, self.model, nodes - 1)
        else:
            course.remove((nodes - 1).tolist(), "removed")
        self.struck.append(Strike(course.time, nodes, removal.instead == "objects"))

    def threshold_cascade(self) -> np.ndarray:
        """The nodes that the same removals take from the whole web, by presence and absence."""
        state = State.of(self.web, self.settings.cascades)
        for _, nodes, do_stay in self.struck:
            if do_stay:
                state.idle(nodes)
            else:
                state.remove(nodes)
        state.cascade()
        return state.log["node"]

    def _report(self, times: np.ndarray) -> None:
        self.times = np.union1d(self.times, times)
        self.course.expect(times)

    def _courses(self) -> Iterator[Course]:
        return filter(None, (self.course, self.control))

    def _steps(self) -> int:
        return max(course.steps for course in self._courses())

    def _check_size(self, nodes: int) -> None:
        settings = self.settings
        times = len(settings.times) if settings.times else settings.samples or 0
        if settings.until == DECIDED:
            times *= (1 + len(settings.removals)) * (2 + DOUBLINGS // 2)
        if times * nodes > MAX_RECORDED:
            raise InputError(
                f"{times:,} times for {nodes:,} nodes is past the limit of "
                f"{MAX_RECORDED:,} recorded values. Ask for fewer samples."
            )
