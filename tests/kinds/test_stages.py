"""Plans of stages: verdicts against a plain reading of the rule, and chances against scipy's."""

import json
from itertools import accumulate, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import Decision, Plan, SequentialTest, analyze
from sprt.analysis.after_stopping import quality_after
from sprt.engine import Walk
from sprt.engine.state import BETWEEN
from sprt.errors import ObservationError, PlanError
from sprt.line.inspection import Inspection
from sprt.plan import parse_plan
from sprt.plan.writing import plan_yaml
from sprt.report.view import view_of

DOUBLE = [(50, 1, 4), (50, 4, 5)]


def staged(rows, family="bernoulli", **more):
    stages = [dict(zip(("samples", "accept", "reject"), row, strict=True)) for row in rows]
    return Plan(family=family, stages=stages, **more)


def by_the_book(rows, units):
    """The verdict, and the units that it took. A short lot has no more failures to show."""
    for end, (_, accept, reject) in zip(accumulate(row[0] for row in rows), rows, strict=True):
        found, end = sum(units[:end]), min(end, len(units))
        if accept is not None and found <= accept:
            return "accept", end
        if found >= reject:
            return "reject", end
    return BETWEEN, end


def outcome(test):
    return BETWEEN if test.reason == BETWEEN else test.decision.value


def fed(plan, values, **columns):
    test = SequentialTest(plan)
    test.update_many(values, **columns)
    return test


@st.composite
def small_stages(draw):
    rows, accept, reject = [], None, 1
    for later in range(draw(st.integers(0, 2)), -1, -1):
        if accept is not None or not later or draw(st.booleans()):
            accept = (accept or 0) + draw(st.integers(0, 1))
        least = (-1 if accept is None else accept) + (2 if later else 1)
        reject = max(reject, least + draw(st.integers(0, 1)))
        rows.append((draw(st.integers(1, 3)), accept, reject))
    assume(by_the_book(rows, [1] * 9)[0] == "reject")
    return rows


@settings(max_examples=40)
@given(rows=small_stages(), lot_size=st.none() | st.integers(1, 9))
def test_curtailing_keeps_every_lots_verdict_and_stops_when_it_is_certain(rows, lot_size):
    whole, short = (staged(rows, lot_size=lot_size, curtailed=c) for c in (False, True))
    lots = list(product((0, 1), repeat=min(sum(row[0] for row in rows), lot_size or 9)))
    possible = {}
    for lot in lots:
        for n in range(1, len(lot) + 1):
            possible.setdefault(lot[:n], set()).add(by_the_book(rows, lot)[0])
    for lot in lots:
        verdict, test, early = by_the_book(rows, lot)[0], fed(whole, lot), fed(short, lot)
        assert outcome(test) == outcome(early) == verdict
        assert early.n == next(n for n in range(1, 10) if len(possible[lot[:n]]) == 1) <= test.n
        assert test.n == by_the_book(rows, lot)[1]
        assert SequentialTest(short, early.state.to_dict()).state == early.state


@settings(max_examples=60)
@given(rows=small_stages(), lot=st.lists(st.sampled_from([0, 0, 0, 1, 3]), min_size=9, max_size=9))
def test_curtailing_keeps_the_verdict_on_defects(rows, lot):
    early = fed(staged(rows, "poisson", curtailed=True), lot)
    verdict, length = by_the_book(rows, lot)
    assert outcome(early) == verdict
    assert early.n == length if verdict != "reject" else early.n <= length


@settings(max_examples=60)
@given(
    rows=small_stages(),
    groups=st.lists(st.lists(st.integers(0, 1), min_size=1, max_size=5), min_size=9, max_size=9),
    curtailed=st.booleans(),
)
def test_rows_of_counts_get_their_units_verdict_or_are_refused(rows, groups, curtailed):
    test = SequentialTest(staged(rows, curtailed=curtailed))
    for group in groups:
        before = test.state
        try:
            test.update(sum(group), trials=len(group))
        except ObservationError:
            ends = accumulate(row[0] for row in rows)
            assert any(before.units < end < before.units + len(group) for end in ends)
            assert test.state == before
            return
        assert SequentialTest(test.plan, test.state).state == test.state
    assert outcome(test) == by_the_book(rows, [x for group in groups for x in group])[0]


def test_a_row_past_a_stages_end_is_taken_only_if_its_order_cannot_matter():
    plan = staged(DOUBLE, "binomial")
    assert fed(plan, [1], trials=200).decision is Decision.ACCEPT
    assert fed(plan, [2, 3], trials=[50, 50]).decision is Decision.REJECT
    with pytest.raises(ObservationError, match="Give the first 50 a row of their own"):
        fed(plan, [4], trials=100)
    assert fed(staged([(1, 0, 1)], "poisson"), [0] * 10, exposure=0.1).decision is Decision.ACCEPT


@settings(max_examples=25)
@given(small_stages(), st.booleans(), st.booleans(), st.none() | st.integers(2, 3))
def test_the_exact_law_is_that_of_every_lot_run(rows, curtailed, finite, group):
    plan = staged(rows, curtailed=curtailed, lot_size=8 if finite else None, group=group)
    totals = np.zeros(3)
    for lot in product((0, 1), repeat=8 if finite else sum(row[0] for row in rows)):
        bad = sum(lot)
        chance = (bad == 2) / 28 if finite else 0.25**bad * 0.75 ** (len(lot) - bad)
        if chance:
            test = fed(plan, lot)
            totals += chance * np.array([outcome(test) != "reject", test.n, test.reason == BETWEEN])
    result = analyze(plan, 0.25)
    found = result.p_accept[0], result.asn[0], result.extras.get("p_between", [0])[0]
    assert found == approx(totals, abs=1e-12)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_any_count_can_be_the_truth(method):
    total = stats.nbinom(2 * 20, 0.9)  # of 20 rows
    plan = staged([(20, 4, 7)], "poisson")
    result = analyze(plan, truth=stats.nbinom(2, 0.9), method=method)
    tolerance = 1e-12 if method == "exact" else 0.01
    assert result.p_accept[0] == approx(total.cdf(6), abs=tolerance)
    assert result.extras["p_between"][0] == approx(total.cdf(6) - total.cdf(4), abs=tolerance)


def test_rows_of_the_plans_own_size_are_counted_as_samples():
    plan = staged(DOUBLE, "binomial", known={"trials": 20})  # 20, 20 and 10 to a stage
    second = stats.binom(50, 0.06).pmf([2, 3]).sum()
    assert analyze(plan, 0.06).asn[0] == approx(3 + 3 * second)


def test_curtailing_waits_for_the_end_of_a_group_and_for_min_samples():
    grouped = staged([(25, 3, 4)], curtailed=True, group=10)
    assert [fed(grouped, [x] * 25).n for x in (1, 0)] == [10, 25]
    held = staged([(25, 3, 4)], curtailed=True, min_samples=24)
    assert [fed(held, [x] * 25).n for x in (1, 0)] == [4, 24]
    assert analyze(held, 0).asn[0] == approx(24)


def test_a_running_test_has_an_outlook():
    test = fed(staged(DOUBLE), [1, 1, 1] + [0] * 57)
    result = analyze(test.plan, 0.05, state=test.state)
    assert (result.p_accept[0], result.asn[0]) == approx((stats.binom(40, 0.05).cdf(1), 40))
    assert fed(test.plan, [1] * 4).certain is Decision.REJECT


def test_what_is_left_out_comes_from_the_oc_curve_and_follows_the_stages():
    plan = staged([(125, 3, 4)])
    points = stats.beta(4, 122).ppf([0.05, 0.9])
    assert (plan.acceptable, plan.rejectable) == approx(points, rel=1e-6)
    stated = plan.replace(acceptable=0.01, consumer_risk=0.05)
    other = parse_plan(plan_yaml(stated)).replace(stages=[{"samples": 80, "accept": 2}])
    assert (other.acceptable, other.consumer_risk) == (0.01, 0.05)
    assert other.producer_risk == approx(stats.binom(80, 0.01).sf(2), rel=1e-6)
    assert other.rejectable == approx(stats.beta(3, 78).ppf(0.95), rel=1e-6)


def test_the_plain_plan_has_the_same_points_and_half_as_much_again():
    plan = staged([(125, 3, 4)], curtailed=True)
    plain = plan.kind.unit_by_unit(plan)
    assert (plain.kind.name, plain.max_samples, plain.hypotheses) == ("walk", 187, plan.hypotheses)


@pytest.mark.parametrize("failures", [0, 3])
def test_one_stages_estimate_has_the_usual_exact_limits(failures):
    plan = staged([(40, 3, 4)])
    walk, test = Walk(plan), SequentialTest(plan)
    walk.add(test, failures, trials=40)
    found = quality_after(walk)
    assert (found.lower, found.upper) == approx(stats.binomtest(failures, 40).proportion_ci())


def test_a_verdict_between_the_two_numbers_says_so():
    test = fed(staged([(50, 1, 4)]), [2], trials=50)
    assert test.decision is Decision.ACCEPT
    assert "between the two numbers (Ac 1, Re 4)" in view_of(test.plan).why(test)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("stages: []", "needs from 1 to 100"),
        ("stages: [{samples: 5, reject: 2}]", "stage 1 is the last"),
        ("stages: [{samples: 5, accept: 2, reject: 2}]", "Keep accept below reject"),
        ("stages: [{samples: 5, accept: 5}]", "every unit is bad"),
        ("stages: [{samples: 0, accept: 0}]", "samples is 0"),
        ("stages: [{samples: 9, accept: 1, reject: 2}, {samples: 9, accept: 2}]", "no later"),
        ("stages: [{samples: 9, accept: 1, reject: 4}, {samples: 9, accept: 1}]", "cumulative"),
        ("stages: [{samples: 1e9, accept: 1}]", "too large"),
        ("stages: [{samples: 9, accept: 1}]\nmin_samples: 10", "can accept at unit 9"),
        ("stages: [{samples: 9, accept: 1}]\nboundaries: {accept: -1}", "both stages and bound"),
        ("stages: [{samples: 9, accept: 1}]\naql: {percent: 1}", "both stages and aql"),
        ("curtailed: true", "curtailed needs stages or aql"),
        ("aql: 1.0", "written as in"),
        ("aql: {percent: 1}", "needs lot_size"),
        ("aql: {percent: 1.2, lot_size: 9}", "nearest are 1 and 1.5"),
        ("aql: {percent: 1, lot_size: 9, level: S5}", "nearest is S-4"),
        ("aql: {percent: 15, lot_size: 9}", "family: poisson"),
    ],
)
def test_a_fault_is_named(text, complaint):
    with pytest.raises(PlanError, match=complaint):
        parse_plan(f"family: bernoulli\n{text}")


def test_published_plans(shared_data):
    schemes = json.loads((shared_data.parent / "reference" / "schemes.json").read_text())
    checked = 0
    for example in (*schemes["examples"]["grouped"], *schemes["examples"]["finite_lot"]):
        given, values = example["plan"], {v["q"]: v["computed"] for v in example["values"]}
        if not (isinstance(given, dict) and "ac" in given):
            continue
        size = given["lot"] if example in schemes["examples"]["finite_lot"] else None
        plan = staged(zip(given["n"], given["ac"], given["re"], strict=True), lot_size=size)
        at = given.get("p") or [bad / size for bad in given.get("defectives", ())]
        for name, expected in values.items():
            column, _, where = name.partition(" at ")
            if ".." in where:
                at = [k / 100 for k in range(1, len(expected) + 1)]
            elif column == "OC" and where:
                at = json.loads(f"[{where}]")
            if field := {"OC": "p_accept", "ASN": "asn", "ASN there": "asn"}.get(column):
                found = getattr(analyze(plan, at), field)
            elif name == "ATI":
                found = analyze(plan, at, lot_size=given["lot"]).inspection.ati
            else:
                continue
            assert found == approx(expected, rel=1e-8), example["source"]
            checked += 1
    assert checked >= 25


def test_the_second_sample_is_drawn_from_what_the_first_left():
    result = analyze(staged([(50, 1, 4), (100, 3, 4)], lot_size=200), 0.05)
    first = stats.hypergeom(200, 10, 50)
    second = sum(first.pmf(d) * stats.hypergeom(150, 10 - d, 100).cdf(3 - d) for d in (2, 3))
    assert result.p_accept[0] == approx(first.cdf(1) + second)


def test_a_row_that_a_void_has_moved_across_a_stages_end_is_warned_of():
    remaining = [(None, (1, 20, None, False, 1), "gauge"), (None, (3, 50, None, False, 1), "gauge")]
    standing = Inspection(staged(DOUBLE), remaining).standing()
    assert (standing["units"], [w["code"] for w in standing["warnings"]]) == (20, ["uncounted"])
