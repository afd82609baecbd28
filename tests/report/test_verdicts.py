"""What a verdict's line says is so, and what it promises the engine does."""

import math
import re
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from sprt import Decision, Plan, SequentialTest
from sprt.lots import decide_lots
from sprt.plan import DataOptions
from sprt.report.verdict import describe_lot
from sprt.report.view import view_of

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
UNITS = {"family": "bernoulli", "acceptable": 0.05, "rejectable": 0.25, **RISKS}
TRAYS = UNITS | {"family": "binomial", "known": {"trials": 3}}
MEAN = {"family": "normal", "known": {"sd": 1}, "acceptable": 10, "rejectable": 10.6, **RISKS}
OUT = {"family": "normal", "test": "nonconforming", "acceptable": 0.02, "rejectable": 0.1, **RISKS}
STAGES = [{"samples": 9, "accept": 0, "reject": 3}, {"samples": 11, "accept": 3, "reject": 4}]
TABLED = {
    "accept": [-math.inf] * 3 + [-3 + k / 8 for k in range(20)] + [0.2],
    "reject": [3 - k / 9 for k in range(23)] + [0.2],
}
COUNTS = [
    UNITS,
    TRAYS,
    UNITS | {"family": "poisson", "known": {"exposure": 2}},
    UNITS | {"lot_size": 40},
    TRAYS | {"lot_size": 40},
    UNITS | {"acceptable": 0},
]
READINGS = [
    MEAN,
    MEAN | {"rejectable": 9.5, "lot_size": 30},
    OUT | {"known": {"sd": 1}, "limits": {"lower": 7.2, "upper": 12.6}},
]
UNKNOWN = [
    OUT | {"unknown": ["sd"], "limits": {"upper": 11.7}},
    {"family": "normal", "unknown": ["mean"], "acceptable": 0.7, "rejectable": 1.2, **RISKS},
]
RULES = [
    {},
    {"max_samples": 14},
    {"group": 4},
    {"min_samples": 13},
    {"group": 5, "min_samples": 12, "max_samples": 23},
    {"boundaries": TABLED},
    {"boundaries": TABLED, "group": 5},
]
STAGED = [
    {"family": "bernoulli", "stages": STAGES, **more}
    for more in (
        {},
        {"lot_size": 15},
        {"curtailed": True},
        {"curtailed": True, "group": 4},
        {"curtailed": True, "min_samples": 9},
    )
]
PLANS = [base | rule for base in (*COUNTS, *READINGS, *UNKNOWN) for rule in RULES] + STAGED
PROMISE = re.compile(r"(?:even )?([\d,]+) more (good part|sample|reading).* will (accept|reject)")


@cache
def plan_of(index):
    return Plan(**PLANS[index])


def keeping_the_figure(test, readings):
    """A reading that leaves the summary of an `unknown` test as it is."""
    view, mean = view_of(test.plan), sum(readings) / len(readings)

    def change(x):
        other = SequentialTest(test.plan, test.state)
        other.update(x)
        return view.figure(other) - view.figure(test)

    return brentq(change, mean, mean + 30, xtol=1e-14)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.integers(0, len(PLANS) - 1), st.integers(0, 13), st.randoms(use_true_random=True))
def test_the_engine_keeps_each_promise(index, length, random):
    plan = plan_of(index)
    test, counts, seen = SequentialTest(plan), plan.model.family.discrete, []
    for _ in range(length):
        x = int(random.random() < 0.2) if counts else random.gauss(10.1, 1)
        if SequentialTest(plan, test.state).update(x) is not Decision.CONTINUE:
            break
        test.update(x)
        seen.append(x)
    why, certain = view_of(plan).why(test), test.certain
    if not (promise := PROMISE.match(why)):
        assert not counts
        assert why.startswith("more readings are needed")
        return
    more = int(promise[1].replace(",", ""))
    if promise[2] == "good part" and plan.family == "binomial":  # the rest of the lot
        rows = [{"x": 0, "trials": min(3, more - done)} for done in range(0, more, 3)]
    else:
        rows = [{"x": 0 if counts else sum(seen) / len(seen)}] * more
    for row in rows:
        assert test.decision is Decision.CONTINUE, why
        if "unknown" in PLANS[index]:
            if more > 40 or view_of(plan).figure(test) <= 0:
                return
            seen.append(keeping_the_figure(test, seen))
            test.update(seen[-1])
        else:
            test.update(**row)
    assert test.decision == promise[3], why
    assert certain in (None, test.decision)


@pytest.mark.parametrize("shape", [1, 2.5])
def test_the_hours_promised_are_enough_and_no_more(shape):
    lives = {"family": "weibull", "known": {"shape": shape}, "acceptable": 2000, "rejectable": 900}
    plan = Plan(**lives, **RISKS, time_on_test={"units": 7, "replace": False})
    test = SequentialTest(plan)
    test.update(130)
    why = view_of(plan).why(test)
    hours = float((re.search(r"\(([\d.]+) on each", why) or re.match(r"([\d.]+) more", why))[1])
    assert test.update(130 + hours * 0.9999, suspended=True) is Decision.CONTINUE
    assert test.update(130 + hours, suspended=True) is Decision.ACCEPT


ISSUE = UNITS | {"acceptable": 0.01, "rejectable": 0.05}
LIFE = {"family": "exponential", "acceptable": 0.001, "rejectable": 0.005, **RISKS}


@pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")
@pytest.mark.parametrize(
    ("keys", "data", "line"),
    [
        (ISSUE, "0\n" * 60, "ACCEPT after 55 observations: 0 of 55 failed, and the acceptance n"),
        (ISSUE, "0\n0\n", "53 more good parts in a row will accept. So far, 0 of 2 failed."),
        (ISSUE, "1\n0\n1\n", "REJECT after 3 observations: 2 of 3 failed, and the rejection num"),
        (TRAYS, "x,trials\n1,7\n0,3\n9,11\n", ": 10 of 21 failed, and the rejection number is 5."),
        (UNITS | {"lot_size": 40}, "0\n" * 40, ": 0 of 9 failed, and the acceptance number is 0."),
        # The reject line is at 2 · 10.3 + ln(18) / 0.6 = 25.4173.
        (MEAN, "12\n14\n", "total 26.000 (mean 13), and 25.418 or more rejects."),
        (LIFE, "x,status\n90,failed\n700,suspended\n600,suspended\n", ": 1 of 3 failed; "),
        (READINGS[2], "14\n13\n", "the mean is 13.5"),
        (UNKNOWN[0], "20\n22\n", ": the mean is 21.000 and the standard deviation 1.414, so (11"),
        (UNKNOWN[1], "1\n7\n4\n", "the standard deviation of the readings is 4.2426, and "),
    ],
)
def test_a_line_gives_what_the_rows_show(tmp_path, keys, data, line):
    (path := tmp_path / "data.csv").write_text(data)
    (lot,) = decide_lots(Plan(**keys), str(path), DataOptions()).lots
    assert line in describe_lot(lot)
