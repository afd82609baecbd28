"""The readers of large text against reading row by row, with every size shrunk to fit."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from random import Random
from unittest.mock import patch

from fuzz import awkward, reading
from fuzz.outcomes import assert_same, outcome
from sprt.lots import back_testing  # noqa: F401 (so that they guide)
from sprt.plan import DataOptions, parse_plan
from sprt.reading.fast import arrow_csv, arrow_reader  # noqa: F401 (so that they guide)

HEADER, LONGEST = 3, 6000  # the first bytes choose the plan, the flags and the size of a piece
_HEAD_ROWS = 12
_COUNTS = "family: bernoulli\nacceptable: 0.2\nrejectable: 0.5\n"
_RATES = "acceptable: 1\nrejectable: 1.6\n"
_LISTS = "boundaries: {accept: [-.inf, -.inf, -0.9, -1, -0.5, 0], reject: [.inf, 1, 2, 1, 1, 0]}"
# A plan, the names of its columns, and the cells that they usually hold.
_KINDS = (
    (_COUNTS, "value", ("0", "0", "1")),
    (_COUNTS + "max_samples: 17", "value", ("pass", "pass", "FAIL")),
    (_COUNTS + _LISTS, "value", ("0", "1")),
    (_COUNTS + "limits: {upper: 1.5}", "value", ("0.5", "1.5", "1.75")),
    (_COUNTS.replace("bernoulli", "binomial") + "known: {trials: 3}", "value|trials", ("1|3",)),
    (_RATES + "family: exponential", "value", ("0.5", "0.7", "0.9", "1", "1e-1", "1.234")),
    (_RATES + "family: exponential", "value", ("1", "1", "0")),
    (_RATES + "family: poisson", "value|exposure", ("1|0.5", "2|1.5", "0|0.25")),
    (_RATES + "family: exponential", "value|status|quantity", ("0.5|failed|1", "0.25|S|2")),
    (_RATES + "family: weibull\nknown: {shape: 1.3}", "value|status", ("1.5|F", "0.9|S", "1.1|F")),
    (_RATES + "family: gamma\nknown: {rate: 1}", "value", ("0.5", "0.8", "1.25")),
)
_PLANS = [parse_plan(f"producer_risk: 1%\nconsumer_risk: 1%\n{kind[0]}") for kind in _KINDS]
_FLAGS = (
    *[{}, {"skip_invalid": True}, {"skip_invalid": True}] * 3,
    *({"skip_invalid": True} | flag for flag in ({"decimal": "."}, {"decimal": ","})),
    *({"skip_invalid": True, "encoding": name} for name in ("cp1251", "utf-8-sig", "latin-1")),
)
_LOTS = (
    ("A", "B", "C"),
    ("1", "2", "007", "7", "123456789"),
    ("L-1", "Lot 22", "2026/12-A-333", "l-1"),
    ("Übung", "Größe 2", "партия", "A\u0308", "Ä"),
    ("12345678", "123456789", "a" * 16, "a" * 17, "b" * 199 + "1"),
    ("2026-01-05", "2026-01-06"),
)
_UNREAD = {
    "id": lambda n: str(n + 1),
    "serial": lambda n: f"SN{n:04}",
    "operator": lambda n: ("Ann", "Bo Li")[n % 2],
    "day": lambda n: f"2026-01-{n % 28 + 1:02}",
    "temp": lambda n: f"{n % 7 - 2}.5",
    "note": lambda n: ("", "", "see log")[n % 3],
}
_CELLS = (
    *("", "", "NA", "n/A", "NaN", "null", "#N/A", "-", "x", " 1 ", "+1", "-1", "1.", ".5", "1e999"),
    *("0x1", "1,000", "1d0", "0", "2", "1e300", "Total", "Max", "Mean 5", "Mean (n=5)", "N", "USL"),
    *("Nominal", "#7", "// 7", "lot", "LOT", "value", "End of shift", "End of shift 2", "---"),
    *("Sum: 12", "итого", "c" * 201, '"a\nb"', '"a\rb"', '"1,2"', '"a""b"', '"', '""', "12 Total"),
)
_WRAPS = (
    *(
        '"%"',
        ' "%"',
        ' "%',
        '"%" ',
        '"%',
        '%"',
        '"%"1',
        " %",
        "% ",
        "%\0",
        "\0%",
        "\ufeff%",
        "%\xa0",
    ),
    *("% Total", "% mean", "%\r", "\r%", '"%\n"', '"%\r"', "%\x1a", "%\x85", "#%", "%\udce9"),
)
WORDS = (*reading.WORDS, *_CELLS)


def _fresh(random: Random) -> bytes:
    kind, lots = random.randrange(len(_KINDS)), random.choice(_LOTS)
    _, heading, usual = _KINDS[kind]
    names = ["lot", *heading.split("|"), *random.sample(list(_UNREAD), random.randint(0, 2))]
    rows = [
        [random.choice(lots), *random.choice(usual).split("|")]
        for _ in range(random.randint(25, 60))
    ]
    if random.random() < 0.4:
        column = random.randrange(2)
        rows.sort(key=lambda row: row[column])
    for number, row in enumerate(rows):
        row += [_UNREAD[name](number) for name in names[len(row) :]]
    order = random.sample(range(len(names)), len(names))
    separator, quote = random.choice(",,;\t|"), random.choice(("", "", "", '"'))
    lines = (separator.join(quote + row[i] + quote for i in order) for row in (names, *rows))
    end = random.choice(("\n", "\n", "\r\n"))
    text = end.join(lines) + random.choice((end, end, ""))
    text = text.replace(".", ",") if separator == ";" else text
    encoding = random.choice(("utf-8", "utf-8", "utf-8-sig", "cp1252", "cp1251"))
    return bytes([kind]) + random.randbytes(HEADER - 1) + text.encode(encoding, "replace")


def seeds() -> Iterator[bytes]:
    return (_fresh(Random(seed)) for seed in range(40))


def _with_odd_row(text: str, random: Random) -> str:
    """Spoil a row beyond the head, which both readers share; often the last."""
    lines = text.split("\n")
    separator = max(",;\t|", key=lines[0].count)
    last = len(lines) - 1 - (not lines[-1])
    place = random.choice((last, *(random.randint(_HEAD_ROWS, last) for _ in range(3))))
    body = lines[place].removesuffix("\r")
    cells, choice = body.split(separator), random.random()
    column = random.randrange(len(cells))
    if choice < 0.35:
        cells[column] = random.choice(_CELLS)
    elif choice < 0.65:
        cells[column] = random.choice(_WRAPS).replace("%", cells[column])
    elif choice < 0.8:
        cells = [cell if random.random() < 0.5 else "" for cell in cells]
        cells[column] = random.choice(_CELLS)
    elif choice < 0.85:
        cells[column] = random.choice((awkward.number(random), random.choice(awkward.TEXTS)))
    elif choice < 0.9:
        cells = [random.choice((str, str.upper))(lines[0].removesuffix("\r"))]
    elif choice < 0.95:
        cells = [random.choice(_CELLS)]
    elif choice < 0.98:
        lines[random.randrange(last)] += "\r" * random.randint(1, 4)
    else:
        return "\n".join(lines[:place]) + "\n" + random.choice(("\r", "\r\r\n")).join(lines[place:])
    lines[place] = separator.join(cells) + lines[place][len(body) :]
    return "\n".join(lines)


def mutate(data: bytes, random: Random) -> bytes:
    data = _fresh(random) if random.random() < 0.6 else data
    text = data[HEADER:].decode(errors="surrogateescape")
    for _ in range(random.choice((1, 2, 3, 6, 10))):
        odd = random.random() < 0.9
        text = _with_odd_row(text, random) if odd else awkward.mutate_text(text, random, WORDS)
    return data[:HEADER] + text.encode(errors="surrogateescape")


def _sizes(sizes: dict[str, int]) -> ExitStack:
    stack = ExitStack()
    for name, size in (
        dict.fromkeys(("table.from_text.HEAD_ROWS", "table.precedent.LEARNING_ROWS"), _HEAD_ROWS)
        | sizes
    ).items():
        stack.enter_context(patch(f"sprt.reading.{name}", size))
    return stack


def check(data: bytes, scratch: Path) -> None:
    kind, flags, piece = data[:HEADER].ljust(HEADER, b"\0")
    plan, path = _PLANS[kind % len(_PLANS)], scratch / "data"
    options = DataOptions(column="value", lot_column="lot", **_FLAGS[flags % len(_FLAGS)])
    path.write_bytes(data[HEADER:])
    with _sizes({"stream._SHORTEST_RUN": 10**9}):  # without `regular_lines`, too
        careful = outcome(plan, path, options)
    pieces = {
        "fast.arrow_csv.PIECE": 40 + 3 * piece,
        "fast.arrow_csv.SMALLEST_PIECE": 20 + piece // 4,
    }
    with _sizes({"opening.LARGE": 0} | pieces):
        assert_same(outcome(plan, path, options), careful, plan)
