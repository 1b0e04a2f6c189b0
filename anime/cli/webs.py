"""What the commands that take a web share: its flags, and reading it aloud."""

import logging
from collections.abc import Mapping
from typing import Any

from anime.cli.options import given, options
from anime.files import PathLike
from anime.formats import ReadSettings, read
from anime.formats.settings import REPEATED
from anime.web import Web

web_options = options(ReadSettings, repeated=REPEATED)


def read_web(path: PathLike, flags: Mapping[str, Any]) -> Web:
    """Read a web as the `web_options` among `flags` say, and log what was found."""
    web = read(path, **given(ReadSettings, flags))
    for note in web.notes:
        logging.getLogger("anime").info(note)
    return web
