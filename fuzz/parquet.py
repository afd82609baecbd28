"""Parquet with columns of every type, and with its bytes overwritten."""

import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import pyarrow as pa
from pyarrow import parquet

from fuzz import awkward, reading
from fuzz.outcomes import assert_same, outcome
from fuzz.reading import HEADER, PLANS, header, plain_header
from sprt.lots import back_testing  # noqa: F401 (so that they guide)
from sprt.plan import DataOptions
from sprt.reading.fast import arrow_reader  # noqa: F401 (so that they guide)
from sprt.reading.formats import parquet as reader
from sprt.reading.table import from_parquet

WORDS, LONGEST = ("PAR1", "value", "lot", "ARROW:schema"), 20_000
_NAMES = ("value", "lot", "status", "quantity", "id", "", " lot", "a.b", "a", "__index_level_0__")
_TYPES = (
    *(pa.int8(), pa.uint64(), pa.float16(), pa.float32(), pa.float64(), pa.bool_(), pa.string()),
    *(pa.decimal128(22, 2), pa.decimal256(60, 30), pa.large_string(), pa.binary(), pa.date32()),
    *(pa.timestamp("ms"), pa.timestamp("ns", "UTC"), pa.timestamp("s", "Nowhere/Land")),
    *(pa.time64("us"), pa.duration("s"), pa.string_view(), pa.large_binary()),
)
_WORDS = (("A", "B", "C"), ("pass", "fail"), ("failed", "suspended"), ("0.5", "1.5"), ("1", "2"))
_ODD_WORDS = (*awkward.TEXTS, "Total", "A Total", "Max", "lot", "value", "End of shift", "1,5")
_ODD_FLOATS = (float("nan"), float("inf"), -0.0, -1.0, 5e-324, 1.7e308, 1e22)
_ODD_INTEGERS = (-1, 2**63 - 1, -(2**63), 2**53 + 1, 2**31, 10**15)


def _cells(random: Random, rows: int, usual: Any, odd: Any) -> list[Any]:
    cells = random.choices(usual, k=rows)
    for _ in range(random.choice((0, 0, 1, 3)) if rows else 0):
        cells[random.choice((-1, random.randrange(rows)))] = random.choice(
            (None, random.choice(odd))
        )
    return cells


def _column(random: Random, rows: int) -> Any:
    choice = random.random()
    if choice < 0.3:
        column = pa.array(_cells(random, rows, random.choice(_WORDS), _ODD_WORDS), pa.string())
    elif choice < 0.6:
        column = pa.array(_cells(random, rows, (0.14, 0.15, 74.01), _ODD_FLOATS), pa.float64())
    elif choice < 0.9:
        column = pa.array(_cells(random, rows, (0, 0, 1), _ODD_INTEGERS), pa.int64())
    else:
        blobs = pa.array(_cells(random, rows, [b"\xff" * 16, b"1" * 16], [None]), pa.binary(16))
        texts = pa.array(_cells(random, rows, ["1", "{}"], [None]), pa.string())
        extended = (pa.uuid().wrap_array(blobs), pa.json_().wrap_array(texts))
        nested = (pa.array([[1]] * rows), pa.array([{"b": 1}] * rows))
        return random.choice((pa.nulls(rows), blobs, *extended, *nested))
    with suppress(pa.ArrowException):
        if random.random() < 0.4:
            column = column.cast(random.choice(_TYPES), safe=False)
        if random.random() < 0.2:
            column = column.dictionary_encode()
    return column


def _fresh(random: Random) -> bytes:
    rows, file = random.choice((0, 1, 3, 30, 30, 30, 60)), io.BytesIO()
    names = ["value", "lot", *random.choices(_NAMES, k=random.choice((0, 0, 1, 3)))]
    names = random.sample(names, len(names) - (random.random() < 0.1))
    try:
        parquet.write_table(
            pa.table([_column(random, rows) for _ in names], names),
            file,
            row_group_size=random.choice((20, 1000)),
            compression=random.choice(("none", "none", "snappy", "zstd")),
            use_dictionary=random.random() < 0.5,
            store_schema=random.random() < 0.7,
            data_page_version=random.choice(("1.0", "2.0")),
        )
    except pa.ArrowException:
        return _fresh(random)
    return file.getvalue()


def seeds() -> Iterator[bytes]:
    return (plain_header(seed) + _fresh(Random(seed)) for seed in range(30))


def mutate(data: bytes, random: Random) -> bytes:
    if random.random() < 0.5 or len(data) < HEADER + 20:
        start = random.choice((header(random), plain_header(random.randrange(len(PLANS)))))
        return start + _fresh(random)
    changed = bytearray(data)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(HEADER + 5, len(data) - 8)
        word = random.choice((random.randbytes(1), b"\0", b"\1", b"\xfe\xff\xff\xff\x07"))
        changed[place : place + len(word)] = word
    return bytes(changed)


def check(data: bytes, scratch: Path) -> None:
    with (
        patch.object(from_parquet, "head_rows", lambda _: 8),
        patch.multiple(reader, _CELLS=100, _SMALLEST_PIECE=4),
    ):
        reading.check(data, scratch)
        if not data[HEADER:].startswith(b"PAR1\x15"):
            return
        plan, path = PLANS[data[0] % len(PLANS)], scratch / "data"
        lot = "lot" if data[2] % 3 else None
        options = DataOptions(column="value", lot_column=lot, skip_invalid=data[1] % 4 > 0)
        with patch.object(reader._Piece, "columns", return_value=None):
            careful = outcome(plan, path, options)
        assert_same(outcome(plan, path, options), careful, plan)
