"""Writing a web: choosing the format, and saying what it leaves out."""

import gzip
from pathlib import Path

from anime.errors import InputError, at, unknown_name
from anime.files import PathLike, check_output, replacing
from anime.formats.tables.text import check_bytes, tell
from anime.formats.webs import cheddar
from anime.formats.webs.graphml import write_graphml
from anime.formats.webs.matrix import write_atnr, write_matrix
from anime.formats.webs.sentences import write_sentences
from anime.web import Web, check_web

_WRITERS = {
    "csv": write_sentences,
    "matrix": write_matrix,
    "atnr": write_atnr,
    "graphml": write_graphml,
}
_SUFFIXES = {".csv": "csv", ".graphml": "graphml", ".xml": "graphml"}
FORMATS = (*_WRITERS, "cheddar")


def write(web: Web, path: PathLike, format: str | None = None, overwrite: bool = False) -> None:
    """Save a web to a file. Anything that the format cannot hold is logged.

    Parameters
    ----------
    web : Web
        The web to save.
    path : str or Path
        Where to save it. A name that ends in .gz is compressed.
    format : str, optional
        "csv" is our own file of sentences, which keeps everything. It is the default for a .csv
        name, and "graphml" is the default for .graphml and .xml. "matrix" is the interaction
        matrix, "atnr" is a 0/1 matrix for the R package ATNr, and "cheddar" is a folder for the R
        package of that name.
    overwrite : bool
        Whether an existing file may be replaced.

    Examples
    --------
    >>> anime.write(anime.food_chain(3), "chain.csv")
    >>> anime.read("chain.csv") == anime.food_chain(3)
    True
    """
    check_web(web)
    path = Path(path).expanduser()
    format = format or _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    if format is None:
        raise InputError(
            f"{path}: the name does not tell the format. End it in .csv or .graphml, or give "
            f"format: {', '.join(FORMATS)}."
        )
    if format == "cheddar":
        _write_folder(web, path, overwrite)
    else:
        check_output(path, overwrite)
        _save(path, to_text(web, format))


def to_text(web: Web, format: str = "csv") -> str:
    """A web as the text of a file. What the format leaves out is logged."""
    check_web(web)
    if format == "cheddar":
        raise InputError("A cheddar community is a folder of files. Give a folder to write it to.")
    if format not in _WRITERS:
        raise unknown_name(format, FORMATS, "the list of formats")
    text, omissions = _WRITERS[format](web)
    _tell_omissions(format, omissions)
    return text


def _write_folder(web: Web, folder: Path, overwrite: bool) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file, and cheddar needs a folder. Choose another name.")
    for path in [folder / name for name in cheddar.FILES] if folder.is_dir() else [folder]:
        check_output(path, overwrite)
    files, omissions = cheddar.write_cheddar(web, folder.resolve().name)
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        if text:
            _save(folder / name, text)
        else:  # cheddar refuses a file of no links, and an old one must not stay.
            (folder / name).unlink(missing_ok=True)
    _tell_omissions("cheddar", omissions)


def _save(path: Path, text: str) -> None:
    data = text.encode()
    with at(path):
        check_bytes(len(data), "it could not be read back, since it")
    with replacing(path) as draft:
        draft.write_bytes(gzip.compress(data, 6, mtime=0) if path.suffix.lower() == ".gz" else data)


def _tell_omissions(format: str, omissions: list[str]) -> None:
    if omissions:
        tell([f"The {format} format leaves out {'; '.join(omissions)}. Our csv keeps everything."])
