"""Every case of the reference file, through the Python functions."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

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


def normal_limit(estimate, name, side):
    """The file's searched fits have the normal approximation's limits, which cover too seldom.

    They still check the observed information. test_limits.py checks the limits that are given.
    """
    fit, slot = estimate.estimator.fit, list(estimate.parameters).index(name)
    z = norm.ppf((1 + estimate.confidence) / 2) * (1 if side == "upper" else -1)
    return np.exp(fit.position[slot] + z * np.linalg.norm(fit.basis[slot]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(case):
    computed = compute(case["task"], dict(case["inputs"]))
    result = computed.to_dict()
    for path, expected in case["expected"].items():
        found = result
        for part in path.split("."):
            found = found[int(part) if part.isdigit() else part]
        if result.get("interval") == "profile" and path.endswith(("lower", "upper")):
            if not path.startswith("parameters."):
                continue
            found = normal_limit(computed, *path.split(".")[1:])
        if case["task"] == "compare-estimators":
            assert abs(found - expected) <= 4 * result[f"{path}_error"], path
        else:
            assert found == approx(expected, rel=case["tolerance"], abs=0), path
