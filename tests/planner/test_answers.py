"""Answers into a plan, and plan files back into answers."""

import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from sprt import Plan, load_plan
from sprt.planner import typed
from sprt.planner.answers import plan_from
from sprt.planner.forms import QUESTIONS
from sprt.planner.tasks import FieldError, answer
from tests.twins import ROOT

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}


def ask(task, **body):
    return json.loads(answer(task, json.dumps(body).encode(), lambda _: None))


def drafted(question, **answers):
    defaults = {field.id: field.default for field in QUESTIONS[question].fields}
    return ask("draft", question=question, answers=defaults | answers)


@pytest.mark.parametrize(
    ("reads", "text", "value"),
    [
        ("percent", "1", 0.01),
        ("percent", "1 %", 0.01),
        ("percent", "1,500", 0.015),
        ("percent", "0.07", 0.0007),
        ("percent", "1,000 ppm", 0.001),
        ("risk", "0,05%", 0.0005),
        ("count", "2,000", 2000),
        ("count", "2.000", 2000),
        ("count", "2\u202f000", 2000),
        ("number", "−0,125", -0.125),
        ("number", "1,234.5", 1234.5),
        ("life", "1.000.000", 1e6),
        ("risk", "0.05", None),
        ("number", "74,030", None),
        ("life", "2.000", None),
        ("count", "2,5", None),
        ("count", "20,00", None),
        ("number", "1,2,3", None),
        ("number", "1 5", None),
        ("number", "5%", None),
        ("number", "nan", None),
        ("number", "1e999", None),
    ],
)
def test_a_number_has_one_reading_or_is_refused(reads, text, value):
    if value is None:
        with pytest.raises(FieldError):
            getattr(typed, reads)("field", text)
    else:
        assert getattr(typed, reads)("field", text) == value


@pytest.mark.parametrize("text", ["74.00 ± 0.03", "74,00+/-0,03", "74 +- .03"])
def test_a_drawings_tolerance_is_spelt_out(text):
    refusal = drafted("measure", lower=text)
    assert refusal["error"] == "Type 73.97 as the lower limit and 74.03 as the upper."


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 10**7))
def test_a_shown_number_reads_back(share, thousandths):
    assert typed.percent("", typed.shown(share, shift=2)) == share
    assert typed.life("", typed.shown(thousandths / 1000, ".")) == thousandths / 1000


@pytest.mark.parametrize(
    ("question", "answers", "keys"),
    [
        (
            "pass",
            {"failures": "none", "rejectable": "5", "lot_size": "50", "acceptable": "hidden"},
            {"family": "bernoulli", "acceptable": 0, "rejectable": 0.05, "lot_size": 50}
            | {"consumer_risk": 0.1},
        ),
        (
            "measure",
            {"lower": "73,97", "spread": "unknown"},
            {"family": "normal", "test": "nonconforming", "unknown": ["sd"], **RISKS}
            | {"limits": {"lower": 73.97, "upper": 74.03}, "acceptable": 0.005, "rejectable": 0.05},
        ),
        (
            "life",
            {"failing": "wear", "replace": "no"},
            {"family": "weibull", "test": "scale", "known": {"shape": 2}, "unit": "h", **RISKS}
            | {"acceptable": 1000, "rejectable": 500}
            | {"time_on_test": {"units": 10, "replace": False}},
        ),
    ],
)
def test_answers_make_the_plan_that_they_describe(question, answers, keys):
    text = drafted(question, name="a: #1", **answers)["result"]["text"]
    assert Plan(**yaml.safe_load(text)) == Plan(name="a: #1", **keys)


@pytest.mark.parametrize(
    ("question", "answers", "field"),
    [
        ("pass", {"acceptable": "99", "rejectable": "95"}, "rejectable"),
        ("pass", {"producer_risk": "95"}, "consumer_risk"),
        ("measure", {"upper": ""}, "upper"),
        ("measure", {"lower": "75"}, "upper"),
        ("measure", {"lower": "74.02"}, "sd"),
        ("life", {"failing": "wear", "shape": "0"}, "shape"),
        ("life", {"bad_mtbf": "3000"}, "bad_mtbf"),
        ("aql", {"aql": "1.1"}, "aql"),
        ("aql", {"name": "x" * 201}, "name"),
    ],
)
def test_a_fault_names_its_field(question, answers, field):
    assert drafted(question, **answers)["field"] == field


@pytest.mark.parametrize("path", sorted((ROOT / "plans").glob("*.yaml")), ids=lambda p: p.stem)
def test_an_opened_plan_loses_nothing(path):
    form = ask("open", name=path.name, text=path.read_text())["result"]
    assert ask("draft", **form)["result"]["text"] == path.read_text()
    form["answers"]["name"] = "renamed"
    result = ask("draft", **form)["result"]
    renamed = plan_from(result["text"], result["file"])
    expected = load_plan(path).model_dump(exclude={"test"}) | {"name": "renamed"}
    assert renamed.model_dump(exclude={"test"}) == expected


def test_a_changed_answer_ends_a_design_and_keeps_a_files_boundaries():
    text = drafted("pass")["result"]["text"] + "boundaries: {accept: -2, reject: 2}\n"
    form = ask("open", text=text)["result"]
    form["answers"]["rejectable"] = "7"
    for designed in (True, False):
        result = ask("draft", **form, designed=designed)["result"]
        assert ("boundaries:" in result["text"]) is not designed
        assert result["notice"]


def test_a_changed_life_ends_a_designed_table():
    plan = yaml.safe_load(drafted("life")["result"]["text"])
    plan["time_on_test"]["table"] = [
        {"failures": 0, "accept_at": 3000},
        {"failures": 1, "reject_by": 3000},
    ]
    form = ask("open", text=yaml.safe_dump(plan))["result"]
    form["answers"]["good_mtbf"] = "4000"
    for designed in (True, False):
        result = ask("draft", **form, designed=designed)["result"]
        assert ("accept_at" in result["text"]) is not designed
        assert result["notice"]
