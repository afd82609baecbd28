"""The reader of large files against the careful one, which the other tests hold to the manual."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from datetime import datetime
from decimal import Decimal
from itertools import cycle
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet
from pytest import approx

from sprt import SequentialTest, load_plan
from sprt.errors import SprtWarning
from sprt.lots.back_testing import TabledTests
from sprt.plan import DataOptions
from sprt.reading import Request, decide_lots, read_all
from sprt.reading.fast.arrow_csv import TextPiece
from sprt.reading.fast.lot_numbering import Roster
from sprt.reading.formats.parquet import _rows_in_a_piece
from tests.twins import ROOT

RISKS = "producer_risk: 0.02\nconsumer_risk: 0.02\n"
COUNTS = "acceptable: 0.2\nrejectable: 0.5\n" + RISKS
RATES = "acceptable: 1\nrejectable: 2\n" + RISKS
LISTS = "boundaries: {accept: [-.inf, -.inf, -0.9, -1, -0.5, 0], reject: [.inf, 1, 2, 1, 1, 0]}"
# A plan, the names of its columns, and the cells that they usually hold.
KINDS = [
    ("family: bernoulli\n" + COUNTS, "value", ["0", "0", "1"]),
    ("family: bernoulli\nmax_samples: 7\n" + COUNTS, "result", ["pass", "pass", "FAIL"]),
    ("family: bernoulli\n" + COUNTS + LISTS, "value", ["0", "1"]),
    ("family: bernoulli\nlimits: {upper: 1.5}\n" + COUNTS, "value", ["0.5", "1.5", "1.75"]),
    ("family: exponential\n" + RATES, "value", ["0.5", "0.7", "0.9", "0", "1e-1"]),
    ("family: poisson\n" + RATES, "value|exposure", ["1|0.5", "2|1.5", "0|0.25"]),
    ("family: exponential\n" + RATES, "value|status|quantity", ["0.5|failed|1", "0.25|S|2"]),
]
ODD_VALUES = ["", "NA", "n/A", "NaN", "inf", "-1", "x", " 1 ", "+1", "1e999", "0x1", '"1"', "1,000"]
ODD_NAMES = [
    "",
    "Total",
    "Max",
    "#7",
    " A",
    "a",
    "Ä",
    "A\u0308",
    "A Total",
    '"A"',
    'A"',
    '"A',
    "lot",
]
ODD_NAMES += ["End of shift", "\x1b[1m", "-", '"A\nB"', "Mean 5"]
ODD_LINES = ["", "# note", "Total", "---", "a|b|c|d|e|f", "|", "\r"]


def short_head():
    stack = ExitStack()
    for name in ("from_text.HEAD_ROWS", "precedent.LEARNING_ROWS"):
        stack.enter_context(patch(f"sprt.reading.table.{name}", 12))
    return stack


def small_pieces():
    stack = ExitStack()
    sizes = {"opening.LARGE": 0, "fast.arrow_csv.PIECE": 300, "fast.arrow_csv.SMALLEST_PIECE": 30}
    for name, size in sizes.items():
        stack.enter_context(patch(f"sprt.reading.{name}", size))
    return stack


@st.composite
def files(draw):
    plan, heading, usual = draw(st.sampled_from(KINDS))
    lead = draw(st.sampled_from(["", "id", "operator", "day"]))
    random = draw(st.randoms(use_true_random=True))
    names = draw(st.sampled_from(["A", "ABC", "123456789", ["L-1", "Lot 22", "2026/12-A-333"]]))
    lots = random.choices(names, k=70)
    values = random.choices(usual, k=70)
    rows = []
    for number, (lot, value) in enumerate(zip(lots, values, strict=True)):
        first = {"id": str(number + 1), "operator": "Ann", "day": "2026-01-05"}.get(lead)
        rows.append([first] * bool(lead) + [lot, *value.split("|")])
    if order := draw(st.sampled_from([None, None, slice(-2, -1), slice(-1, None)])):
        rows.sort(key=lambda row: row[order])
    for _ in range(draw(st.integers(0, 4))):
        row, part = rows[draw(st.integers(14, 69))], draw(st.integers(0, 9))
        if part == 0:
            row[:] = draw(st.sampled_from(ODD_LINES)).split("|")
        else:
            odd = ODD_NAMES if part % len(row) <= bool(lead) else ODD_VALUES
            row[part % len(row)] = draw(st.sampled_from(odd))
    separator, end = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n"]))
    rows.insert(0, [lead] * bool(lead) + ["lot", *heading.split("|")])
    text = end.join(map(separator.join, rows)) + draw(st.sampled_from(["", end]))
    text = text.replace(".", ",") if separator == ";" else text
    content = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "cp1252"])), "replace")
    flags = draw(st.sampled_from([[], ["--skip-invalid"], ["--skip-invalid", "--json"]]))
    return plan, content, ["--lot-column", "lot", "--column", heading.split("|")[0], *flags]


@settings(max_examples=80)
@given(files())
def test_a_large_file_gives_what_row_by_row_gives(cli, tmp_path_factory, case):
    folder, (plan, content, flags) = tmp_path_factory.mktemp("large"), case
    (folder / "plan.yaml").write_text(plan)
    (folder / "data.csv").write_bytes(content)
    command = "run", folder / "plan.yaml", folder / "data.csv", *flags
    with short_head():
        careful = cli(*command)
        with small_pieces():
            fast = cli(*command)
    assert (fast.exit_code, fast.stdout) == (careful.exit_code, careful.stdout)
    last = slice(-1, None) if careful.exit_code == 2 else slice(None)
    assert fast.stderr.splitlines()[last] == careful.stderr.splitlines()[last]


def test_an_inch_mark_does_not_hide_a_quotation_left_open_by_the_last_row(cli, tmp_path):
    rows = ["value,note,lot", *["0,x,A", "1,x,B"] * 12, '0,2","A']
    (tmp_path / "data.csv").write_text("\n".join(rows) + "\n")
    flags = "--column", "value", "--lot-column", "lot"
    with short_head(), small_pieces():
        result = cli("run", ROOT / "plans/defectives.yaml", tmp_path / "data.csv", *flags)
    assert result.exit_code == 2
    assert "line 26" in result.stderr
    assert "opens a quotation" in result.stderr


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")  # `order`, by chance
@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("name", ["erlang-rate", "weibull-life", "designed/weibull-life-capped"])
def test_each_lot_ends_where_its_own_test_does(tmp_path, name, mixed):
    plan, random = load_plan(ROOT / "plans" / f"{name}.yaml"), np.random.default_rng(5)
    lots = np.repeat(np.arange(300), random.integers(1, 300, 300))
    lots = random.permutation(lots) if mixed else lots
    values = plan.model.acceptable.ppf(random.random(len(lots))) * (1 - lots % 3 / 6)
    rows = list(zip((f"L{lot}" for lot in lots), values.tolist(), strict=True))
    (tmp_path / "lots.csv").write_text("lot,value\n" + "".join(f"{a},{x!r}\n" for a, x in rows))
    expected = {}
    for lot, x in rows:
        (expected.get(lot) or expected.setdefault(lot, SequentialTest(plan))).update(x)
    with (
        patch("sprt.reading.opening.LARGE", 0),
        patch("sprt.reading.fast.arrow_csv.PIECE", 100_000),
        patch.object(TabledTests, "weigh", autospec=True, side_effect=TabledTests.weigh) as by_rows,
    ):
        run = decide_lots(plan, tmp_path / "lots.csv", DataOptions(lot_column="lot"))
    assert by_rows.call_count == 1  # the head of the file
    assert [(lot.name, lot.test.decision, lot.test.n) for lot in run.lots] == [
        (lot, test.decision, test.n) for lot, test in expected.items()
    ]
    # numpy's power can differ from Python's in the last bit; a straight increment cannot.
    llrs = [test.llr for test in expected.values()]
    same = llrs if name == "erlang-rate" else approx(llrs, abs=1e-12)
    assert [lot.test.llr for lot in run.lots] == same
    assert run.saved == len(rows) - sum(test.n for test in expected.values())


CELLS = st.binary(max_size=20).map(lambda cell: cell.rstrip(b"\0")) | st.sampled_from(
    [b"12345678", b"123456789", b"1234567", b"12345678x", b"a" * 16, b"a" * 17]
)


@given(
    st.lists(st.lists(st.tuples(CELLS, st.integers(1, 4)), min_size=1, max_size=12), max_size=5),
    st.booleans(),
)
def test_the_roster_numbers_cells_as_a_dict_would(pieces, ahead):
    roster, numbers = Roster(), {}
    pieces = [[cell for cell, count in runs for _ in range(count)] for runs in pieces]
    lookups = (roster.look_up(pa.array([b"cut", *cells], pa.binary())[1:]) for cells in pieces)
    for cells, lookup in zip(pieces, list(lookups) if ahead else lookups, strict=True):
        expected = [numbers.setdefault(cell, len(numbers)) for cell in cells]
        assert roster.number(lookup, list).tolist() == expected
    assert roster.names == list(numbers)


def test_more_lots_than_16_bits_keep_their_rows_in_order(cli, tmp_path):
    rows = (f"lot-{lot:09},{x}\n" for x in (1, 1, 0) for lot in range(66_000))
    (tmp_path / "lots.csv").write_text("lot,value\n" + "".join(rows))
    plan = ROOT / "plans" / "defectives.yaml"
    said = cli("run", plan, tmp_path / "lots.csv", "--lot-column=lot", "--json").stdout
    lots = map(json.loads, said.splitlines())
    ends = Counter((lot["decision"], lot["n"], lot["unused"]) for lot in lots)
    assert ends == {("reject", 2, 1): 66_000}


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_terminal_gets_a_bar_and_the_summary_while_json_stays_json(tmp_path):
    (tmp_path / "lots.csv").write_text("lot,value\n" + "A,1\nB,0\n" * 400_000)
    plan, (screen, terminal) = ROOT / "plans" / "defectives.yaml", os.openpty()
    program = """import sys, sprt.progress, sprt.cli.main
sprt.progress.DELAY = 0
try: sprt.cli.main.main()
finally: assert not {"pandas", "numba"} & set(sys.modules)"""
    command = [sys.executable, "-c", program, "run", plan, tmp_path / "lots.csv"]
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 80))
    done = subprocess.run(
        [*command, "--lot-column", "lot", "--json"], stdout=subprocess.PIPE, stderr=terminal
    )
    shown = os.read(screen, 100_000).decode()
    os.close(screen), os.close(terminal)
    assert (done.returncode, [json.loads(x)["n"] for x in done.stdout.splitlines()]) == (3, [2, 55])
    assert "Reading" in shown
    assert shown.splitlines()[-2:] == [
        "2 lots: 1 accepted, 1 rejected, 0 undecided.",
        "Samples saved: 799,943 of 800,000 (99.99%).",
    ]


VALUE_TYPES = [pa.float64(), pa.float32(), pa.decimal128(6, 2), pa.string(), pa.large_string()]
LOT_TYPES = [pa.string(), pa.int16(), pa.dictionary(pa.int8(), pa.utf8())]


@pytest.mark.parametrize("flags", [["--lot-column", "lot"], []], ids=["by lot", "as one lot"])
def test_parquet_reads_as_its_csv_does(cli, tmp_path, flags):
    def said(name):
        result = cli("run", ROOT / "plans" / "erlang-rate.yaml", tmp_path / name, "--json", *flags)
        return result.exit_code, re.sub('"message": "[^"]*"', "", result.stdout)

    random = np.random.default_rng(2)
    values = random.choice(["0.14", "0.15", "0.13", None], 2500, p=[0.4, 0.4, 0.19, 0.01]).tolist()
    lots = random.integers(1, 6, 2500).astype(str).tolist()
    rows = (f"{lot},{x or ''}\n" for lot, x in zip(lots, values, strict=True))
    (tmp_path / "data.csv").write_text("lot,life\n" + "".join(rows))
    expected = said("data.csv")
    assert '"skipped": 0' not in expected[1]
    for value_type, lot_type in zip(VALUE_TYPES, cycle(LOT_TYPES)):
        table = {
            "lot": pa.array(lots).cast(lot_type),
            "when": [datetime(2026, 1, 5, 8)] * 2500,
            "life": pa.array(values).cast(value_type),
            "tags": [[1]] * 2500,
            "__index_level_0__": range(2500),
        }
        parquet.write_table(pa.table(table), tmp_path / "data", row_group_size=700)
        assert said("data") == expected, (value_type, lot_type)


@pytest.mark.parametrize("row", [3, 1700])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_parquet_names_the_row_of_a_bad_number(cli, tmp_path, row, bad):
    values = np.tile([0.1431, 0.14310168], 1000)
    values[row - 1] = bad
    parquet.write_table(pa.table({"life": values}), tmp_path / "data")
    result = cli("run", ROOT / "plans" / "erlang-rate.yaml", tmp_path / "data")
    assert (result.exit_code, f"row {row}, column 1" in result.stderr) == (2, True)


def test_parquet_that_is_cut_short_empty_or_piped_is_refused(cli, tmp_path):
    path, plan = tmp_path / "data", ROOT / "plans" / "erlang-rate.yaml"
    parquet.write_table(pa.table({"life": [Decimal("1.234"), Decimal("2.5")]}), path)
    assert read_all(path).numbers == {"value": [1.234, 2.5]}
    assert read_all(path, Request(DataOptions(skip_rows=1))).lines == [2]
    assert "cannot be piped" in cli("run", plan, "-", input=path.read_bytes()).stderr
    path.write_bytes(path.read_bytes()[:-9])
    assert "cannot be read as Parquet" in cli("run", plan, path).stderr
    parquet.write_table(pa.table({"life": pa.array([], pa.float64())}), path)
    assert "is empty" in cli("run", plan, path).stderr
    path.write_text("PAR1\n0.5\n")
    assert read_all(path).numbers == {"value": [0.5]}


@pytest.mark.parametrize(
    ("heading", "usual", "odd"),
    [
        ("lot,value", "A,{x}\n", "End of shift,\n"),
        ("lot,value", "A,{x}\n", '"B\r",1\n'),
        ("lot,value", "A,{x}\n", '"B\nC",1'),
        ("id,lot,value", "{n},A,{x}\n", "12 Total,A,1\n"),
        ("value,by,lot", "{x},Ann,A\n", ",Total,A\n"),
        ("lot,value,note", "A,{x},dry\n", 'A,1, "a\nA,1,b"\n'),
        ("lot,value", "A,{x}\r\r\r\n", ""),
        ("lot,value", "A,{x}.000000\r", ""),
        ("lot,value", "A,{x}.000000\r\r", "A,x"),
    ],
    ids=range(9),
)
def test_what_arrow_would_read_otherwise_is_read_row_by_row(cli, tmp_path, heading, usual, odd):
    rows = "".join(usual.format(n=n + 1, x=n % 2) for n in range(60))
    (tmp_path / "data").write_bytes(f"{heading}\n{rows}{odd}".encode())
    (tmp_path / "plan.yaml").write_text("family: exponential\n" + RATES.replace("2\n", "1.01\n", 1))
    flags = "--lot-column", "lot", "--column", "value", "--skip-invalid", "--json"
    command = "run", tmp_path / "plan.yaml", tmp_path / "data", *flags
    with short_head():
        careful = cli(*command)
        with small_pieces(), patch("sprt.reading.fast.arrow_csv.LONGEST_LINE", 10):
            fast = cli(*command)
    assert (fast.exit_code, fast.stdout, fast.stderr) == (4, careful.stdout, careful.stderr)


def test_a_piece_with_fewer_columns_than_are_watched_is_left_to_the_careful_reader():
    piece = TextPiece(b"1,A\n", "data", ("utf-8", "strict"), ",", 2)
    assert piece.columns({0: None}, [1], [2]) is None


def test_a_total_under_a_long_parquet_table_is_left_out(tmp_path):
    table = {"day": [datetime(2026, 1, 5)] * 1499 + [None], "value": [0.5] * 1499 + [749.5]}
    parquet.write_table(pa.table(table), tmp_path / "data")
    with pytest.warns(SprtWarning, match="left out"):
        assert read_all(tmp_path / "data").numbers == {"value": [0.5] * 1499}


def test_a_nested_parquet_column_does_not_hide_its_namesake(tmp_path):
    parquet.write_table(pa.table([[{"b": 5.0}], [1.5]], ["a", "a.b"]), tmp_path / "data")
    assert read_all(tmp_path / "data").numbers == {"value": [1.5]}


def test_parquet_with_long_repeated_cells_is_read_in_small_pieces(tmp_path):
    parquet.write_table(pa.table({"note": ["x" * 10_000] * 20}), tmp_path / "data")
    assert _rows_in_a_piece(parquet.ParquetFile(tmp_path / "data"), ["note"]) < 10_000
