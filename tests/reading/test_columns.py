"""Several columns, chosen rows, and what may be written in or beside a reading's cell."""

import io

import pytest

from sprt.errors import DataError, SprtWarning
from sprt.plan import DataOptions, Plan
from sprt.reading import Request, decide_lots, read_all

pytestmark = pytest.mark.filterwarnings("error::sprt.errors.SprtWarning")

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
BORE = Plan(family="normal", test="mean", known={"sd": 1}, acceptable=10, rejectable=11, **RISKS)
FEATURES = "part,feature,x\n1,bore,10.01\n1,length,50.1\n2,bore,10.02\n2,length,50.2\n"


def read_for(text, options=None, **request):
    return read_all(io.BytesIO(text.encode()), Request(DataOptions(**options or {}), **request))


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("n,a,b,c\n1,1,2,3\n2,4,5,\n3,6\n", {"across": "a:c"}, [1, 2, 3, 4, 5, 6]),
        ("n,a,b,c\n1,1,2,3\n2,4,5,6\n", {"across": "c,2"}, [1, 3, 4, 6]),
        (FEATURES, {"where": "feature=BORE"}, [10.01, 10.02]),
        (FEATURES, {"where": ["feature=bore", "part=2"]}, [10.02]),
        (FEATURES, {"where": ["feature=bore", "part=2", "part=1"]}, [10.01, 10.02]),
        ("k,x\na,1\n,2\nb,3\n,4\n", {"where": "k=b", "fill_down": True}, [3, 4]),
        ("1.240kg\n1.250 KG\n", {}, [1.24, 1.25]),
        ("id;x\n1;4,5%\n2;4,25 %\n", {}, [4.5, 4.25]),
        ("id,x\n1,3 um\n2,4 µm\n", {}, [3, 4]),
        ("id,size,x\n1,10mm,1.5\n2,10mm,2.5\n", {}, [1.5, 2.5]),
        ("-  0.5\n+  1.5\n", {}, [-0.5, 1.5]),
        ("id x\n1 0.5\n2 0.5\n3 - 1.5\n", {}, [0.5, 0.5, -1.5]),
        ("id,sign,x\n1,+,0.5\n2,-,1.5\n", {}, [0.5, -1.5]),
        ("at,life\n08:00:00,451:30:00\n09:00:00,12:15:00\n", {}, [451.5, 12.25]),
        ("at,x\n08:00:00,1.5\n09:00:00,2.5\n", {}, [1.5, 2.5]),
        ("x,shift\n1.5,A\n2.5,N\n", {}, [1.5, 2.5]),
    ],
)
def test_readings(read, text, options, values):
    assert read(text, **options).numbers["value"] == values


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n3,4\n", {}, "--across"),
        ("a,b\n1,2\n", {"across": "a,b", "column": "a"}, "Give one"),
        ("a,b\n1,2\n", {"across": "a:b,a"}, "twice"),
        ("a,b\n1,2\n", {"across": "a:b", "lot_column": "b"}, "both name"),
        ("a,b\n1,2\n", {"any_of": "a,b"}, "--across"),
        ("a\n1\n", {"fill_down": True}, "--lot-column"),
        ("a,b\n1,2\n3,x\n", {"across": "a:b"}, r"line 3, column 2 \('b'\)"),
        (FEATURES, {"where": "feature=bor"}, "'bore', 'length'"),
        ("lot,x\nA,1\n,2\n", {"lot_column": "lot"}, r"--fill-down[^-]*$"),
        *((f"x\n{cell}\n{cell}\n", {}, "not a number") for cell in ("12.4x", "1O.5", "12e", "5k")),
        ("x\n12.5 g\n0.0124 kg\n", {"skip_invalid": True}, "line 3.*'kg'"),
        ("x (g)\n0.5 kg\n", {}, "line 2.*heading"),
        ("x,Maß\n12.5,mm\n0.49,in\n", {}, "line 3.*'in'"),
        ("x\n1.5\n<0.5\n", {"skip_invalid": True}, "only a bound"),
        ("id,q,x\n1,,1.5\n2,<,0.5\n", {}, "line 3.*only a bound"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


def test_a_unit_fails_if_any_check_does(read):
    text = "id,a,b\n1,✓,✔️\n2,ACC,REJ\n3,✗,\n"
    assert read(text, pass_fail=True, any_of="a,b").numbers["value"] == [0, 1, 1]


def test_a_numeric_missing_mark_never_becomes_a_reading(read):
    with pytest.warns(SprtWarning, match="skipped 1 "):
        batch = read("x\n" + "1.5\n" * 1200 + "-999.0\n" + "1.5\n" * 99, missing="-999")
    assert set(batch.numbers["value"]) == {1.5}


@pytest.mark.parametrize("text", ["x (in)\n1\n", "x\nin\n1\n", 'x\n1"\n', "x,unit\n1,inch\n"])
def test_the_unit_must_be_the_plans(text):
    assert read_for(text, unit="inches").numbers["value"] == [1]
    with pytest.raises(DataError, match="the plan has 'mm'"):
        read_for(text, unit="mm")


def test_a_bound_counts_only_where_the_limits_settle_it():
    plan = Plan(family="bernoulli", limits={"upper": 1}, acceptable=0.01, rejectable=0.1, **RISKS)
    low, high = read_for("x\n<1\n>1\n", limits=plan.limits).numbers["value"]
    assert low < 1 < high
    for cell in ("<2", ">0.5", "≥1"):
        with pytest.raises(DataError, match="either side"):
            read_for(f"x\n{cell}\n", limits=plan.limits)


@pytest.mark.parametrize("last", ["700+,", ">700,", "700,runout"])
def test_a_suspension_may_first_come_late(read, last):
    text = "hours,note\n" + "".join(f"{100 + i % 97},\n" for i in range(1100)) + last + "\n5,\n"
    assert read(text, lifetime=True).numbers["status"] == [1] * 1100 + [0, 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hours,result\n5,Fail\n9,Pass\n", {}),
        ("t,Ende\n5,\n9,lief\n", {"status_column": 2, "fail": "NA"}),
        ("t,Ende\n5,Bruch\n9,\n", {"status_column": 2, "fail": "Bruch"}),
    ],
)
def test_the_second_life_is_suspended(read, text, options):
    assert read(text, lifetime=True, **options).numbers["status"] == [1, 0]


def test_a_pass_beside_what_may_be_no_life_is_pointed_out(read):
    with pytest.warns(SprtWarning, match="--status-column none"):
        read("roughness,result\n0.5,Pass\n0.9,Fail\n", lifetime=True)


def test_groups_far_apart_are_pointed_out_unless_they_are_lots(read):
    with pytest.warns(SprtWarning, match="--where 'feature=bore'"):
        read(FEATURES)
    assert len(read(FEATURES, lot_column="feature")) == 4


def test_a_change_of_unit_cannot_fail_an_earlier_verdict():
    text = b"x,unit\n" + b"8.1,mm\n8.0,mm\n" * 5 + b"0.3,in\n"
    assert decide_lots(BORE, io.BytesIO(text)).decision.value == "accept"
