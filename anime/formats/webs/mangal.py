"""A network from the Mangal database: its API's answers, saved side by side."""

import json
from pathlib import Path
from typing import Any

from anime.errors import InputError, counted, listing
from anime.formats import link_words
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.meanings import add_links
from anime.formats.tables import numerals
from anime.formats.tables.text import read_text
from anime.formats.weights import weights_of_edges

STEMS = ("node", "interaction", "network")
_PAGE_SIZES = (100, 1000)


def find_file(folder: Path, stem: str) -> Path | None:
    """The file of one of Mangal's `STEMS`. Its name may be plural, and it may be compressed."""
    names = (f"{stem}{plural}.json{packed}" for plural in ("", "s") for packed in ("", ".gz"))
    return next((folder / name for name in names if (folder / name).exists()), None)


def read_mangal(folder: Path, choices: Choices) -> Draft:
    draft = Draft(folder)
    taxa = _records(draft, folder, "node", ("id", "original_name"), choices)
    links = _records(draft, folder, "interaction", ("node_from", "node_to", "type"), choices)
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
    found = link_words.Kinds.of("type", (str(links[i]["type"]).lower() for i in real))
    choices.use("interactions")
    pairs = [(nodes[ends[i][0]], nodes[ends[i][1]]) for i in real]
    sources = "the species under node_from"
    meanings = add_links(
        draft,
        pairs,
        found,
        choices,
        sources,
        choices.rows,
        "consumers",
        others_are_none=True,
        weights=weights_of_edges([links[i].get("value") for i in real], draft),
    )
    for i, meaning in zip(real, meanings, strict=True):
        is_unclear = links[i].get("direction") == "undirected" and not choices.rows
        if is_unclear and meaning not in ("none", "mutual", "mutual_avoidance"):
            raise InputError(
                f"{folder}, interaction {i + 1}: it is undirected, so it does not say who acts. "
                "Give rows, to say what the species under node_from are."
            )
    if weightless := len(links) - len(real):
        draft.note([f"Read as no link: {counted(weightless, 'interaction')} of value 0."])
    return draft


def _records(
    draft: Draft, folder: Path, stem: str, keys: tuple[str, ...], choices: Choices
) -> list[dict[str, Any]]:
    """The records in one of the files, each of which must have the `keys`."""
    path = find_file(folder, stem)
    if path is None:
        raise InputError(f"{folder}: there is no {stem}.json. Save it there from Mangal.")
    try:
        records = json.loads(read_text(path, choices.encoding))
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
