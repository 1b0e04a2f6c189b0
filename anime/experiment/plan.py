"""An experiment with every setting checked and every input read, before any work is done."""

import itertools
import json
import logging
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from anime.archive.design import Design, Document, parse_scenarios, with_value
from anime.assembly.scenario import Scenario
from anime.errors import InputError, at
from anime.experiment.functions import Functions
from anime.experiment.sections import SECTIONS, check_keys, taking_part
from anime.experiment.settings import MAX_POINTS, MAX_RUNS, ExperimentSettings, SourceSettings
from anime.experiment.sources import Engineered, Source, draw, given_web, in_common
from anime.experiment.stages import STAGES
from anime.experiment.stages.stage import Point, Setup
from anime.experiment.streams import stream
from anime.experiment.trials import try_functions
from anime.formats import FURTHER_FILES, ReadSettings, read
from anime.formats.effects import expand_effects
from anime.generate.settings import EngineerSettings, PoolSettings
from anime.settings import Settings, fresh_seed
from anime.web import Web, check_size


class Experiment:
    """Its `design` is what the archive keeps of it, and its `points` are what workers get.

    The webs in `known` are taken as they are, and other files are looked for in `folder`.
    """

    def __init__(self, given: Document, folder: Path, known: Mapping[str, Web]) -> None:
        self._folder, self._known = folder, known
        self.webs: dict[str, Web] = {}
        self._held = 0  # nodes and links in the fixed pools
        self.functions = Functions(folder)
        given = self.functions.as_records(given)
        self.sweep: dict[str, list[Any]] = dict(given.pop("sweep", {}))
        self.sample: Document = dict(given.pop("sample", {}))
        check_keys(given, self.sweep, self.sample)
        # Each section is checked at every swept value, and at both ends of each sampled range.
        self._tried = self.sweep | {key: _ends(span) for key, span in self.sample.items()}
        top = ExperimentSettings.parse({key: given[key] for key in given if key not in SECTIONS})
        self.seed = fresh_seed() if top.seed is None else top.seed
        self.replicates, self.record = top.replicates, top.record
        tables = taking_part(given, self._tried)
        self._check_size(1 + len(tables.get("scenario", ())))

        self.document: Document = top.resolved() | {"seed": self.seed, "assembly": False}
        self._variants = {name: self._parse_section(name, table) for name, table in tables.items()}
        self.sweep = self.document["sweep"] = {key: self._tried[key] for key in self.sweep}
        for key, span in self.sample.items():
            values = self._tried[key]  # as the setting takes them, whole numbers or not
            ends = {"start": values[0], "stop": values[-1]}
            self.document.setdefault("sample", {})[key] = (
                values if isinstance(span, list) else span | ends
            )
        as_given = {name: _only(self.document[name], table) for name, table in tables.items()}
        self.design = Design(self.document, self.document | as_given, self.webs)
        first = (0,) * len(self.sample)
        self.points = [self._point((*indices, *first)) for indices in _combinations(self.sweep)]
        tried = list(map(self._point, _combinations(self._tried))) if self.sample else self.points
        self._check_points(tried)
        if any(self.functions):
            try_functions(tried, self.seed)

    def point_of(self, case: int) -> Point:
        """The settings of a case, with its replicate's sampled values."""
        point = self.points[case % len(self.points)]
        if not self.sample:
            return point
        parts: dict[str, Any] = dict(
            zip(("pool", "assembly", "scenario"), point.setup, strict=True)
        )
        parts |= point.follow_ups
        for section in {key.split(".")[0] for key in self.sample}:
            parts[section] = self._parser(section)(self.design.section_at(section, case))[0]
        return _assembled(point.swept, parts)

    @property
    def web_numbers(self) -> list[int]:
        """For each point, the place of its pool among the design's webs, or -1."""
        numbers = {id(web): number for number, web in enumerate(self.webs.values())}
        return [numbers.get(id(given_web(point.setup.pool)), -1) for point in self.points]

    def _check_size(self, scenarios: int) -> None:
        points = math.prod(map(len, self.sweep.values()))
        if (tried := math.prod(map(len, self._tried.values()))) > MAX_POINTS:
            raise InputError(
                f"sweep has {tried:,} points, and the limit is {MAX_POINTS:,}. Use fewer values."
            )
        if (runs := points * self.replicates * scenarios) > MAX_RUNS:
            raise InputError(
                f"replicates is {self.replicates:,}, which makes {runs:,} runs. The limit is "
                f"{MAX_RUNS:,}: lower it, or split the experiment."
            )

    def _parse_section(self, section: str, table: Any) -> dict[tuple[int, ...], Any]:
        """The section's settings for each combination of the values that are swept in it."""
        keys = [key for key in self._tried if key.startswith(f"{section}.")]
        if section == "dynamics":
            table = self._with_effects_read(table)
        given = {key: list(self._tried[key]) for key in keys}
        self._tried |= {key: list(values) for key, values in given.items()}
        variants, common = {}, None
        for indices in _combinations(given):
            variant, swept = table, {}
            for key, index in zip(keys, indices, strict=True):
                variant = with_value(variant, key.split(".")[1:], given[key][index])
            parsed, resolved = self._parser(section)(variant)
            for key, index in zip(keys, indices, strict=True):
                swept[key] = self._tried[key][index] = _looked_up(resolved, key, given[key][index])
            if section == "pool" and resolved.get("fixed"):
                if sampled := self.sample.keys() & keys:
                    raise InputError(f"{min(sampled)} is sampled, so the pool cannot be fixed.")
                parsed = self._fixed_pool(parsed, resolved, swept)
            variants[indices] = parsed
            common = resolved if common is None else _in_common(common, resolved)
        for key in keys:
            texts = [json.dumps(value, sort_keys=True) for value in self._tried[key]]
            if len(set(texts)) < len(texts):
                heading = "sample" if key in self.sample else "sweep"
                twice = next(text for text in texts if texts.count(text) > 1)
                raise InputError(f'{heading}."{key}" has {twice} twice. List each value once.')
        self.document[section] = _completed(table, common, [key.split(".", 1)[1] for key in keys])
        return variants

    def _parser(self, section: str) -> Callable[[Any], tuple[Any, Any]]:
        def parse(table: Any) -> tuple[Any, Any]:
            settings = SECTIONS[section][0].parse(self.functions.as_callables(table), section)
            return settings, settings.resolved()

        special: Document = {"pool": self._parse_pool, "scenario": self._parse_scenarios}
        return special.get(section, parse)

    def _parse_pool(self, table: Document) -> tuple[Source, Document]:
        def of(group: type[Settings]) -> Document:
            return {key: table[key] for key in table if key in group.model_fields}

        source = SourceSettings.parse(of(SourceSettings), "pool")
        groups = (PoolSettings,) if source.file is None else (ReadSettings, EngineerSettings)
        if strays := table.keys() - {
            key for group in (SourceSettings, *groups) for key in of(group)
        }:
            how = "is generated" if source.file is None else "is a file"
            raise InputError(
                f"pool.{min(strays)} does not apply when the pool {how}. Leave it out."
            )
        if source.file is None:
            settings = PoolSettings.parse(of(PoolSettings), "pool")
            return settings, settings.resolved() | {"fixed": source.fixed}
        web, resolved = self._read(source.file, of(ReadSettings))
        if of(EngineerSettings):
            engineers = EngineerSettings.parse(of(EngineerSettings), "pool")
            engineers.check_for(web.arrays.species_count)
            resolved |= engineers.resolved() | {"fixed": source.fixed}
            return Engineered(web, engineers), resolved
        if table.get("fixed") is False:
            raise InputError("pool.fixed is false, but a file is always fixed. Leave it out.")
        return web, resolved

    def _read(self, file: str, given: Document) -> tuple[Web, Document]:
        resolved = {"file": file} | ReadSettings.parse(given, "pool").resolved()
        key = json.dumps(resolved, sort_keys=True)
        if key in self._known:
            self.webs[key] = self._known[key]
        elif key not in self.webs:
            paths = {name: self._path(given[name]) for name in FURTHER_FILES if name in given}
            self.webs[key] = read(self._path(file), **given | paths)
            for note in self.webs[key].notes:
                logging.getLogger("anime").info(note)
        return self.webs[key], resolved

    def _parse_scenarios(
        self, tables: list[Document]
    ) -> tuple[tuple[Scenario, ...], list[Document]]:
        scenarios = parse_scenarios(tables, self._tried)
        return scenarios, [scenario.resolved() for scenario in scenarios]

    def _fixed_pool(self, source: Source, resolved: Document, swept: Document) -> Web:
        facts = {key: value for key, value in resolved.items() if key != "fixed"}
        key = json.dumps(facts | {"seed": self.seed, "swept": swept}, sort_keys=True)
        self.webs[key] = web = self._known.get(key) or draw(
            source, stream(self.seed, "pool", swept, 0)
        )
        self._held += sum(len(kind.start) + len(kind.target) for kind in web.arrays.links.values())
        with at("pool.fixed is true, so all pools of the sweep are held at once"):
            check_size(0, self._held)
        return web

    def _with_effects_read(self, dynamics: Document) -> Document:
        """The archive then holds the effects themselves, and needs no other file."""
        web = next(iter(self.webs.values())) if len(self.webs) == 1 else None

        def rows(effects: Any) -> Any:
            return expand_effects(effects, web, self._folder)

        if "dynamics.effects" in self._tried:
            self._tried["dynamics.effects"] = list(map(rows, self._tried["dynamics.effects"]))
        return {key: rows(value) if key == "effects" else value for key, value in dynamics.items()}

    def _path(self, text: Any) -> Path:
        """A path from the experiment file, which may have been written on Windows."""
        as_written = self._folder / Path(text).expanduser()
        return as_written if as_written.exists() else self._folder / text.replace("\\", "/")

    def _point(self, indices: tuple[int, ...]) -> Point:
        chosen = dict(zip(self._tried, indices, strict=True))
        settings = {}
        for section, variants in self._variants.items():
            own = tuple(index for key, index in chosen.items() if key.startswith(f"{section}."))
            settings[section] = variants[own]
        return _assembled({key: self.sweep[key][chosen[key]] for key in self.sweep}, settings)

    def _check_points(self, points: Iterable[Point]) -> None:
        """What no section can check alone: that names are in the pool, and steps in the run."""
        setups, follow_ups = set(), set()
        for point in points:
            if (parts := tuple(map(id, point.setup))) not in setups:
                setups.add(parts)
                _check_setup(point.setup, "dynamics" in point.follow_ups)
            for name, settings in point.follow_ups.items():
                if (parts, id(settings)) not in follow_ups:
                    follow_ups.add((parts, id(settings)))
                    STAGES[name].check(point.setup, settings)


def _assembled(swept: Document, sections: Document) -> Point:
    setup = Setup(sections["pool"], sections.get("assembly"), sections.get("scenario", ()))
    return Point(swept, setup, {name: sections[name] for name in STAGES if name in sections})


def _ends(span: Any) -> list[Any]:
    return span if isinstance(span, list) else sorted({span["start"], span["stop"]})


def _check_setup(setup: Setup, has_dynamics: bool) -> None:
    source, assembly, scenarios = setup
    if assembly is None:
        return
    pool = in_common(source)
    with at("assembly"):
        assembly.check_for(pool)
    for scenario in scenarios:
        with at(f'scenario "{scenario.name}"'):
            scenario.check_for(pool, assembly)
            if not has_dynamics and any(each.dynamics_at is not None for each in scenario.removals):
                raise InputError(
                    "dynamics_at applies only with [dynamics]. Add that, or leave it out."
                )


def _combinations(sweep: Mapping[str, list[Any]]) -> "itertools.product[tuple[int, ...]]":
    return itertools.product(*(range(len(values)) for values in sweep.values()))


def _looked_up(resolved: Any, key: str, default: Any) -> Any:
    """A swept value as its setting took it, so that 1 and 1.0 are the same."""
    value = resolved[0] if isinstance(resolved, list) else resolved
    for name in key.split(".")[1:]:
        value = value.get(name, default) if isinstance(value, dict) else default
    return value


def _in_common(ours: Any, theirs: Any) -> Any:
    if isinstance(ours, list):
        return list(map(_in_common, ours, theirs))
    return {key: value for key, value in ours.items() if key in theirs and theirs[key] == value}


def _completed(table: Any, common: Any, swept: list[str]) -> Any:
    """A section with the defaults that hold at every point, and without what is swept."""
    if isinstance(table, list):
        return [_completed(*pair, swept) for pair in zip(table, common, strict=True)]
    return {key: value for key, value in {**common, **table, **common}.items() if key not in swept}


def _only(resolved: Any, given: Any) -> Any:
    if isinstance(resolved, list):
        return list(map(_only, resolved, given))
    return {key: value for key, value in resolved.items() if key in given}
