"""A network from the Mangal database: its API's answers, saved side by side."""

import json
from pathlib import Path
from typing import Any

from anime.errors import InputError, counted, listing
from anime.formats import kinds
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.tables import numerals
from anime.formats.tables.text import read_text
from anime.formats.weights import as_weight

STEMS = ("node", "interaction", "network")
_PAGE_SIZES = (100, 1000)


def find_file(folder: Path, stem: str) -> Path | None:
    names = (f"{stem}{plural}.json{packed}" for plural in ("", "s") for packed in ("", ".gz"))
    return next((folder / name for name in names if (folder / name).exists()), None)


def read_mangal(folder: Path, how: Choices) -> Draft:
    draft = Draft(folder)
    taxa = _records(draft, folder, "node", ("id", "original_name"), how)
    links = _records(draft, folder, "interaction", ("node_from", "node_to", "type"), how)
    networks = {str(record["network_id"]) for record in taxa + links if "network_id" in record}
    if len(networks) > 1:
        raise InputError(f"{folder}: it mixes the networks {listing(sorted(networks))}. Keep one.")
    names = {str(taxon["id"]): taxon["original_name"] for taxon in taxa}
    if len(names) < len(taxa):
        raise InputError(f"{folder}: two nodes have the same id. Keep one of them.")
    nodes = draft.declare_ids(names)

    ends = [(str(link["node_from"]), str(link["node_to"])) for link in links]
    for position, pair in enumerate(ends, 1):
        if unknown := [end for end in pair if end not in nodes]:
            raise InputError(
                f"{folder}, interaction {position}: there is no node {unknown[0]}. "
                "Fetch all pages of the nodes."
            )
    real = [i for i, link in enumerate(links) if not numerals.is_zero(str(link.get("value")))]
    found = kinds.Kinds.of("type", (str(links[i]["type"]).lower() for i in real))
    how.use("interactions")
    pairs = [(nodes[ends[i][0]], nodes[ends[i][1]]) for i in real]
    sources = "the species under node_from"
    meanings = kinds.add_links(
        draft,
        pairs,
        found,
        how,
        sources,
        how.rows,
        "consumers",
        others_are_none=True,
        weights=[as_weight(links[i].get("value")) for i in real],
    )
    for i, meaning in zip(real, meanings, strict=True):
        is_unclear = links[i].get("direction") == "undirected" and not how.rows
        if is_unclear and meaning not in ("none", "mutual"):
            raise InputError(
                f"{folder}, interaction {i + 1}: it is undirected, so it does not say who acts. "
                "Give rows, to say what the species under node_from are."
            )
    if weightless := len(links) - len(real):
        draft.note([f"Read as no link: {counted(weightless, 'interaction')} of value 0."])
    return draft


def _records(
    draft: Draft, folder: Path, stem: str, keys: tuple[str, ...], how: Choices
) -> list[dict[str, Any]]:
    path = find_file(folder, stem)
    if path is None:
        raise InputError(f"{folder}: there is no {stem}.json. Save it there from Mangal.")
    try:
        records = json.loads(read_text(path, how.encoding))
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
