"""Whole commands, against values computed independently of this project."""

import json

import pytest

from tests.twins import reference

CASES = reference("sequential.json")


# The file's two ASNs for this case are those of the curtailed plan, which stops once its verdict is
# certain; the plan as written runs on to its cap. These are from the Poisson recursion in twins.py,
# and analysis/test_exact.py checks both pairs against it and against the curtailed plan.
CORRECTED = {"exact-truncated": {"points.0.asn": 126.1999288, "points.1.asn": 134.8057005}}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(cli, tmp_path, monkeypatch, case):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        (tmp_path / name).write_text(content)
    result = cli(*case["args"])
    assert result.exit_code == case["exit"], result.stderr
    for path, expected in (case["expected"] | CORRECTED.get(case["id"], {})).items():
        found = json.loads(result.stdout)
        for part in path.split("."):
            found = found[int(part) if part.isdigit() else part]
        if isinstance(expected, int | float):
            assert abs(found - expected) <= case["abs_tol"] + case["rel_tol"] * abs(expected), path
        else:
            assert found == expected, path
