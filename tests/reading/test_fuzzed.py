"""The smallest file for each kind of fault that fuzzing the readers has shown."""

import io
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from sprt.errors import DataError
from sprt.plan import DataOptions
from sprt.reading import Request, read_all
from sprt.reading.formats import calamine_process as sheets

ODS = Path(__file__).parent / "workbooks" / "sample.ods"
LAST_CELL = b'<c r="A3" t="n"><v>2.5'


def edited(source, path, *changes):
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(path, "w") as after:
        for name in before.namelist():
            content = before.read(name)
            for old, new in changes:
                content = content.replace(old, new, 1)
            after.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        (b'<c r="A3"><v>NaN', "row 3, column 1.*'nan' is not a number"),
        (b"<c t='e' r='A3'><v>#DIV/0!", "row 3, column 1.*'#DIV/0!' is not a number"),
        (b'<c t="e"><v>#DIV/0!', "row 3, column 1.*'#DIV/0!' is not a number"),
    ],
)
def test_a_cell_that_is_no_reading_stops_the_run(tmp_path, cell, said):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for value in ("load", 1.5, 2.5):
        book.active.append([value])
    book.save(saved)
    with pytest.raises(DataError, match=said):
        read_all(edited(saved, tmp_path / "data.xlsx", (LAST_CELL, cell)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux to limit a process's memory")
def test_a_small_workbook_cannot_take_gigabytes(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_BYTES", 200_000_000)  # reached sooner than the real limit
    rows = b"<table:table-row>", b'<table:table-row table:number-rows-repeated="1000000">'
    cells = b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="90" '
    with pytest.raises(DataError, match="too much memory"):
        read_all(edited(ODS, tmp_path / "data.ods", rows, cells))


def test_a_loader_that_dies_is_an_error_of_the_data(tmp_path, monkeypatch):
    (tmp_path / "dying.py").write_text("import os; os._exit(134)")
    monkeypatch.setattr(sheets, "__file__", str(tmp_path / "dying.py"))
    with pytest.raises(DataError, match="cannot be read as a workbook"):
        read_all(ODS)


def test_a_very_wide_row(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text)
        return read_all(tmp_path / "data.csv", Request(DataOptions(**options), lifetime=True))

    assert read("a," * 15_000 + "x\n1\n2\n").numbers["value"] == [1, 2]
    with pytest.raises(DataError, match="no observations"):
        read("1," * 20_000 + "1\n" + "a\n" * 900)
    with pytest.raises(DataError, match=r"line 3.*20,001 cells"):
        read("a,b\n1,2\n" + "1," * 20_000 + "1\n" + "1,2\n" * 100, column="b")


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_a_last_row_of_words_heads_no_table(tmp_path):
    (tmp_path / "data.txt").write_bytes(b"l + 6 l\nN  \x8b 5 g\nl +  6 ll\n.  ]")
    with pytest.raises(DataError, match=r"data\.txt"):
        read_all(tmp_path / "data.txt")
