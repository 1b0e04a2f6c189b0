"""An experiment with every setting checked and every input read, before any work is done.

A *point* is one combination of swept values. A *case* is one replicate at one point, and makes
a *run* for the control and for each scenario. Cases are numbered replicate by replicate, so
that more replicates only add numbers at the end.
"""

import hashlib
import itertools
import json
import logging
import math
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from anime.assembly.scenario import CONTROL, Scenario
from anime.assembly.settings import AssemblySettings
from anime.dynamics import DynamicsSettings, check_names
from anime.errors import InputError, at, closest
from anime.experiment.document import Document, with_value
from anime.experiment.settings import MAX_POINTS, MAX_RUNS, ExperimentSettings, SourceSettings
from anime.formats import ReadSettings, read
from anime.formats.effects import expand_effects
from anime.generate.names import pool_names
from anime.generate.settings import PoolSettings
from anime.measures.settings import MeasureSettings, StabilitySettings
from anime.settings import Settings, shown, unknown_setting
from anime.web import Web, check_size

SECTIONS: dict[str, tuple[type[Settings], ...]] = {
    "pool": (PoolSettings, SourceSettings, ReadSettings),
    "assembly": (AssemblySettings,),
    "scenario": (Scenario,),
    "measure": (MeasureSettings,),
    "dynamics": (DynamicsSettings,),
    "stability": (StabilitySettings,),
}
# The sections whose swept values enter each random stream. A sweep over the dynamics thus
# follows up the same communities at each of its points, and one over assembly uses the same pools.
STREAMS = {
    "pool": ("pool",),
    "assembly": ("pool", "assembly"),
    "dynamics": ("pool", "assembly", "dynamics"),
    "stability": ("pool", "assembly", "stability"),
}


def stream(
    seed: int, purpose: str, swept: Mapping[str, Any], replicate: int
) -> np.random.Generator:
    """A generator that depends on these arguments and on nothing else."""
    values = {key: value for key, value in swept.items() if key.split(".")[0] in STREAMS[purpose]}
    digest = hashlib.sha256(json.dumps([purpose, values], sort_keys=True).encode()).digest()
    words = (replicate, *np.frombuffer(digest, "<u4", 4).tolist())
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=words)))


@dataclass(frozen=True)
class Point:
    swept: dict[str, Any]
    pool: PoolSettings | Web
    assembly: AssemblySettings | None
    scenario: tuple[Scenario, ...]
    measure: MeasureSettings | None
    dynamics: DynamicsSettings | None
    stability: StabilitySettings | None


class Experiment:
    """`document` is the explicit form, from which the same experiment can be made again.

    `webs` holds the pools that are read or fixed, by a text that says where each came from. Those
    in `known` are taken as they are, and other files are looked for in `folder`.
    """

    def __init__(self, given: Document, folder: Path, known: Mapping[str, Web]) -> None:
        self._folder, self._known = folder, known
        self.webs: dict[str, Web] = {}
        given = dict(given)
        self.sweep: dict[str, list[Any]] = dict(given.pop("sweep", {}))
        _check_keys(given, self.sweep)
        top = ExperimentSettings.parse({key: given[key] for key in given if key not in SECTIONS})
        self.seed = secrets.randbits(48) if top.seed is None else top.seed
        self.replicates, self.record = top.replicates, top.record
        tables = _with_implied_sections(given, self.sweep)
        self._check_size(1 + len(tables.get("scenario", ())))

        self.document: Document = top.resolved() | {"seed": self.seed, "assembly": False}
        self._variants = {name: self._parse_section(name, table) for name, table in tables.items()}
        self.document["sweep"] = self.sweep
        self.points = [self._point(indices) for indices in _combinations(self.sweep)]
        self.scenarios = (CONTROL, *(scenario.name for scenario in self.points[0].scenario))
        self._checked: set[tuple[int, ...]] = set()
        for point in self.points:
            self._check_point(point)

    @property
    def cases(self) -> int:
        return self.replicates * len(self.points)

    @property
    def runs(self) -> int:
        return self.cases * len(self.scenarios)

    def _check_size(self, scenarios: int) -> None:
        points = math.prod(map(len, self.sweep.values()))
        if points > MAX_POINTS:
            raise InputError(
                f"sweep has {points:,} points, and the limit is {MAX_POINTS:,}. Use fewer values."
            )
        if (runs := points * self.replicates * scenarios) > MAX_RUNS:
            raise InputError(
                f"replicates is {self.replicates:,}, which makes {runs:,} runs. The limit is "
                f"{MAX_RUNS:,}: lower it, or split the experiment."
            )

    def _parse_section(self, section: str, table: Any) -> dict[tuple[int, ...], Any]:
        """The section's settings for each combination of the values that are swept in it."""
        keys = [key for key in self.sweep if key.startswith(f"{section}.")]
        if section == "dynamics":
            table = self._with_effects_read(table)
        given = {key: list(self.sweep[key]) for key in keys}
        self.sweep |= {key: list(values) for key, values in given.items()}
        variants, common = {}, None
        for indices in _combinations(given):
            variant, swept = table, {}
            for key, index in zip(keys, indices, strict=True):
                variant = with_value(variant, key.split(".")[1:], given[key][index])
            parsed, resolved = self._parser(section)(variant)
            for key, index in zip(keys, indices, strict=True):
                swept[key] = self.sweep[key][index] = _looked_up(resolved, key, given[key][index])
            if isinstance(parsed, PoolSettings) and resolved["fixed"]:
                parsed = self._fixed_pool(parsed, swept)
            variants[indices] = parsed
            common = resolved if common is None else _in_common(common, resolved)
        for key in keys:
            texts = [json.dumps(value, sort_keys=True) for value in self.sweep[key]]
            if len(set(texts)) < len(texts):
                twice = next(text for text in texts if texts.count(text) > 1)
                raise InputError(f'sweep."{key}" has {twice} twice. List each value once.')
        self.document[section] = _completed(table, common, [key.split(".", 1)[1] for key in keys])
        return variants

    def _parser(self, section: str) -> Callable[[Any], tuple[Any, Any]]:
        def parse(table: Any) -> tuple[Any, Any]:
            settings = SECTIONS[section][0].parse(table, section)
            return settings, settings.resolved()

        special: Document = {"pool": self._parse_pool, "scenario": _parse_scenarios}
        return special.get(section, parse)

    def _parse_pool(self, table: Document) -> tuple[PoolSettings | Web, Document]:
        ours = {key: table[key] for key in table if key in SourceSettings.model_fields}
        source = SourceSettings.parse(ours, "pool")
        group = PoolSettings if source.file is None else ReadSettings
        rest = {key: table[key] for key in table if key not in ours}
        if strays := [key for key in rest if key not in group.model_fields]:
            how = "is generated" if source.file is None else "is a file"
            raise InputError(f"pool.{strays[0]} does not apply when the pool {how}. Leave it out.")
        settings = group.parse(rest, "pool")
        if isinstance(settings, PoolSettings):
            return settings, settings.resolved() | {"fixed": source.fixed}
        if ours.get("fixed") is False:
            raise InputError("pool.fixed is false, but a file is always fixed. Leave it out.")

        resolved = {"file": source.file} | settings.resolved()
        key = json.dumps(resolved, sort_keys=True)
        if key not in self._known:
            paths = {name: self._path(rest[name]) for name in ("needs", "traits") if name in rest}
            self.webs[key] = read(self._path(source.file), **rest | paths)
            for note in self.webs[key].notes:
                logging.getLogger("anime").info(note)
        return self.webs.setdefault(key, self._known.get(key)), resolved  # type: ignore[arg-type]

    def _fixed_pool(self, settings: PoolSettings, swept: Document) -> Web:
        key = json.dumps(settings.resolved() | {"seed": self.seed, "swept": swept}, sort_keys=True)
        if key not in self._known:
            from anime.generate.pool import draw_pool

            self.webs[key] = draw_pool(settings, stream(self.seed, "pool", swept, 0))
            with at("pool.fixed is true, so all pools of the sweep are held at once"):
                links = [links for web in self.webs.values() for links in web._links.values()]
                check_size(0, sum(len(kind.start) + len(kind.target) for kind in links))
        return self.webs.setdefault(key, self._known.get(key))  # type: ignore[arg-type]

    def _with_effects_read(self, dynamics: Document) -> Document:
        """The archive then holds the effects themselves, and needs no other file."""
        web = next(iter(self.webs.values())) if len(self.webs) == 1 else None

        def rows(effects: Any) -> Any:
            return expand_effects(effects, web, self._folder)

        if "dynamics.effects" in self.sweep:
            self.sweep["dynamics.effects"] = list(map(rows, self.sweep["dynamics.effects"]))
        return {key: rows(value) if key == "effects" else value for key, value in dynamics.items()}

    def _path(self, text: Any) -> Path:
        """A path from the experiment file, which may have been written on Windows."""
        as_written = self._folder / Path(text).expanduser()
        return as_written if as_written.exists() else self._folder / text.replace("\\", "/")

    def _point(self, indices: tuple[int, ...]) -> Point:
        chosen = dict(zip(self.sweep, indices, strict=True))
        settings: Document = dict.fromkeys(SECTIONS) | {"scenario": ()}
        for section, variants in self._variants.items():
            own = tuple(index for key, index in chosen.items() if key.startswith(f"{section}."))
            settings[section] = variants[own]
        return Point({key: self.sweep[key][index] for key, index in chosen.items()}, **settings)

    def _check_point(self, point: Point) -> None:
        """What no section can check alone: that names are in the pool, and steps in the run."""
        pool, steps = point.pool, point.assembly.steps if point.assembly else 0
        if point.measure and max(point.measure.steps, default=0) > steps:
            raise InputError(
                f"measure.steps is {shown(point.measure.steps)}, but the run has {steps} steps. "
                "Choose earlier ones."
            )
        for scenario in point.scenario:
            with at(f'scenario "{scenario.name}"'):
                scenario.check_steps(steps)
                if isinstance(pool, Web):
                    scenario.check_names(pool.species, pool.objects)
                else:
                    scenario.check_names(pool_names(pool.species, 0)[1:], ())
                for intervention in scenario.interventions:
                    _check_dynamics_at(intervention.dynamics_at, point.dynamics)
        if point.dynamics and (id(pool), id(point.dynamics)) not in self._checked:
            self._checked.add((id(pool), id(point.dynamics)))
            with at("dynamics"):
                _check_dynamics_names(pool, point.dynamics)


def _check_dynamics_at(time: float | None, dynamics: DynamicsSettings | None) -> None:
    if time is not None and dynamics is None:
        raise InputError("dynamics_at applies only with [dynamics]. Add that, or leave it out.")
    if time is not None and dynamics and time > dynamics.until:
        raise InputError(f"dynamics_at is {time:g}, after dynamics.until. Choose an earlier time.")


def _check_dynamics_names(pool: PoolSettings | Web, dynamics: DynamicsSettings) -> None:
    if isinstance(pool, Web):
        check_names(pool, dynamics)
        return
    try:
        check_names(Web(), dynamics)
    except InputError:
        raise InputError(
            "it names species, which differ from one generated pool to the next. "
            "Set pool.fixed, or use a file."
        ) from None


def _check_keys(given: Document, sweep: Mapping[str, Any]) -> None:
    """Refuse what is no setting, and say where it belongs if it is another section's."""
    fields = {"": [*ExperimentSettings.model_fields, *SECTIONS, "sweep"]}
    fields |= {
        name: [f for g in groups for f in g.model_fields] for name, groups in SECTIONS.items()
    }
    keys = [("", key) for key in given]
    for section in SECTIONS:
        table = given.get(section, {})
        for item in table if section == "scenario" and isinstance(table, list) else [table]:
            if not isinstance(item, Mapping | bool) or (
                section == "pool" and item in (True, False)
            ):
                raise InputError(f"{section} is {shown(item)}. It should be a table: [{section}].")
            keys += [(section, key) for key in item] if isinstance(item, Mapping) else []
    for key in sweep:
        section, _, name = key.partition(".")
        if section not in SECTIONS or not name:
            names = [f"{section}.{name}" for section in SECTIONS for name in fields[section]]
            match = next((n for n in names if n.endswith(f".{key}")), None) or closest(key, names)
            remedy = f'Did you mean "{match}"?' if match else 'Name one like "pool.species".'
            raise InputError(f'sweep."{key}" is not a setting that can be swept. {remedy}')
        keys.append((section, name.split(".")[0]))
    for section, key in keys:
        prefix = f"{section}." if section else ""
        if key not in fields[section]:
            if homes := [home for home, names in fields.items() if key in names]:
                home = f"under [{homes[0]}]" if homes[0] else "to the top of the file"
                raise InputError(f"{prefix}{key} is in the wrong place. Move it {home}.")
            raise unknown_setting(prefix, key, fields[section])


def _with_implied_sections(given: Document, sweep: Mapping[str, Any]) -> Document:
    """The sections that take part. `false` switches one off, and `true` takes its defaults."""
    swept = {key.split(".")[0] for key in sweep}
    tables: Document = {name: given.get(name, name in swept or None) for name in SECTIONS}
    if isinstance(tables["scenario"], Mapping):
        tables["scenario"] = [tables["scenario"]]
    tables["pool"] = given.get("pool", {})
    if tables["scenario"] is True or (not tables["scenario"] and "scenario" in swept):
        raise InputError("There is no scenario to take these settings. Add a [[scenario]].")
    if tables["assembly"] is None:
        is_file = "file" in tables["pool"] or "pool.file" in sweep
        is_followed_up = any(
            tables[name] not in (None, False) for name in ("dynamics", "stability")
        )
        tables["assembly"] = bool(tables["scenario"]) or not (is_file and is_followed_up)
    if tables["assembly"] is False and tables["scenario"]:
        raise InputError(
            "A scenario needs assembly, which is false. Use dynamics.removals instead."
        )
    if off := [name for name in swept if tables[name] is False]:
        raise InputError(f"{off[0]} is false, but it is swept. Leave one of the two out.")
    return {
        name: {} if table is True else table
        for name, table in tables.items()
        if table not in (None, False, [])
    }


def _parse_scenarios(tables: list[Document]) -> tuple[tuple[Scenario, ...], list[Document]]:
    scenarios: dict[str, Scenario] = {}
    for number, table in enumerate(tables, start=1):
        scenario = Scenario.parse(table, f"scenario.{number}")
        if scenario.name in (CONTROL, *scenarios):
            raise InputError(
                f'scenario.{number}.name is "{scenario.name}", which is taken. Choose another.'
            )
        scenarios[scenario.name] = scenario
    return tuple(scenarios.values()), [scenario.resolved() for scenario in scenarios.values()]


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
