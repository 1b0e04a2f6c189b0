"""A network from the Mangal database: its API's answers, saved side by side."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from anime.errors import InputError, at, counted, listing
from anime.formats.draft import Draft
from anime.formats.settings import ReadSettings
from anime.formats.tables import numerals
from anime.formats.tables.text import read_text

STEMS = ("node", "interaction", "network")
_FEEDING = ("predation", "herbivory", "parasitism", "scavenger", "detritivore", "consumption")
_PAGE_SIZES = (100, 1000)


def find_file(folder: Path, stem: str) -> Path | None:
    names = (f"{stem}{plural}.json{packed}" for plural in ("", "s") for packed in ("", ".gz"))
    return next((folder / name for name in names if (folder / name).exists()), None)


def read_mangal(folder: Path, settings: ReadSettings) -> Draft:
    draft = Draft(folder)
    taxa = _records(draft, folder, "node", ("id", "original_name"), settings)
    links = _records(draft, folder, "interaction", ("node_from", "node_to", "type"), settings)
    networks = {str(record["network_id"]) for record in taxa + links if "network_id" in record}
    if len(networks) > 1:
        raise InputError(f"{folder}: it mixes the networks {listing(sorted(networks))}. Keep one.")
    names = {str(taxon["id"]): taxon["original_name"] for taxon in taxa}
    if len(names) < len(taxa):
        raise InputError(f"{folder}: two nodes have the same id. Keep one of them.")
    nodes = draft.declare_ids(names)

    pairs, left_out = [], Counter[str]()
    for position, link in enumerate(links, 1):
        kind, ends = (
            str(link["type"]).strip().lower(),
            (str(link["node_from"]), str(link["node_to"])),
        )
        with at(f"{folder}, interaction {position}"):
            if unknown := [end for end in ends if end not in nodes]:
                raise InputError(f"there is no node {unknown[0]}. Fetch all pages of the nodes.")
            if kind in _FEEDING and link.get("direction") == "undirected":
                raise InputError("it is undirected, so it does not say who eats whom. Direct it.")
        if kind not in _FEEDING:
            left_out[kind] += 1
        elif numerals.is_zero(str(link.get("value"))):
            left_out["value 0"] += 1
        else:
            pairs.append((nodes[ends[0]], nodes[ends[1]]))
    draft.orient_by_custom(pairs, settings.rows, "consumers", "the species under node_from")
    if left_out:
        kinds = listing(f"{counted(n, 'interaction')} of {kind}" for kind, n in left_out.items())
        draft.note([f"Left out, as not feeding: {kinds}."])
    return draft


def _records(
    draft: Draft, folder: Path, stem: str, keys: tuple[str, ...], settings: ReadSettings
) -> list[dict[str, Any]]:
    path = find_file(folder, stem)
    if path is None:
        raise InputError(f"{folder}: there is no {stem}.json. Save it there from Mangal.")
    try:
        records = json.loads(read_text(path, settings.encoding))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: the JSON is damaged ({error.msg}). Get a new copy."
        ) from None
    except RecursionError:
        records = None
    if not isinstance(records, list):
        raise InputError(f"{path}: it is not a list of {stem}s. Save Mangal's answer as it is.")
    for position, record in enumerate(records, 1):
        for key in keys:
            if not isinstance(record, dict) or not isinstance(record.get(key), str | int):
                raise InputError(f'{path}: {stem} {position} has no "{key}". Give it one.')
    if len(records) in _PAGE_SIZES:
        draft.note([f"It has just {len(records)} records. Is it the first page of several?"], path)
    return records
