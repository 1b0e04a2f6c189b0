"""The sections of an experiment: which there are, what each may hold, and which take part."""

from collections.abc import Mapping
from typing import Any

from anime.archive.design import Document
from anime.assembly.scenario import ScenarioSettings
from anime.assembly.settings import AssemblySettings
from anime.errors import InputError, closest
from anime.experiment.settings import ExperimentSettings, SourceSettings
from anime.experiment.stages import STAGES
from anime.formats import ReadSettings
from anime.generate.settings import PoolSettings
from anime.settings import Settings, shown, unknown_setting

SECTIONS: dict[str, tuple[type[Settings], ...]] = {
    "pool": (PoolSettings, SourceSettings, ReadSettings),
    "assembly": (AssemblySettings,),
    "scenario": (ScenarioSettings,),
} | {name: (stage.settings,) for name, stage in STAGES.items()}


def check_keys(given: Document, sweep: Mapping[str, Any], sample: Mapping[str, Any]) -> None:
    """Refuse what is no setting, and say where it belongs if it is another section's."""
    fields = {"": [*ExperimentSettings.model_fields, *SECTIONS, "sweep", "sample"]}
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
    for key in (*sweep, *sample):
        section, _, name = key.partition(".")
        heading, verb = ("sample", "sampled") if key in sample else ("sweep", "swept")
        if key in sample and key in sweep:
            raise InputError(f"{key} is both swept and sampled. Keep one.")
        is_of_file = section == "pool" and name in (
            *ReadSettings.model_fields,
            *SourceSettings.model_fields,
        )
        if key in sample and is_of_file:
            raise InputError(f"{key} cannot be sampled. Put it under [sweep].")
        if section not in SECTIONS or not name:
            names = [f"{section}.{name}" for section in SECTIONS for name in fields[section]]
            match = next((n for n in names if n.endswith(f".{key}")), None) or closest(key, names)
            remedy = f'Did you mean "{match}"?' if match else 'Name one like "pool.species".'
            raise InputError(f'{heading}."{key}" is not a setting that can be {verb}. {remedy}')
        keys.append((section, name.split(".")[0]))
    for section, key in keys:
        prefix = f"{section}." if section else ""
        if key not in fields[section]:
            if homes := [home for home, names in fields.items() if key in names]:
                home = (
                    f"under [{homes[0]}], as {homes[0]}." if homes[0] else "at the top, as plain "
                )
                raise InputError(f"{prefix}{key} is in the wrong place. It belongs {home}{key}.")
            raise unknown_setting(prefix, key, fields[section])


def taking_part(given: Document, sweep: Mapping[str, Any]) -> Document:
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
            tables[name] not in (None, False) for name in STAGES if STAGES[name].stands_alone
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
