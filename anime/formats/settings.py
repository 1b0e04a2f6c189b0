"""What a user can say about the files of a web."""

import os
from typing import Any, Literal

from pydantic import field_validator

from anime.errors import InputError
from anime.settings import Settings, setting

_GOES_WITH = {
    "needs_rows": "needs",
    "needs_sheet": "needs",
    "traits_sheet": "traits",
    "name_column": "traits",
    "mass_column": "traits",
    "consumer_column": "resource_column",
    "resource_column": "consumer_column",
}


class ReadSettings(Settings):
    """How to read a web, and the files that add to it."""

    needs: str | None = setting(None, "A file of needs: a matrix, a list of pairs or sentences.")
    traits: str | None = setting(None, "A table with a row for each species, such as its mass.")
    rows: Literal["consumers", "resources"] | None = setting(
        None, "What the rows of a matrix are, or the sources of a graph's edges."
    )
    needs_rows: Literal["beneficiaries", "providers"] | None = setting(
        None, "What the rows of the needs file are. Unless given, the row needs the column."
    )
    consumer_column: str | None = setting(
        None, "The column of consumers in a list of links, or its number if there is no header."
    )
    resource_column: str | None = setting(None, "Likewise, the column of resources.")
    foodweb: str | None = setting(None, "Which web to take from a list that holds several.")
    name_column: str | None = setting(None, "The column of the traits table that names species.")
    mass_column: str | None = setting(None, "The column of the traits table that holds masses.")
    sheet: str | None = setting(None, "The sheet of a workbook that holds the web.")
    needs_sheet: str | None = setting(None, "The sheet that holds the needs.")
    traits_sheet: str | None = setting(None, "The sheet that holds the traits.")
    encoding: str | None = setting(None, "The code page of files not in Unicode, such as cp1250.")
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark in numbers such as 1.250.")

    def check(self, prefix: str) -> None:
        for name, partner in _GOES_WITH.items():
            if getattr(self, name) is not None and getattr(self, partner) is None:
                raise InputError(
                    f"{prefix}{name} does not apply without {partner}. Give both, or neither."
                )

    def refuse(self, place: object, kind: str, *, but: tuple[str, ...] = ()) -> None:
        """Refuse the settings that are about other kinds of file than this one."""
        for name in ("rows", "consumer_column", "foodweb", "sheet"):
            if name not in but and getattr(self, name) is not None:
                raise InputError(f"{place}: {name} does not apply to {kind}. Leave it out.")

    @field_validator("*", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return str(value) if type(value) is int else value
