"""One test per lot; and the fast paths, which must change nothing but the time taken."""

import io
import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import DataError, Plan, SprtWarning
from sprt.lots import row_by_row as rowwise
from sprt.plan import DataOptions
from sprt.reading import Request, decide_lots, read_all
from sprt.reading import stream as observations
from sprt.reading.fast.regular_lines import PlainRows
from sprt.reading.table import from_text as text

pytestmark = pytest.mark.filterwarnings(
    "error::sprt.errors.SprtWarning",
    "ignore:.*1 in a billion",  # a vast life is the shortest way to a verdict
)

# Each unit adds ±ln 3 and the boundaries are ±ln 9, so a lead of two decides.
COIN = Plan(
    family="bernoulli", acceptable=0.25, rejectable=0.75, producer_risk=0.1, consumer_risk=0.1
)
LIFE = Plan(
    family="exponential", acceptable=1, rejectable=1.1, producer_risk=0.3, consumer_risk=0.3
)


@pytest.fixture
def decide(tmp_path):
    def run(content, plan=COIN, **options):
        (tmp_path / "data.csv").write_text(content)
        return decide_lots(plan, tmp_path / "data.csv", DataOptions(**options))

    return run


def outcome(run):
    return [(x.name, x.test.decision, x.test.n, x.skipped, x.unused) for x in run.lots]


@pytest.mark.parametrize("later", ["2", "oops", "1,234", "", "1" * 2_000_000], ids=lambda s: s[:9])
def test_rows_after_the_decision_cannot_fail_it(decide, later):
    lot = decide("id;value\n1;1\n2;1\n3;" + later + "\n").lots[0]
    assert (lot.test.decision, lot.test.n, lot.skipped) == ("reject", 2, 0)
    assert lot.test.llr == pytest.approx(math.log(9))


def test_interleaved_lots(decide):
    run = decide("lot,x\nA,0\nB,1\nA,0\nA,oops\nC,1\nB,1\nA,1\n", lot_column="lot")
    assert outcome(run) == [
        ("A", "accept", 2, 0, 2),
        ("B", "reject", 2, 0, 0),
        ("C", "continue", 1, 0, 0),
    ]
    assert run.decision == "reject"


def test_a_row_without_its_lot_is_refused(decide):
    with pytest.raises(DataError, match=r"line 3, column 1.*lot is empty"):
        decide("lot,x\nA,0\n,1\n", lot_column="lot")


def test_lots_that_differ_only_in_case_are_pointed_out(decide):
    with pytest.warns(SprtWarning, match="separate lots"):
        decide("lot,x\nA,0\na,1\n", lot_column="lot")


def test_a_refused_value_gives_its_place_and_the_state(decide):
    with pytest.raises(DataError, match=r"line 3, column 1 \('hours'\).*-2.*n 1, llr -0.00468"):
        decide("hours\n1\n-2\n", LIFE)
    with pytest.warns(SprtWarning, match="1 invalid row"):
        assert outcome(decide("1\n-2\n1\n", LIFE, skip_invalid=True)) == [("", "continue", 2, 1, 0)]


def test_sorted_values_are_warned_of_even_beyond_the_decision(decide):
    with pytest.warns(SprtWarning, match="sorted"):
        decide("".join(f"{x}\n" for x in range(5, 15)), LIFE)
    with pytest.warns(SprtWarning, match="sorted"):
        decide("0\n" * 30 + "1\n" * 5)
    decide("0\n" * 30 + "1\n")
    decide("1\n2\n3\n", LIFE)


@pytest.mark.parametrize(
    "content",
    [
        "1\n1\n",
        "fail\nfail\n",
        "result\nfail\nfail\n",
        "# line 4\nid,result,note\n1,1,\n2,1,\n",
        "serial,leak\nA1,NG\nA2,NG\n",
        "time,verdict\n10:00:01,1\n10:00:02,1\n",
        '{"value": 1}\n{"value": 1}\n',
        "value\r1\r1\r",
    ],
)
def test_a_pipe_is_not_read_past_the_decision(trickle, content):
    lines = content.encode().splitlines(keepends=True)
    pipe = trickle(lines)
    assert outcome(decide_lots(COIN, pipe)) == [("", "reject", 2, 0, None)]
    assert pipe.reads == len(lines)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("bore\n99\n", {}),
        ("Rig four\n\nbore\nmm\n99\n", {}),
        ("bore\nNA\n99\n", {}),
        ("who,bore\nAnna,NA\nAnna,99\n", {"column": "bore"}),
        ("Rig four\n\nwho;bore\nAnna;99\n", {"column": "bore"}),
        ("operator bore\nAnna 99\n", {"column": "bore"}),
        ("who bore\nA1 99\n", {"column": "bore"}),
        ("A1,99\n", {"column": 2, "decimal": "."}),
        ("Rig four\n10:00:01;99\n", {"column": 2}),
        ("who;bore\nAnna;1\nAnna;99\n", {"column": 2}),
        ("Anna;99\n", {"column": 2, "skip_rows": 0}),
    ],
)
def test_a_settled_column_needs_no_further_rows(trickle, content, options):
    warnings.filterwarnings("ignore", ".*empty or NA")
    lines = content.encode().splitlines(keepends=True)
    pipe = trickle(lines)
    assert decide_lots(LIFE, pipe, DataOptions(**options)).decision == "accept"
    assert pipe.reads == len(lines)


def test_a_setting_does_not_decide_a_lot_on_a_pipe(trickle):
    pipe = trickle([b"Temperature,99\n", b"id,hours\n", b"1,1\n"])
    assert outcome(decide_lots(LIFE, pipe, DataOptions(column=2))) == [("", "continue", 1, 0, None)]


def attempt(job):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return job(), [str(warning.message) for warning in caught]
        except DataError as error:
            return str(error)


ODD = [
    "",
    " ",
    "NA",
    "x",
    "n",
    "Total",
    "Max",
    "1,5",
    "1.234",
    "-1",
    " 2 ",
    '"3"',
    '"',
    "1e999",
    "#",
    "é",
]
USUAL = {
    "id": ["7", "8"],
    "lot": ["A", "B 2", "007"],
    "value": ["1", "0.5", "2.25", "1e-1"],
    "status": ["failed", "suspended"],
    "note": ["fine", "", '"a, b; c"'],
}


@st.composite
def tables(draw):
    others = draw(st.sets(st.sampled_from(["id", "lot", "status", "note"])))
    names = draw(st.permutations(["value", *sorted(others)]))
    separator = draw(st.sampled_from(",;\t "))
    random = draw(st.randoms(use_true_random=True))
    rows = [[random.choice(USUAL[name]) for name in names] for _ in range(40)]
    for odd in draw(st.lists(st.sampled_from(ODD), max_size=5)):
        random.choice(rows[5:])[random.randrange(len(names))] = odd
    content = "".join(separator.join(row) + "\n" for row in [names, *rows])
    if separator == ";":
        content = content.replace(".", ",")
    lot = "lot" if "lot" in names else None
    return content.encode(), DataOptions(
        column="value", lot_column=lot, skip_invalid=draw(st.booleans())
    )


@settings(max_examples=200)
@given(tables())
def test_the_block_path_equals_the_row_path(table):
    content, options = table

    def both():
        whole = attempt(lambda: read_all(io.BytesIO(content), Request(options, lifetime=True)))
        run = attempt(lambda: decide_lots(LIFE, io.BytesIO(content), options))
        if isinstance(run, str):
            return whole, run
        return whole, [(x.name, x.test.state, x.skipped, x.line) for x in run[0].lots]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "HEAD_ROWS", 4)
        patch.setattr(observations, "_SHORTEST_RUN", 10**9)
        by_rows = both()
        patch.setattr(observations, "_SHORTEST_RUN", 1)
        patch.setattr(rowwise, "_ROWS_BEFORE_KERNEL", 0)
        assert both() == by_rows


def test_a_long_file_goes_by_blocks_through_the_kernel(decide, monkeypatch):
    sizes, read = [], PlainRows.read
    monkeypatch.setattr(PlainRows, "read", lambda *a: sizes.append(a[1].count("\n")) or read(*a))
    run = decide("value\n" + "0\n1\n" * 200_000 + "1\n1\n0\n")
    assert outcome(run) == [("", "reject", 400_002, 0, 1)]
    assert sum(sizes) > 398_000
