"""Parsing an experiment's `[pool]`, and holding the webs that all its replicates share."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path

from anime.archive.design import Document
from anime.errors import InputError, at
from anime.experiment.settings import SourceSettings
from anime.experiment.sources import Engineered, Source, draw
from anime.experiment.streams import stream
from anime.formats import FURTHER_FILES, ReadSettings, read
from anime.generate.settings import EngineerSettings, PoolSettings
from anime.settings import Settings
from anime.web import Web, check_size

PYTHON_WEB = "(a Web from Python)"  # stands in the document where a file's name would


class Pools:
    """`webs` holds each web that was read or fixed, under a key that says where it came from.

    A web whose key is in `known` is taken as it is. Other files are looked for in `folder`.
    """

    def __init__(self, folder: Path, known: Mapping[str, Web]) -> None:
        self._folder, self._known = folder, known
        self.webs: dict[str, Web] = {}
        self._fixed_size = 0  # the nodes and links of all the fixed pools

    def parse(self, table: Document) -> tuple[Source, Document]:
        """Return where the replicates' pools come from, and the table with its defaults."""
        source = SourceSettings.parse(_settings_of(SourceSettings, table), "pool")
        if source.file is None:
            _refuse_others(table, "is generated", PoolSettings)
            settings = PoolSettings.parse(_settings_of(PoolSettings, table), "pool")
            return settings, settings.resolved() | {"fixed": source.fixed}
        _refuse_others(table, "is a file", ReadSettings, EngineerSettings)
        web, resolved = self._read(source.file, _settings_of(ReadSettings, table))
        if additions := _settings_of(EngineerSettings, table):
            engineers = EngineerSettings.parse(additions, "pool")
            engineers.check_for(web.arrays.species_count)
            resolved |= engineers.resolved() | {"fixed": source.fixed}
            return Engineered(web, engineers), resolved
        if table.get("fixed") is False:
            raise InputError("pool.fixed is false, but a file is always fixed. Leave it out.")
        return web, resolved

    def fixed(self, source: Source, resolved: Document, seed: int, swept: Document) -> Web:
        """Return the one pool of all replicates, which is the one that replicate 0 would draw."""
        facts = {key: value for key, value in resolved.items() if key != "fixed"}
        key = json.dumps(facts | {"seed": seed, "swept": swept}, sort_keys=True)
        web = self._known.get(key) or draw(source, stream(seed, "pool", swept, 0))
        self.webs[key] = web
        for links in web.arrays.links.values():
            self._fixed_size += len(links.start) + len(links.target)
        with at("pool.fixed is true, so all pools of the sweep are held at once"):
            check_size(0, self._fixed_size)
        return web

    def _read(self, file: str, given: Document) -> tuple[Web, Document]:
        key = key_of_file(file, given)
        if key in self._known:
            self.webs[key] = self._known[key]
        elif key not in self.webs:
            names = [name for name in FURTHER_FILES if name in given]
            paths = {name: located(given[name], self._folder) for name in names}
            from_python = self._known.get(key_of_file(file, {})) if file == PYTHON_WEB else None
            self.webs[key] = read(from_python or located(file, self._folder), **given | paths)
            for note in self.webs[key].notes:
                logging.getLogger("anime").info(note)
        return self.webs[key], {"file": file} | ReadSettings.parse(given, "pool").resolved()


def key_of_file(file: str, given: Document) -> str:
    """Return the key of the web that a file gives when it is read with these settings."""
    return json.dumps({"file": file} | ReadSettings.parse(given, "pool").resolved(), sort_keys=True)


def located(text: str, folder: Path) -> Path:
    """Return the path that an experiment file in `folder` means. It may come from Windows."""
    as_written = folder / Path(text).expanduser()
    return as_written if as_written.exists() else folder / text.replace("\\", "/")


def _settings_of(group: type[Settings], table: Document) -> Document:
    return {key: value for key, value in table.items() if key in group.model_fields}


def _refuse_others(table: Document, kind: str, *groups: type[Settings]) -> None:
    allowed = set(SourceSettings.model_fields).union(*(group.model_fields for group in groups))
    if others := table.keys() - allowed:
        raise InputError(f"pool.{min(others)} does not apply when the pool {kind}. Leave it out.")
