"""Balance lines, LabVIEW and Q-DAS files, and --pattern."""

import io
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt.errors import DataError, SprtWarning
from sprt.plan import DataOptions
from sprt.reading import Request
from sprt.reading.formats.gauge_lines import parse
from sprt.reading.opening import open_observations
from sprt.reading.table import from_pattern

FORMS = [
    "ST,GS,{sign}  {size} kg",
    "ST,NT,{sign}00{size}kg",
    "ST,{sign}00{size}  g",
    "ST,GS,{sign}00{size},g",
    "N     {sign}   {size} g  ",
    "Netto {sign}  {size} kg",
    "{sign}   {size} g",
    "S S     {sign}{size} g",
    "A1;ST;GS;{sign}  {size} кг;OK",
    "Net weight:  {sign}{size} g",
    "{sign}  {size} g S",
    "AB,GS,{sign}  {size} kg",
    "01A{sign}000{size}",
    "\x02{sign}00{size}\x03",
    "\x02ST,GS,{sign} {size} kg\x03",
    "    {sign}{size} g     N",
    "2024-01-05 10:00:00\tST,GS,{sign}  {size} kg",
    "[10:00:00.250] ST,GS,{sign}  {size} kg",
]


def codes_of(read, text, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = read(text, **options).numbers["value"]
    return values, [warning.message.code for warning in caught]


@settings(max_examples=60, derandomize=True)
@given(st.sampled_from(FORMS), st.lists(st.integers(-99999, 99999), min_size=1, max_size=5))
def test_a_sign_belongs_to_its_number(read, form, counts):
    lines = [form.format(sign="+-"[n < 0], size=f"{abs(n) / 1000:.3f}") for n in counts]
    assert codes_of(read, "\r\n".join(lines)) == ([n / 1000 for n in counts], [])


@pytest.mark.parametrize(
    ("form", "odd", "code"),
    [
        ("ST,GS,+ {} g", "US,GS,+ 7.1 g", "unstable"),
        ("ST,+00{}  g", "OL,+9999999E+19", "overload"),
        ("ST,GS,+ {} g", "OL,GS,+ ------ g", "overload"),
        ("S S    {} g", "S D    7.1 g", "unstable"),
        ("S S    {} g", "S +", "overload"),
        ("     {} g", "     7.1 g ?", "unstable"),
        ("+    {} g", "+    7.1", "unstable"),
        ("N  +    {} g", "Stat     High", "overload"),
        ("N  +    {} g", "Total +   1.5 g", "left-out"),
    ],
)
def test_a_line_that_is_no_reading(read, form, odd, code):
    text = "\n".join([form.format(1.5), odd, form.format(2.5)])
    assert codes_of(read, text) == ([1.5, 2.5], [code])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("ST,GS,+ 1.5 g\nST,GS,+ 2.5 g\n", {"column": 3}),
        ("+  1.5 g\n+  2.5 g\n", {"column": 2}),
        ("Balance 3, lot 17\n2024-01-05\n+  1,5 g\n10:00:05\n+  2,5 g\n", {}),
        ("state,mode,weight,unit\nST,GS,1.5,g\nST,GS,2.5,g\n", {"column": "weight"}),
        ("\x02+001.5\x03\x02+002.5\x03", {}),
        ("country,growth\nUS,+1.5\nUK,+2.5\n", {}),
        ("US,TX,1.5,kg\nUS,CA,2.5,kg\n", {}),
        ("B 1.5\nT 2.5\n", {}),
    ],
)
def test_logs_and_their_lookalikes(read, text, options):
    assert codes_of(read, text, **options) == ([1.5, 2.5], [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("ST,GS,+ 1.5 g\nST,GS,+ 0.002 kg\n", "line 2.*is in kg"),
        ("G  +  9.5 g\nT  +  8.0 g\nN  +  1.5 g\n", "line 2.*tare.*--where kind=T"),
        ("01A+00012.34\n02A+00003.10\n", "line 2.*channel 02"),
    ],
)
def test_unlike_readings_are_never_pooled(read, text, said):
    with pytest.raises(DataError, match=said):
        read(text, skip_invalid=True)


def test_an_instruments_line_is_not_split_for_a_lot(read):
    with pytest.raises(DataError, match="cannot be split"):
        read("ST,GS,- 1.5 g\n", column=2, lot_column=1)


def test_a_garbled_line_is_invalid(read):
    with pytest.raises(DataError, match=r"line 3.*is not a reading"):
        read("ST,GS,+ 1.5 g\nST,GS,+ 1.5 g\nST,GS,+ 1.?5 g\n")
    with pytest.raises(DataError, match=r"line 2.*'911' is not a reading"):
        read("01A+00012.34\n911\n")


@pytest.mark.parametrize("text", ["1,12.5", "US,12.5", "12.5", "12.5 g", "- 1.5", "A - 1.5", "N 4"])
def test_a_row_of_a_table_is_not_an_instruments(text):
    assert not getattr(parse(text), "is_distinct", False)


LVM = (
    "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"
    "***Start_Special***\n7\t7\n***End_Special***\n"
    "Channels\t1\nY_Unit_Label\tN\n***End_of_Header***\nX_Value\tLoad\tComment\n0,0\t1,234\n\n"
    "Channels\t2\nSamples\t1\t1\nY_Unit_Label\tmm\t{}\n***End_of_Header***\n"
    "X_Value\tTravel\tLoad\tComment\n0,0\t9,0\t2,500\tlast\n"
)


def test_labview_segments_are_joined_by_channel(read):
    assert read(LVM.format("N")).numbers["value"] == [1.234, 2.5]
    with pytest.raises(DataError, match="'Load' changes its unit from 'N' to 'kN'"):
        read(LVM.format("kN"))


DFQ = (
    "K0100 2\nK1001 P1\nK2002 bore\x0fdepth (left)\nK2142/0 mm\nK2101/1 10,0\nK2112/1 -0,5\n"
    "K2111/1 10,5\n10,010\x140\x14\x14\x14#A\x0f3,5\n0\x14255\x0f3,6\n10,020\x0f99\x14290\n"
    "K0001/1 9,98\nK0001/2 3,7\nK0006/0 B\nK0001/1 0\nK0002/1 256\n"
)


def test_q_das_values_flags_and_batches(read):
    assert codes_of(read, DFQ, column=1) == ([10.01, 10.02, 9.98], ["skipped"])
    assert codes_of(read, DFQ, column="depth (left)") == (
        [3.5, 3.6, 3.7],
        ["struck-out", "skipped"],
    )
    with pytest.warns(SprtWarning):
        batch = read(DFQ, column="bore", lot_column="batch")
    assert (batch.lots, batch.lines) == (["A", "A", "B"], [8, 10, 11])
    with pytest.raises(DataError, match=r"bore \(mm\).*--column"):
        read(DFQ)


def test_q_das_states_units_and_limits():
    with open_observations(io.BytesIO(DFQ.encode()), Request(DataOptions(column=1))) as data:
        assert data.table.stated[0] == ("mm", 10, 9.5, 10.5)


def test_q_das_counts_of_defects(read):
    text = "K0100 1\nK2004/1 1\n50000\x142\x140\x140\nK0020/1 40000\nK0021/1 1\n"
    assert read(text, size="trials").numbers == {"value": [2, 1], "trials": [50, 40]}
    with pytest.raises(DataError, match="among 50 parts"):
        read(text, pass_fail=True)


def test_parts_named_like_q_das_fields(read):
    assert read("K1001 1.5\nK1002 2.5\n").numbers["value"] == [1.5, 2.5]


def test_a_pattern_gives_values_and_lots(read):
    with pytest.warns(SprtWarning, match="line 2 .*'ready'.*does not match"):
        batch = read("<A|W=1.5>\nready\n<B|W=- 2.5>\n", pattern=r"(?P<lot>\w)\|W=(?<value>[^>]+)")
    assert (batch.lots, batch.lines, batch.numbers["value"]) == (["A", "B"], [1, 3], [1.5, -2.5])


def test_a_pattern_that_drops_a_sign(read):
    assert codes_of(read, "W -1.5\n", pattern=r"(?P<value>[\d.]+)") == ([1.5], ["partial-match"])


@pytest.mark.parametrize(
    ("pattern", "said"),
    [
        ("(", "not a regular expression"),
        (r"(\d+)", "no group 'value'"),
        ("(?P<value>z)", "no line matches"),
        (r"(?P<value>(\d+)+)$", "takes too long"),
    ],
)
def test_a_bad_pattern(read, monkeypatch, pattern, said):
    monkeypatch.setattr(from_pattern, "_SECONDS", 0.05)
    with pytest.raises(DataError, match=said):
        read("1" * 60 + "x\n", pattern=pattern)
