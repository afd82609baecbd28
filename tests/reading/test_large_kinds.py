"""Each kind's tests of many lots at once, against its running test row by row."""

import math
from unittest.mock import patch

import numpy as np
import pytest
import yaml
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from sprt import Plan, SequentialTest
from sprt.lots.back_testing import TabledTests
from sprt.plan import TOLERANCE
from tests.reading.test_large import short_head, small_pieces

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
FRACTION = {"test": "nonconforming", "acceptable": 0.02, "rejectable": 0.2, **RISKS}
BOTH, UPPER = (
    {"limits": limits, **FRACTION} for limits in ({"lower": 7, "upper": 13}, {"upper": 12})
)
NORMAL, LOGS = {"family": "normal"}, {"family": "lognormal"}
MEASURED = {
    "two limits": NORMAL | BOTH | {"known": {"sd": 1}},
    "two limits, logs": LOGS | BOTH | {"known": {"log_sd": 0.1}},
    "t": NORMAL | UPPER | {"unknown": ["sd"]},
    "t, logs": LOGS | FRACTION | {"unknown": ["log_sd"], "limits": {"lower": 8}},
    "t, two limits": NORMAL | BOTH | {"unknown": ["sd"]},
    "sd": NORMAL
    | RISKS
    | {"test": "sd", "unknown": ["mean"], "acceptable": 0.8, "rejectable": 1.5},
    "cv": RISKS
    | {
        "family": "gamma",
        "test": "cv",
        "unknown": ["rate"],
        "acceptable": 0.08,
        "rejectable": 0.15,
    },
    "sum": NORMAL | UPPER | {"known": {"sd": 1}},
}
STAGES = [{"samples": 4, "reject": 3}, {"samples": 4, "accept": 1, "reject": 4}]
STAGES += [{"samples": 6, "accept": 3, "reject": 6}]
UNITS = {"family": "bernoulli"}
COUNTED = {
    "stages": UNITS | {"stages": STAGES},
    "curtailed": UNITS | {"stages": STAGES, "curtailed": True},
    "gauged": UNITS | {"stages": STAGES, "curtailed": True, "limits": {"upper": 11}},
    "pairs": {"family": "binomial", "known": {"trials": 2}, "stages": STAGES, "curtailed": True},
    "defects": {"family": "poisson", "stages": STAGES},
    "aql": UNITS | {"aql": {"percent": 6.5, "sampling": "double"}, "lot_size": 60},
    "zero": UNITS | RISKS | {"acceptable": 0, "rejectable": 0.2, "limits": {"upper": 12}},
    "finite": UNITS | RISKS | {"acceptable": 0.05, "rejectable": 0.25, "lot_size": 40},
}
GATES = [{}, {"group": 2}, {"min_samples": 4}, {"lot_size": 12}]
ODD = ["", "0", "-1", "1000", "0.5", "1e200"]


def lots_for(entries, random, names=12):
    """Simulated lots of many qualities and lengths, as (name, cell)."""
    rows = []
    for name in range(names):
        length, shift = random.integers(1, 40), random.uniform(-2, 2)
        if "limits" in entries or "unknown" in entries:
            cells = random.normal(10 + shift, random.uniform(0.7, 1.4), length).round(2)
        else:
            cells = random.binomial(entries.get("known", {}).get("trials", 1), shift**2 / 8, length)
        rows += [(f"L{name}", str(cell)) for cell in cells]
    return rows


def both_ways(cli, folder, entries, rows, *flags):
    """Returns the output, and the share of the rows that the fast path weighed one by one."""
    (folder / "plan.yaml").write_text(yaml.safe_dump(entries))
    (folder / "data.csv").write_text("\n".join(map(",".join, [("lot", "value"), *rows])))
    command = "run", folder / "plan.yaml", folder / "data.csv", "--lot-column=lot", *flags
    spy = patch.object(TabledTests, "weigh", autospec=True, side_effect=TabledTests.weigh)
    with short_head():
        careful = cli(*command)
        with small_pieces(), spy as by_rows:
            fast = cli(*command)
    assert (fast.exit_code, fast.stdout) == (careful.exit_code, careful.stdout)
    assert fast.stderr == careful.stderr
    assert by_rows.called
    return fast, sum(len(call.args[1]) for call in by_rows.call_args_list) / len(rows)


@pytest.mark.parametrize("name", MEASURED | COUNTED)
@settings(max_examples=1, phases=[Phase.explicit, Phase.generate])
@given(seed=st.integers(1, 2**32), as_json=st.booleans())
@example(seed=0, as_json=True)
def test_many_lots_end_as_each_does_alone(cli, tmp_path_factory, name, seed, as_json):
    random, entries = np.random.default_rng([seed, *name.encode()]), (MEASURED | COUNTED)[name]
    extras = GATES + [{"max_samples": 7}] * ("stages" not in entries and "aql" not in entries)
    extras += [{"reject_outside_limits": True}] * ("limits" in entries and "stages" not in entries)
    entries = entries | random.choice(extras)
    rows = lots_for(entries, random)
    if random.random() < 0.5:
        rows = [rows[place] for place in random.permutation(len(rows))]
    for place in random.integers(14, len(rows), random.integers(4)):
        rows[place] = rows[place][0], str(random.choice(ODD))
    folder = tmp_path_factory.mktemp("kinds")
    result, slow = both_ways(cli, folder, entries, rows, "--skip-invalid", *["--json"] * as_json)
    assert result.exit_code in (0, 3, 4)
    assert slow < 0.6 or "lot_size" in entries


@pytest.mark.parametrize("name", ["two limits, logs", "t", "t, two limits", "cv"])
def test_a_tie_at_a_boundary_falls_as_it_does_row_by_row(cli, tmp_path, name):
    """The boundary is put on a lot's own llr, and then one float beyond it."""
    entries, random = MEASURED[name], np.random.default_rng(3)
    rows, values = lots_for(entries, random, 3), random.normal(10, 0.8, 9).round(2).tolist()
    endless = Plan(**entries, boundaries={"accept": -1e9, "reject": 1e9})
    test = SequentialTest(endless)
    llr, n = min((test.update(x) and test.llr, test.n) for x in values)
    rows += [("tie", str(x)) for x in values[:n]]
    accept = llr - TOLERANCE
    for decision in ("accept", "continue"):
        while (llr <= accept + TOLERANCE) != (decision == "accept"):
            accept = math.nextafter(accept, 0 if decision == "accept" else -math.inf)
        plan = entries | {"boundaries": {"accept": accept, "reject": 1e9}}
        result, _ = both_ways(cli, tmp_path, plan, rows, "--json")
        assert f'"tie", "decision": "{decision}", "n": {n},' in result.stdout


def test_a_long_count_is_worked_out_afresh_as_it_is_row_by_row(cli, tmp_path):
    entries = UNITS | RISKS | {"acceptable": 0.01, "rejectable": 0.012, "lot_size": 5000}
    rows = [("A", str(int(row % 90 == 0))) for row in range(1100)]
    assert '"n": 1100,' in both_ways(cli, tmp_path, entries, rows, "--json")[0].stdout


@pytest.mark.parametrize("name", ["t", "sd", "cv"])
def test_a_wild_reading_in_a_short_lot_is_doubted(cli, tmp_path, name):
    rows = [(f"L{row}", "10") for row in range(15)]
    rows += [("wild", x) for x in ("11.66", "10.96", "10.29", "11.13", "1000")]
    entries = MEASURED[name] | {"group": 5}
    assert '"wild", "message"' in both_ways(cli, tmp_path, entries, rows, "--json")[0].stdout
