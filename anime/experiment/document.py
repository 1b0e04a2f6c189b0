"""An experiment as plain nested tables: read from TOML, overridden, and compared."""

import logging
import os
import textwrap
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from anime.archive.design import Document, with_value
from anime.errors import InputError
from anime.experiment.settings import swept_values
from anime.formats import read_text
from anime.settings import shown
from anime.user_functions import SOURCE


def read_document(path: Path) -> Document:
    text = read_text(path, settable=False)
    if not text.strip():
        logging.getLogger("anime").warning(f"{path} is empty, so all settings have their defaults.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Correct the TOML there."
        if any(quote in text for quote in "“”‘’"):
            remedy = 'Use straight quotes, like "this".'
        elif "\xa0" in text:
            remedy = "The file has no-break spaces, as pasted from a page. Retype the spaces there."
        elif "\\" in text:
            remedy = "If that is a path, write it with / or in 'single quotes'."
        raise InputError(f"{path}: {error}. {remedy}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be an experiment.") from None


def plain(value: Any) -> Any:
    """Return a copy in which arrays, tuples, ranges and paths are what TOML would give."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def overridden(document: Document, changes: Mapping[str, Any]) -> Document:
    """Apply `--set` changes. Setting what is swept or sampled narrows it to that value."""
    varied = {name: swept_values(document.get(name, {}), name) for name in ("sweep", "sample")}
    for key, value in plain(changes).items():
        section, _, name = key.partition(".")
        if section in varied:
            varied[section] |= swept_values({name.strip('"'): value} if name else value, section)
        elif holder := next((table for table in varied.values() if key in table), None):
            holder[key] = [value]
        elif section == "scenario" and name and not document.get("scenario"):
            raise InputError(f"{key} is set, but there is no scenario. Add a [[scenario]].")
        else:
            document = with_value(document, key.split("."), value)
    return document | varied


def differences(old: Any, new: Any, place: str = "") -> list[str]:
    """Say in words how two resolved documents differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        keys = dict.fromkeys([*old, *new])
        return [
            d for key in keys for d in differences(old.get(key), new.get(key), f"{place}.{key}")
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = list(enumerate(zip(old, new, strict=True), start=1))
        if all(isinstance(item, dict) for item in old + new):
            return [d for index, pair in pairs for d in differences(*pair, f"{place}.{index}")]
    if old == new:
        return []
    if place.endswith(f".{SOURCE}") and old and new:
        return [f"the source code of {place[1:].removesuffix(f'.{SOURCE}')} has changed"]
    there, here = _in_short(old), _in_short(new)
    if there == here:  # They differ in a part that is too long to show.
        return [f"{place[1:]} has changed"]
    return [f"{place[1:]} is {there} there and {here} here"]


def _in_short(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        return f"{len(value)} long"
    if isinstance(value, dict):
        return "present"
    return "absent" if value is None else textwrap.shorten(shown(value), 80, placeholder=" ...")
