"""From bytes to what they mean, on a clock that the test keeps."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt.line.gauges.framing import Framer
from sprt.line.gauges.meaning import Habits, Interpreter

HELD, PASSED = "held", "passed"


def heard(*events, start=1.0, decimal=None, kind=None):
    """Each event is bytes, or seconds of silence. The port closes after the last."""
    framer, now, lines = Framer(0, 0.25), 0, []
    for event in (start, *events):
        now += 0 if isinstance(event, bytes) else event
        lines += framer.feed(event if isinstance(event, bytes) else b"", now)
    return list(map(Interpreter(Habits(), decimal, kind, "9600 baud, 8N1"), lines + framer.close()))


def fates(*events, **options):
    meant = heard(*events, **options)
    return [PASSED if isinstance(x, str) else HELD if x.fault else x.value for x in meant]


@pytest.mark.parametrize(
    ("line", "value", "entered", "unit"),
    [
        (b"74.000", 74, "74.000", ""),
        (b"  74,25 mm", 74.25, "74,25", "mm"),
        (b"ST,GS,-  0.500 kg", -0.5, "-0.500", "kg"),
        (b"\x02N  +  12.345 g\x03", 12.345, "+12.345", "g"),
        (b"01A+00012.34", 12.34, "+00012.34", ""),
        (b'0.501"', 0.501, "0.501", '"'),
        (b"12.5 \xb5m", 12.5, "12.5", "µm"),
        ("12.5 °C".encode(), 12.5, "12.5", "°C"),
        (b"12:00:01\t74.003\tmm", 74.003, "74.003", "mm"),
        (b"NG", 1, "NG", ""),
    ],
)
def test_reading(line, value, entered, unit):
    (read,) = heard(line + b"\r\n")
    assert (read.value, read.entered, read.unit, read.fault) == (value, entered, unit, "")


@pytest.mark.parametrize(
    "line",
    [
        *(b"Err 5", b"E 01", b"E01", b"ERROR", b"OL,+9999999 g", b"S +", b"OVERFLOW", b"NaN"),
        *(b"NA", b"<0.5", b"74.074.003", b"1\t74.003", b"Bore=74.003", b"T  +  1.000 g"),
        *(b"\x004.003", b"74.0\xff", b"1E+999", b"7" * 500),
    ],
)
def test_what_may_hide_a_bad_part_is_held(line):
    assert set(fates(line + b"\r\n")) == {HELD}


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        (b"US,+0012.345  g\nST,+0012.346  g\n", {}, [PASSED, 12.346]),
        (b"+  12.345 g\n+  12.346\n24.12.2026\nSignature\n", {}, [12.345, PASSED, PASSED, PASSED]),
        (b"74.003 mm\n74.0\n", {}, [74.003, HELD]),
        (b"01A+00012.34\r911\r02A+00012.34\r", {}, [12.34, HELD, HELD]),
        (b"911\r01A+00012.34\r02A+00056.78\r", {"kind": "02A"}, [HELD, PASSED, 56.78]),
        (b"ST,NT,+ 0.500 kg\nST,GS,+ 0.700 kg\n", {}, [0.5, HELD]),
        (b"74,003\n0,5\n74,003\n74.1\n", {}, [None, 0.5, 74.003, HELD]),
        (b"74,003\n", {"decimal": ","}, [74.003]),
        (b"74.003\n", {"decimal": ","}, [None]),
    ],
)
def test_a_line_is_read_in_the_light_of_the_others(lines, options, expected):
    assert fates(lines, **options) == expected


def test_tab_ends_a_line_only_where_it_parts_no_fields():
    assert fates(b"74.003\t", 0.3, b"74.004\t74.005\t", 0.3) == [74.003, 74.004, 74.005]
    assert fates(b"74.003\t" * 100, 0.3) == [74.003] * 100
    assert fates(b"1\t74.003\t", 0.3) == [HELD]
    assert fates(b"74.003\r\n", b"2\t", 0.3, b"74.004\r\n") == [74.003, HELD]
    assert [each.unit for each in heard(b"2.9\tin\t", 0.3)] == ["in"]


@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\n", b"\t"])
@pytest.mark.parametrize("cut", range(1, 7))
def test_half_a_line_is_never_a_reading(end, cut):
    head, tail, whole = b"-74.003"[:cut], b"-74.003"[cut:] + end, b"-74.003" + end
    assert fates(tail, 0.3, whole, 0.3, start=0.1) == [HELD, -74.003]
    assert fates(whole, 0.3, head) == [-74.003, HELD]
    assert fates(head, 3, tail, 0.3, whole, 0.3) == [HELD, HELD, -74.003]
    assert fates(head, 3, whole, 0.3) == [HELD, HELD]


def test_a_wrong_speed_or_framing_is_named():
    garbled = heard(b"\xf8\x80\r5\r\x1e\xe0", 3)
    assert ["garbled" in each.fault for each in garbled] == [True] * 3
    assert "9600 baud, 8N1: look in the gauge's manual for its --baud" in garbled[0].fault
    even = bytes(byte | byte.bit_count() % 2 << 7 for byte in b"74.003\r\n")
    assert "is '74.003' in 7 bits. Try --framing 7E1" in heard(even, 3)[0].fault


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(-99999, 99999), min_size=1, max_size=40),
    st.sampled_from(["\r", "\n", "\r\n", "\t", "\x03"]),
    st.integers(1, 30),
)
def test_it_does_not_matter_how_the_bytes_arrive(numbers, end, size):
    sent = "".join(f"{number / 100:.2f} mm{end}" for number in numbers).encode()
    pieces = [sent[start : start + size] for start in range(0, len(sent), size)]
    assert fates(*pieces, 0.3) == [number / 100 for number in numbers]
