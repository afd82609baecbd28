"""The smallest plan for each kind of fault that `python -m fuzz plans` has shown."""

import math
import sys

import pytest

from sprt import PlanError, SequentialTest, analyze
from sprt.analysis.effort import OverAllowanceError, allowance
from sprt.analysis.true_risks import true_risks
from sprt.errors import SprtWarning, TooLargeError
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


def test_a_table_with_a_boundary_at_the_end_of_floating_point_prints():
    lists = "boundaries: {accept: [-.inf, -1.7e308, 0], reject: [0.05, .inf, 0]}"
    life = f"family: weibull; known: {{shape: 2}}; acceptable: 1; rejectable: 0.5; {lists}"
    assert max(map(len, table_text(plan(life)).splitlines())) < 200


def test_a_suspension_under_a_vast_shape_is_weighed():
    known = "known: {shape: 3e305, power: 1}"
    test = SequentialTest(plan(f"family: generalized-gamma; {known}; acceptable: 2; rejectable: 1"))
    test.update(1.7e308, suspended=True)
    assert (test.decision, math.isfinite(test.llr)) == ("reject", True)


@pytest.mark.parametrize(
    ("entries", "said"),
    [
        ("family: bernoulli; acceptable: 0.0491; rejectable: 0.05", "Run `sprt analyze`"),
        ("family: poisson; acceptable: 1; rejectable: 8e305", "counts this large"),
        (
            "family: erlang; test: shape; known: {rate: 1}; acceptable: 13; rejectable: 15; "
            "boundaries: {accept: -4.61e5, reject: 1e155}",
            "too many for the exact method",
        ),
    ],
    ids=range(3),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_true_risks_that_are_too_much_work_are_left_out(entries, said):
    with pytest.warns(SprtWarning, match=f"not shown.*{said}"):
        assert true_risks(plan(entries)) is None


@pytest.mark.parametrize("endless", ["acceptable", "rejectable"])
def test_a_plan_beyond_the_exact_method_is_not_called_merely_slow(monkeypatch, endless):
    monkeypatch.setattr("sprt.analysis.true_risks.SECONDS", 1.0)  # too little for either to begin
    ends = "-4.61e5, reject: 1e155" if endless == "rejectable" else "-1e155, reject: 4.61e5"
    entries = "family: erlang; test: shape; known: {rate: 1}; acceptable: 13; rejectable: 15"
    with pytest.warns(SprtWarning, match="not shown.*too many for the exact method"):
        assert true_risks(plan(f"{entries}; boundaries: {{accept: {ends}}}")) is None


@pytest.mark.parametrize(
    "entries",
    [
        "family: weibexpo; test: shape; known: {scale: 1, linear: 1, weight: 1}; "
        "acceptable: 9.11e6; rejectable: 1",
        "family: bernoulli; acceptable: 1e-9; rejectable: 2e-9",
        f"{RATE}; time_on_test:",
    ],
    ids=range(3),
)
def test_every_solver_keeps_to_an_allowance(entries):
    with allowance(1e-4), pytest.raises(OverAllowanceError):
        analyze(plan(entries), at=[])


def test_defects_too_rare_to_count_in_a_float_scale_as_commoner_ones_do():
    common, rare = (
        analyze(
            plan(f"family: bernoulli; acceptable: {p}; rejectable: {5 * p}"),
            at=3 * p,
            quantiles=True,
        )
        for p in (1e-11, 1e-18)
    )
    assert rare.producer_risk == pytest.approx(common.producer_risk, rel=1e-8)
    assert rare.n_95 == pytest.approx(1e7 * common.n_95, rel=1e-8)


def test_a_simulation_that_an_unknown_sd_makes_endless_is_refused():
    entries = "family: normal; test: nonconforming; unknown: sd; limits: {upper: 74}"
    with pytest.raises(TooLargeError, match="would draw about"):
        analyze(plan(f"{entries}; acceptable: 5e-309; rejectable: 5e-308"), at=[])


def test_a_vast_limit_at_zero_leaves_llr_finite():
    lists = "boundaries: {accept: [-.inf, -1, 0], reject: [1, 1, 0]}"
    entries = "family: chi; known: {degrees: 1.7e308}; acceptable: 0.5; rejectable: 0.94"
    test = SequentialTest(plan(f"{entries}; {lists}"))
    assert (test.update(0.0, quantity=3), math.isfinite(test.llr)) == ("accept", True)
