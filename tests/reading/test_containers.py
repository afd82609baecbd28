"""JSON documents, gzip and zip, and tables that run across the columns."""

import gzip
import io
import json
import tarfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt.errors import DataError
from sprt.plan import DataOptions
from sprt.reading import Request, read_all
from sprt.reading.formats import packing
from sprt.reading.opening import open_observations
from sprt.reading.table import from_transposed

CSV = b"load\n1.5\n2.5\n"


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@settings(max_examples=60, derandomize=True)
@given(
    st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=12),
    st.sampled_from([None, 2]),
    st.sampled_from([lambda x: x, lambda x: {"note": "],\n{", "value": x}, lambda x: ["a", x]]),
    st.integers(1, 9),
    st.sampled_from([bytes, gzip.compress]),
)
def test_an_array_however_it_arrives(trickle, values, indent, wrap, size, pack):
    content = pack(json.dumps(list(map(wrap, values)), indent=indent).encode())
    pipe = trickle(content[at : at + size] for at in range(0, len(content), size))
    assert read_all(pipe).numbers["value"] == values


@pytest.mark.parametrize(
    "content",
    [
        '{\n "w": 1.5\n}\n{\n "w": 2.5\n}\n',
        '{\n "gauge": "G4",\n "readings": [1.5, 2.5]\n}\n',
        '[["id", "w"], [1, 1.5], [2, 2.5]]',
        '["1,5", "2,5"]',
        "[mm]\n1.5\n2.5\n",
        gzip.compress(CSV[:7]) + gzip.compress(CSV[7:]) + b"\0\0",
        gzip.compress(CSV.decode().encode("utf-16")),
        zipped({"a/": "", "a/b.csv": CSV, "__MACOSX/a/._b.csv": "x"}),
        zipped({"a.gz": gzip.compress(b"[1.5, 2.5]")}),
    ],
    ids=range(9),
)
def test_reads_like_a_clean_file(read, content):
    assert read(content).numbers["value"] == [1.5, 2.5]


def test_an_array_longer_than_a_line_may_be(read):
    assert len(read(json.dumps([{"w": 1.5, "note": "x" * 500}] * 2500))) == 2500


def test_a_zipped_workbook(read):
    book = (Path(__file__).parent / "workbooks" / "sample.ods").read_bytes()
    batch = read(zipped({"a.ods": book}), pass_fail=True, sheet="Leaks", fail="false")
    assert batch.numbers["value"] == [0, 1, 0]


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz", compresslevel=9) as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[1.5,\n2.5", "line 2.*not closed"),
        ("[1.5,\n2.5 3.5]", "line 2.*comma"),
        ("[1.5, 2.5]\n[3.5, 4.5]\n", "line 2.*more follows"),
        ('[1.5, {"w": 2}]', "item 2.*not a JSON value"),
        ('[1.5, "x"]', "item 2.*not a number"),
        ("[" * 5000, "too deeply"),
        ('{\n"n": 2, "w": [1.5, 2.5]}', "'w', 'n'.*--column"),
        (gzip.compress(CSV)[:-5], "cut short"),
        (gzip.compress(CSV)[:-8] + bytes(8), "cannot be read as gzip"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "3 times"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "2 files, 'a.csv', 'b.csv'"),
        (gzip.compress(b" \n" * 500_000), "unpacks to more than"),
        (zipped({"a.csv": b" \n" * 500_000}), "unpacks to more than"),
        (tarred(), "tar archive"),
    ],
    ids=range(14),
)
def test_refusals_name_the_cause(read, monkeypatch, content, said):
    monkeypatch.setattr(packing, "_ALWAYS_ALLOWED", 20_000)
    with pytest.raises(DataError, match=said):
        read(content)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("part,1,2\nwidth,1.5,2.5\n", None),
        ("Report\n\nTeil;1;2\nBreite;1,500;2,500\nHöhe;7,1;7,2\n", "breite"),
        ("Report\npart\tA\tB\nheight\t7.1\t7.2\nwidth\t1.5\t2.5\n", 4),
        ("width 1,5 2,5\n", None),
        ("1.5, 2.5\n", None),
    ],
)
def test_parts_across_the_columns(read, text, column):
    assert read(text, transpose=True, column=column).numbers["value"] == [1.5, 2.5]


def test_a_transposed_fault_is_placed_in_the_file(read, monkeypatch):
    with pytest.raises(DataError, match=r"column 3, line 3 \('width'\): '2..5'"):
        read("Report\npart,1,2,3\nwidth,1.5,2..5,3.5\n", transpose=True)
    monkeypatch.setattr(from_transposed, "MOST_CELLS", 5)
    with pytest.raises(DataError, match="too many for --transpose"):
        read("part,1,2\nwidth,1.5,2.5\n", transpose=True)


def test_a_gzip_pipe_is_not_waited_for(trickle):
    pipe = trickle([gzip.compress(b"value\n1.5\n"), gzip.compress(b"2.5\n")])
    with open_observations(pipe, Request(DataOptions())) as data:
        assert (next(iter(data)).numbers["value"], pipe.reads) == ([1.5], 1)
