"""Every case of the reference file, through the Python functions."""

import pytest
from pytest import approx

import sprt
from sprt.families import get_family
from tests.twins import reference

CASES = reference("estimation.json")
CASES = CASES["cases"] if isinstance(CASES, dict) else CASES


def compute(task, inputs):
    if task == "risks":
        main = get_family(inputs["family"]).names[0]
        true = {**inputs.pop("known"), main: inputs.pop("true")}
        return sprt.compare_estimators(**inputs, true=true, method="bayes", runs=2)
    return getattr(sprt, task.replace("-", "_"))(**inputs)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(case):
    result = compute(case["task"], dict(case["inputs"])).to_dict()
    for path, expected in case["expected"].items():
        found = result
        for part in path.split("."):
            found = found[int(part) if part.isdigit() else part]
        if case["task"] == "compare-estimators":
            assert abs(found - expected) <= 4 * result[f"{path}_error"], path
        else:
            assert found == approx(expected, rel=case["tolerance"], abs=0), path
