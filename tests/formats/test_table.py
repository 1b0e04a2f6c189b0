"""Decoding, cleaning and numbers, which all tables share."""

import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from anime import InputError
from anime.formats import read_table, read_text, write_csv
from anime.formats.tables import delimited, text

CLEAN = "name,mass\nRed fox,6200.5\nBruyère,0.125\nvole,NA\n"
AS_SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=:\n" + CLEAN.replace(",", ":"),
    "spaces": ' name   mass\n"Red fox" 6200,5\nBruyère  0,125 \nvole -999\n',
    "R": '"name" "mass"\n"1" "Red fox" 6200.5\n"2" "Bruyère" 0.125\n"3" "vole" NA\n',
    "stray spaces": 'Name , MASS\n "Red\xa0 fox" ,6200.5\nBruye\u0300re\u200b,.125\nvole,n/a\n',
    "titles": "Moor survey\nSmith, 2001\n\n# checked, twice\n" + CLEAN,
    "padding": ",,,\n" + "".join(f",{line},\n,,,\n" for line in CLEAN.splitlines()),
    "grouped digits": CLEAN.replace("6200.5", '"6,200.5"'),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_as_people_save_it_gives_the_clean_result(saved, form):
    table = read_table(saved(AS_SAVED[form]), expect=("name", "mass"))
    assert table.column("name") == ["Red fox", "Bruyère", "vole"]
    np.testing.assert_array_equal(table.numbers("mass"), [6200.5, 0.125, np.nan])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (AS_SAVED["cp1252"], 'Windows-1252 was assumed, which gives "Bruyère"'),
        (AS_SAVED["titles"], "title: line 1 and 2"),
        (AS_SAVED["titles"], "comment: line 4"),
        (AS_SAVED["spaces"], "-999 was read as a missing value"),
        ('name,mass\n"fox,1\nowl",2\n', "next line, from line 2"),
        ("name,mass,biomass\nfox,1,2\nowl,2\n", "padded at the end: line 3"),
    ],
)
def test_what_was_assumed_is_said(saved, content, note):
    table = read_table(saved(content), expect=("name", "mass"))
    table.numbers("mass")
    assert note in " ".join(table.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;mass\nfox;1.250\n", 'line 2: mass is "1.250", where "." could mark'),
        ('name,mass\nfox,"1,250"\nowl,0.5\n', 'line 2: mass is "1,250", where "," could mark'),
        ("name;mass\nfox;1.5\nowl;2,5\n", "line 3: .* Use one decimal mark"),
        ("name,mass\n\nfox,about 3\n", 'line 3: mass is "about 3"'),
        ('name,mass\n"fox,1\nowl,2\n', "line 2 has a quote"),
        ("name mass\nowl 1\nRed fox 2\n", "line 3: spaces part it into 3 cells"),
        ("name,mass\nЛисица,1\n".encode("cp1251"), "line 2 would read .* give encoding"),
        ("name,mass\nBruyère,1\n".encode() + b"h\xe9ron,2\n", "line 3 cannot be read as utf-8"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "damaged or locked Excel"),
        (b"PK\x03\x04 and no more", "not a sound .xlsx"),
        (" \n,,\n", "it is empty"),
    ],
)
def test_what_is_unclear_is_refused(saved, content, message):
    with pytest.raises(InputError, match=f"web.csv.*{message}"):
        read_table(saved(content)).numbers("mass")


def test_settings_settle_what_is_unclear(saved):
    path = saved("name;mass\nЛисица;1.250\n".encode("cp1251"))
    table = read_table(path, encoding="cp1251", decimal=",")
    assert (table.column(0), table.numbers(1).tolist()) == (["Лисица"], [1250])
    assert read_table(path, encoding="cp1251", decimal=".").numbers(1).tolist() == [1.25]
    with pytest.raises(InputError, match='encoding is "rot13"'):
        read_table(path, encoding="rot13")


def test_text_from_a_windows_editor(saved):
    assert read_text(saved("seed = 1\r\n# é\r\n".encode("utf-16"))) == "seed = 1\n# é\n"


def test_a_missing_file_is_met_with_the_nearest_name(saved):
    with pytest.raises(InputError, match=r"no such file. Did you mean meadow.csv\?"):
        read_text(saved("", "meadow.csv").with_name("medow.csv"))


def test_limits_hold_for_packed_files_too(saved, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10_000)
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 20_000)
    for content in ("0" * 10_001, gzip.compress(b"0" * 20_000), zipped.getvalue()):
        with pytest.raises(InputError, match=r"past the limit of 0\.01 MB"):
            read_table(saved(content))
    monkeypatch.setattr(delimited, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="1,000 cells"):
        read_table(saved("a," * 99 + "\n" + "a,b\n" * 99))


def test_a_workbook_needs_a_choice_among_its_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    sheet = book.create_sheet("Species")
    for row in (["Moor survey"], [], ["name", "mass"], ["fox", 1.125], [7, 30]):
        sheet.append(row)
    book.save(path)
    table = read_table(path)
    assert (table.column("name"), table.numbers("mass").tolist()) == (["fox", "7"], [1.125, 30])
    book.active.append(["name", "=1+1"])
    book.save(path)
    assert read_table(path, sheet="species").lines.tolist() == [4, 5]
    for sheet, message in ((None, "Sheet and Species"), ("Spices", "closest"), ("Sheet", "B1")):
        with pytest.raises(InputError, match=message):
            read_table(path, sheet=sheet)


def test_csv_keeps_formulas_as_text_and_numbers_as_they_are(saved):
    names = ["=1+1", "-x", "@a", "'+b", "'Ohi'a", 'a,"b"', None]
    frame = pd.DataFrame({"=name": names, "kind": pd.Categorical(names), "n": range(-3, 4)})
    frame["x"] = [-0.5, 1e-300, np.nan, 0.1, 1, 2, 3]
    frame["mixed"] = [-1, "-1", 1.0, True, None, 1, 1]
    stream = io.StringIO()
    write_csv(frame, stream)
    rows = list(csv.reader(io.StringIO(stream.getvalue())))
    assert rows[:3] == [
        ["'=name", "kind", "n", "x", "mixed"],
        ["'=1+1", "'=1+1", "-3", "-0.5", "-1"],
        ["'-x", "'-x", "-2", "1e-300", "'-1"],
    ]
    assert [row[4] for row in rows[3:]] == ["1.0", "True", "", "1", "1"]
    table = read_table(saved(stream.getvalue()))
    assert table.header[0] == "=name"
    assert table.column(0) == table.column(1) == [*names[:-1], ""]
    np.testing.assert_array_equal(table.numbers("x"), frame["x"])


@pytest.mark.parametrize("suffix", ["xls", "xlsx", "ods"])
def test_every_kind_of_cell_reads_alike_in_every_workbook(data, suffix):
    table = read_table(data / "cases" / f"every-cell.{suffix}", expect=["kind", "value"])
    assert {kind: others for kind, *others in table.cells.tolist()} == {
        "text": ["reed", ""],
        "whole": ["3", ""],
        "fraction": ["0.25", ""],
        "percent": ["0.5", ""],
        "flag": ["True", ""],
        "date": ["2024-05-01", ""],
        "moment": ["2024-05-01 09:30:00", ""],
        "time": ["09:30:00", ""],
        "error": ["#DIV/0!", ""],
        "empty": ["", "1"],
        "across": ["7", "7"],
        "down": ["fen", "1"],
        "below": ["fen", "2"],
        "hidden": ["4", ""],
    }
    assert table.notes[1:] == [
        "Merged cells each have their block's value: B13:C13 and B14:B15.",
        "Hidden rows were read too: 16.",
        "Hidden columns were read too: C.",
        "Skipped as a title: line 1.",
    ]
