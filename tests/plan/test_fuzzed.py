"""The smallest plan for each kind of fault that `python -m fuzz plans` has shown."""

import math
import sys

import pytest

from sprt import PlanError, SequentialTest
from sprt.plan import load_plan, parse_plan
from sprt.plan.writing import plan_yaml
from sprt.report.plan_words import table_text

RATE = "family: exponential; acceptable: 1; rejectable: 2"


def plan(entries):
    return parse_plan(f"producer_risk: 5%; consumer_risk: 10%; {entries}".replace("; ", "\n"))


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        (f"{RATE}; version: 2.0", "version is 2, but"),
        (f'{RATE}; known: {{"\\e[2J": x}}', r"known.\\x1b\[2J is 'x'"),
        (f"{RATE}; known: {{{'k' * 900}: x}}", r"kk\.\.\. is 'x'"),
        (f"{RATE}; name: *{'a' * 900}", "refers to nothing"),
        (f"{RATE}; unknown: [rate, {'u' * 900}]", "no test of"),
        ("family: gamma; unknown: rate; acceptable: 4; rejectable: 4e304", "too large"),
        (
            "family: exponential; acceptable: 1e-320; rejectable: 2e-320; time_on_test:",
            "time that accepts is too large",
        ),
        (f"{RATE}; name: !%c0%80 a", "not valid Unicode"),
    ],
    ids=range(8),
)
def test_a_refusal_is_short_and_printable(entries, said):
    with pytest.raises(PlanError, match=said) as refusal:
        plan(entries)
    assert str(refusal.value).isprintable()
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize(
    "entries",
    [
        "family: lognormal; known: {log_sd: 1e155}; acceptable: 2; rejectable: 1.27",
        "family: gamma; known: {rate: 2}; acceptable: 1e-320; rejectable: 2e-320",
        "family: generalized-gamma; known: {scale: 0.03, shape: 1}; acceptable: 1; rejectable: 7e8",
    ],
)
def test_a_table_of_extreme_values_prints(entries):
    assert "accept" in table_text(plan(entries))


def test_llr_stays_finite_under_a_table_of_vast_times():
    table = "time_on_test: {table: [{failures: 0, accept_at: 1e300}]}"
    test = SequentialTest(plan(f"family: exponential; acceptable: 1; rejectable: 1e10; {table}"))
    assert (test.update(1e300), math.isfinite(test.llr)) == ("accept", True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file name that is not UTF-8")
def test_an_odd_file_name_and_empty_boundaries_survive_writing(tmp_path):
    path = tmp_path / "pr\udcfcfung .yaml"
    path.write_text(plan_yaml(plan(RATE)) + "boundaries: {}\n")
    loaded = load_plan(path)
    assert (loaded.name, parse_plan(plan_yaml(loaded))) == ("pr\ufffdfung", loaded)
