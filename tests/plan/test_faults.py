"""Each bad plan gets exit 2 and a message with the file, the line, the value and a remedy."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sprt import Plan, PlanError
from sprt.plan import parse_plan

BASE = {
    "family": "erlang",
    "known": "{shape: 2}",
    "acceptable": "13",
    "rejectable": "15",
    "producer_risk": "0.05",
    "consumer_risk": "0.05",
}


def text(**changes):
    return "".join(f"{k}: {v}\n" for k, v in (BASE | changes).items() if v is not None)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
LISTS = "{accept: [-1, %s], reject: [1, %s]}"
NORMAL = {"family": "normal", "known": "{sd: 1}", "acceptable": "1%", "rejectable": "5%"}


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (text(producer_risk=5), ["line 5", "producer_risk is 5,", "For 5%, write 0.05"]),
        (text(consumer_risk=0), ["line 6", "between 0 and 1"]),
        (text(consumer_risk=".nan"), ["line 6", "must be a number"]),
        (text(consumer_risk="0,05"), ["line 6", "decimal point"]),
        (text(consumer_risk="yes"), ["line 6", "must be a number"]),
        (text(consumer_risk=""), ["line 6", "is empty"]),
        (text(consumer_risk=0.95), ["line 6", "sum to 1 or more"]),
        (text(consumer_risk=None), ["needs consumer_risk"]),
        (text(rejectable=13), ["line 4", "equal"]),
        (text(rejectable=-1), ["line 4", "-1", "above 0"]),
        (text(rejectable=".inf"), ["line 4", "finite"]),
        (text(known=None, test="rate"), ["line 1", "needs a known shape"]),
        (text(known=None), ["line 1", "test: rate"]),
        (text(known="{shape: 2.5}"), ["line 2", "2.5", "family: gamma"]),
        (text(known="{cv: 0.6}"), ["line 2", "whole"]),
        (text(known="{shap: 2}"), ["line 2", "Did you mean shape?"]),
        (text(known="{shape: 2,5}"), ["line 2", "decimal point"]),
        (text(known="{shape:2}"), ["line 2", "space after"]),
        (text(known="{shape: 4, cv: 0.5}"), ["line 2", "both cv and shape"]),
        (text(known="{shape: 2, rate: 1}"), ["line 2", "Remove"]),
        (text(known="2"), ["line 2", "names with values"]),
        (text(known=None, shape=2), ["line 6", "under known"]),
        (text(known="{rate: 1}", rejectable=14.5), ["line 4", "14.5", "family: gamma"]),
        (text(test="shape"), ["both tested and known"]),
        (text(test="rat"), ["line 7", "Did you mean rate?"]),
        (text(family="erlnag"), ["line 1", "Did you mean erlang?"]),
        (text(producer_risk=None, producers_risk=0.05), ["line 6", "mean producer_risk?"]),
        (text(alpha=0.05), ["line 7", "mean producer_risk?"]),
        (text(data="{colum: x}"), ["line 7", "mean column?"]),
        (text(column="x"), ["line 7", "under data"]),
        (text() + "acceptable: 12\n", ["line 7", "already on line 3"]),
        (text(max_samples=2.5), ["line 7", "whole number"]),
        (text(version=2, novelty=1), ["line 7", "Upgrade"]),
        (text(limits="{upper: 3}"), ["line 7", "no effect"]),
        (text(boundaries="{accept: 2, reject: 3}"), ["line 7", "below 0"]),
        (text(boundaries="{accept: -.inf}"), ["line 7", "Add max_samples"]),
        (text(boundaries="{final: 1}"), ["line 7", "Add max_samples"]),
        (text(boundaries="{final: 9}", max_samples=5), ["line 7", "lie between"]),
        (text(boundaries=LISTS % (0, 1)), ["line 7", "same finite number"]),
        (text(boundaries=LISTS % ("x", 1)), ["line 7", "accept entry 2"]),
        (text(boundaries=LISTS % ("0, 0", 0)), ["line 7", "Make them equal"]),
        (text(boundaries=LISTS % ("2, 0", "1, 0")), ["line 7", "sample 2"]),
        (text(boundaries=LISTS % (0, 0), max_samples=3), ["max_samples is 3"]),
        (text(family="bernoulli", known=None, acceptable=1), ["line 2", "For 1%, write 0.01"]),
        (text(family="binomial", known=None), ["needs a known trials"]),
        (text(**NORMAL, test="nonconforming"), ["line 7", "needs a limit"]),
        (text(**NORMAL, test="nonconforming", limits="{lower: 2, upper: 1}"), ["Swap"]),
        (text(family="normal", known="{mean: 1}", test="mean"), ["both tested and known"]),
        (text(family="weibull", known="{scale: 14}", test="mean"), ["more than one"]),
        (text(family="weibull", known="{scale: 99}", test="mean"), ["no weibull distribution"]),
        (text(family="pareto", known="{shape: 2}"), ["different ranges of values"]),
        (text(family="weibexpo", known="{shape: 2, linear: 0, weight: 0}"), ["both 0"]),
        (text(known="\n\tshape: 2"), ["line 3", "tabs"]),
        (text(known="{shape: 2"), ["line 2", "close each bracket"]),
        (text(name="Relays: type B"), ["line 7", "quotes"]),
        (text(name="!!python/name:os.getcwd"), ["line 7", "not allowed"]),
        (text(name="&a [*a]"), ["line 7", "refers to nothing"]),
        (text() + "---\n" + text(), ["one plan"]),
        ("# nothing\n", ["empty"]),
        ("value\n1\n2\n", ["not a plan"]),
        ("a: \x01\x02", ["not a text file"]),
        pytest.param(BOMB, ["250,000 values"], id="alias bomb"),
        pytest.param("a: " + "[" * 50 + "]" * 50, ["8 deep"], id="nesting"),
        pytest.param("a: " + "[" * 1_000_000, ["line 1", "bracket"], id="endless nesting"),
        pytest.param("#" * 5_000_000, ["4 MiB"], id="oversized"),
    ],
)
def test_message(cli, tmp_path, plan, expected):
    (tmp_path / "seals.yaml").write_text(plan)
    result = cli("check", tmp_path / "seals.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    for words in ["seals.yaml", *expected]:
        assert words in result.stderr


def test_a_missing_file_and_a_folder(cli, tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        assert "Check the path" in cli("check", path).stderr


VALUES = st.sampled_from(
    ["0", "1", "-1", "0.5", "1e308", "1e-320", "1e999", ".inf", "x", "", "[]", "{}", "[1]", "5%"]
)
NAMES = st.sampled_from(["shape", "rate", "mean", "cv", "sd", "log_sd", "scale", "upper", "accept"])
FAMILIES = st.sampled_from(["gamma", "weibull", "lognormal", "normal", "poisson", "binomial"])
SECTIONS = st.builds("{{{}: {}}}".format, NAMES, VALUES)


@given(
    st.dictionaries(st.sampled_from(list(Plan.model_fields)), VALUES | SECTIONS, max_size=2),
    st.fixed_dictionaries({"family": FAMILIES, "test": NAMES, "known": SECTIONS}),
)
def test_any_mistake_is_a_plan_error(mistakes, start):
    try:
        assert parse_plan(text(**start | mistakes)).model.increment.slope != 0
    except PlanError as error:
        assert str(error).startswith("plan")  # noqa: PT017
