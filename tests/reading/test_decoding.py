"""Encodings, line ends, and input that is not text."""

import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sprt.errors import DataError
from sprt.reading import read_all
from sprt.reading.formats.decoding import blocks_of, decode, read_chunks

TEXT = "lot;Größe\nÉ1;1,5\nÉ1;2,5\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, end):
    batch = read(TEXT.replace("\n", end).encode(encoding), column="größe", lot_column="lot")
    assert (batch.lines, batch.lots, batch.numbers) == ([2, 3], ["É1"] * 2, {"value": [1.5, 2.5]})


def test_a_named_encoding(read):
    content = "直径,重さ\n1.5,9\n".encode("shift_jis")
    assert read(content, column="直径", encoding="shift_jis").numbers["value"] == [1.5]


@pytest.mark.parametrize("encoding", ["klingon", "zip", "idna"])
def test_an_unusable_encoding(read, encoding):
    with pytest.raises(DataError, match="--encoding"):
        read("1.5\n", encoding=encoding)


@given(st.text("1é\r\n", max_size=30), st.data())
def test_lines_do_not_depend_on_how_the_bytes_arrive(trickle, text, data):
    content = text.encode("utf-8-sig")
    cuts = sorted(data.draw(st.sets(st.integers(1, len(content) - 1))))
    pieces = [content[a:b] for a, b in itertools.pairwise([0, *cuts, len(content)])]
    lines = re.split("\r\r\n|\r\n|\r|\n", text)
    expected = "".join(line + "\n" for line in (lines if lines[-1] else lines[:-1]))
    blocks = blocks_of(decode(read_chunks(trickle(pieces), "x"), "x", None), "x", 1)
    found = "".join(block.text for block in blocks)
    assert found.rstrip("\n") == expected.rstrip("\n")


@pytest.mark.parametrize("content", [bytes(range(256)) * 9, b"%PDF-1.4\n1 0 obj\n", b"\0" * 999])
def test_binary_files_are_refused(read, content):
    with pytest.raises(DataError, match="not text"):
        read(content)


def test_an_endless_line_is_refused(trickle):
    with pytest.raises(DataError, match="line 1: the line is longer"):
        read_all(trickle(itertools.repeat(b"1" * 100_000)))


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(DataError, match="folder"):
        read_all(tmp_path)
    with pytest.raises(DataError, match="cannot be read"):
        read_all(tmp_path / "absent.csv")


@pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")
@given(
    st.lists(
        st.sampled_from(
            [*'\n\n\n,,;\t "#|-{}\0', "1", "0", "2.5", "1,234", "id", "value", "pass", "Total"]
        ),
        max_size=25,
    ),
    st.sampled_from([{}, {"column": 2}, {"lot_column": 1}, {"column": "value"}]),
    st.sampled_from(
        [{}, {"pass_fail": True}, {"pass_fail": True, "fail": "1"}, {"lifetime": True}]
    ),
)
def test_any_text_is_read_or_refused(read, parts, columns, kind):
    try:
        assert len(read("".join(parts), **columns, **kind)) > 0
    except DataError as error:
        assert str(error).isprintable()  # noqa: PT017
