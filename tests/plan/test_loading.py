import json
import math
import pickle

import jsonschema
import pytest
import yaml
from pydantic import ValidationError
from pytest import approx

from sprt import Plan, PlanError, SprtWarning, load_plan
from sprt.plan import parse_plan
from tests.twins import ROOT

TEXT = """name: Größe
family: erlang
known:
  shape: 2
acceptable: 13
rejectable: 15
producer_risk: 0.05
consumer_risk: 0.1
"""
PLAN = Plan(**yaml.safe_load(TEXT))
SHIPPED = sorted((ROOT / "plans").rglob("*.yaml"))


def test_walds_boundaries():
    assert PLAN.rule.at(7) == approx((math.log(0.1 / 0.95), math.log(0.9 / 0.05)))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "  \n\t\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_however_it_was_saved(tmp_path, encoding, end):
    (tmp_path / "p.yaml").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert load_plan(tmp_path / "p.yaml") == PLAN


def test_a_guessed_code_page_is_named(tmp_path):
    (tmp_path / "p.yaml").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(SprtWarning, match="Windows-1252"):
        assert load_plan(tmp_path / "p.yaml") == PLAN


@pytest.mark.parametrize("risk", ["5%", "5 %", "5e-2", "'0.05'", ".05", "+5.0E-2", "\u00a00.05"])
def test_spellings_of_a_number(risk):
    assert parse_plan(TEXT.replace("0.05", risk)) == PLAN


def test_text_stays_as_typed():
    plan = parse_plan(TEXT.replace("Größe", "010") + "data: {fail: no, column: 2, sheet: 1.10}")
    assert (plan.name, plan.data.sheet) == ("010", "1.10")
    assert (plan.data.fail, plan.data.column) == (("no",), 2)


def test_aliases_and_the_default_name(tmp_path):
    text = TEXT.replace("name: Größe\n", "").replace("0.05", "&r 0.05").replace("0.1", "*r")
    (tmp_path / "relay.yaml").write_text(text)
    assert load_plan(tmp_path / "relay.yaml") == PLAN.replace(name="relay", consumer_risk=0.05)


def test_lists_set_max_samples():
    plan = parse_plan(TEXT + "boundaries: {accept: [-.inf, -1, 0.5], reject: 4}")
    assert plan.max_samples == 3
    assert [plan.rule.at(n) for n in (1, 2, 3)] == [(-math.inf, 4), (-1, 4), (0.5, 0.5)]


def test_a_plan_is_frozen():
    with pytest.raises(ValidationError):
        PLAN.acceptable = 1
    with pytest.raises(TypeError):
        PLAN.known["shape"] = 3
    assert {PLAN: 1}[pickle.loads(pickle.dumps(PLAN))] == 1
    assert Plan(**PLAN.model_dump()) == PLAN


def test_a_copy_is_checked_afresh():
    assert PLAN.model_copy(update={"rejectable": 20}).model.rejectable.values == (20, 2)
    with pytest.raises(PlanError):
        PLAN.model_copy(update={"rejectable": 13})


def test_the_published_schema_is_the_models(cli):
    published = json.loads((ROOT / "docs" / "plan.schema.json").read_text())
    assert published == json.loads(cli("schema").stdout), "run: sprt schema > docs/plan.schema.json"
    dialect = jsonschema.validators.validator_for(published)
    dialect.check_schema(published)
    validate = dialect(published).validate
    with pytest.raises(jsonschema.ValidationError):
        validate(yaml.safe_load(TEXT + "max_sample: 3"))
    for path in [*SHIPPED, *(ROOT / "tests" / "samples").glob("*.yaml")]:
        validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_plans_print(cli, path):
    result = cli("check", path)
    assert result.exit_code == 0
    assert load_plan(path).name in result.stdout


def test_a_version_1_plan_opens_whole():
    plan = load_plan(ROOT / "tests" / "samples" / "plan-version-1.yaml")
    assert (plan.name, plan.known, plan.limits.upper) == ("Bore", {"sd": 0.01}, 74.03)
    assert (plan.acceptable, plan.consumer_risk, plan.data.column) == (0.005, 0.1, "diameter")
    assert [plan.rule.at(n) for n in (1, 40)] == [(-2.2, 2.9), (0.3, 0.3)]
