import json
import re
import shlex
import sys

import numpy as np
import pytest

from sprt import SprtError, analyze, load_plan
from sprt.families import catalogue, family_names, get_family
from sprt.plan import parse_plan
from sprt.plan.starter import starter_yaml

OPTIONAL = re.compile(r"^# (\w+): ", re.MULTILINE)
OWN_FAMILY = '''"""Lives in Ångströms."""
from dataclasses import replace
from sprt.families.base import Parameter
from sprt.families.catalogue.weibull import FAMILY as WEIBULL
names = Parameter("eta"), Parameter("beta")
FAMILY = replace(WEIBULL, name="own", parameters=names, label="(x/{{eta}})^{{beta}}", {})
'''


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def add_family(tmp_path, monkeypatch):
    def add(changes):
        (tmp_path / "own.py").write_text(OWN_FAMILY.format(changes), encoding="utf-8")
        family_names.cache_clear()

    monkeypatch.setattr(catalogue, "__path__", [*catalogue.__path__, str(tmp_path)])
    yield add
    sys.modules.pop(f"{catalogue.__name__}.own", None)
    family_names.cache_clear()


@pytest.mark.parametrize("name", family_names())
def test_every_starter_is_checked_and_decides_lots(cli, name):
    assert cli("init", name, "-o", "plan.yaml").exit_code == 0
    checked = cli("check", "plan.yaml", "--json", "--rows", 1)
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert json.loads(checked.stdout)["family"] == name
    plan = load_plan("plan.yaml")
    if example := get_family(name).example:
        assert (plan.acceptable, plan.known) == (example.acceptable, example.known)
    # Lots well beyond each hypothesis, so that no seed gives a wrong verdict.
    ratio = plan.rejectable / plan.acceptable
    for value, code in ((plan.acceptable / ratio, 0), (plan.rejectable * ratio, 3)):
        np.savetxt("lot.csv", plan.model.at(value).rvs(500, np.random.default_rng(1)), "%.17g")
        assert cli("run", "plan.yaml", "lot.csv").exit_code == code


@pytest.mark.parametrize("name", family_names())
def test_optional_keys_are_valid_and_the_test_is_of_a_usual_length(name):
    text = starter_yaml(get_family(name))
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 100
    keys = OPTIONAL.findall(text)
    assert keys == ["name", "max_samples", "data"] + ["limits"] * (name == "bernoulli")
    for key in keys:
        plan = parse_plan(text.replace(f"# {key}: ", f"{key}: "))
        assert getattr(plan, key) != getattr(parse_plan(text), key)
    plan = parse_plan(OPTIONAL.sub(r"\1: ", text))
    result = analyze(plan, at=[plan.acceptable, plan.rejectable])
    # Wald's inequalities for a test with no end, which too low a max_samples would break.
    assert result.producer_risk < plan.producer_risk / (1 - plan.consumer_risk)
    assert result.consumer_risk < plan.consumer_risk / (1 - plan.producer_risk)
    assert 2 < result.asn.min() <= result.asn.max() < 100


@pytest.mark.parametrize("name", [n for n in family_names() if not get_family(n).discrete])
def test_the_advice_on_limits_gives_a_plan(name):
    text = starter_yaml(get_family(name))
    for key, value in {"test": "nonconforming", "acceptable": "1%", "rejectable": "5%"}.items():
        text = re.sub(rf"(?m)^{key}: .*", f"{key}: {value}", text)
    assert parse_plan(text + re.search("`(limits: .*)`", text)[1]).model.limit


@pytest.mark.parametrize("changes", ["example=None", "lifetime=True"], ids=["none", "inherited"])
def test_a_new_family_needs_no_example(cli, add_family, changes):
    add_family(changes)
    assert "own " in cli("init").stderr
    text = cli("init", "own").stdout
    plan = parse_plan(text)
    assert text.isascii()
    assert (plan.test, plan.known, plan.acceptable, plan.rejectable) == ("eta", {"beta": 2}, 3, 2)


def test_a_family_that_refuses_the_usual_values_is_asked_for_an_example(add_family):
    add_family("check=lambda p: 'no.'")
    with pytest.raises(SprtError, match="Give the family an `example`"):
        starter_yaml(get_family("own"))


def test_what_powershell_redirects_is_the_same_plan(cli, tmp_path):
    printed = cli("init", "Burr").stdout
    shown = printed.encode().decode("cp437").replace("\n", "\r\n")
    (tmp_path / "plan.yaml").write_bytes(shown.encode("utf-16"))
    assert load_plan("plan.yaml") == parse_plan(printed, name="plan")


def test_a_file_is_replaced_only_by_force(cli, tmp_path):
    path = tmp_path / "my plan.yaml"
    path.write_text("mine")
    refused = cli("init", "normal", "-o", path.name)
    assert (refused.exit_code, path.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    forced = cli("init", "normal", "--output", path.name, "--force")
    assert path.read_text() == cli("init", "normal").stdout
    assert cli(*shlex.split(re.search("sprt (check .*)", forced.stdout)[1])).exit_code == 0


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ([], family_names()),
        (["zzz"], family_names()),
        (["wiebull", "-o", "plan.yaml"], ["Did you mean weibull?"]),
        (["normal", "-o", "."], ["it is a folder"]),
        (["normal", "-o", "absent/plan.yaml"], ["there is no folder"]),
    ],
)
def test_refusals(cli, tmp_path, args, words):
    result = cli("init", *args)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert [word for word in words if word not in result.stderr] == []
