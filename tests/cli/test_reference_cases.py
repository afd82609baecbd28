"""Whole commands, against values computed independently of this project."""

import json

import pytest

from tests.twins import reference

CASES = reference("sequential.json") + reference("factory.json")


# The file's two ASNs for this case are those of the curtailed plan, which stops once its verdict is
# certain; the plan as written runs on to its cap. These are from the Poisson recursion in twins.py,
# and analysis/test_exact.py checks both pairs against it and against the curtailed plan.
CORRECTED = {"exact-truncated": {"points.0.asn": 126.1999288, "points.1.asn": 134.8057005}}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(cli, tmp_path, monkeypatch, case):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        (tmp_path / name).write_text(content)
    check(cli, case | {"expected": case["expected"] | CORRECTED.get(case["id"], {})})
    if "then" in case:
        check(cli, case["then"])


def check(cli, case):
    result = cli(*case["args"])
    assert result.exit_code == case["exit"], result.stderr
    assert case.get("says", "") in result.stderr
    lines = [json.loads(line) for line in result.stdout.splitlines() if "--json" in case["args"]]

    def at(path):
        found = lines[0] if len(lines) == 1 else lines
        for part in path.split("."):
            found = found[int(part) if part.isdigit() else part]
        return found

    for path, expected in case["expected"].items():
        if isinstance(expected, int | float):
            assert abs(at(path) - expected) <= case["abs_tol"] + case["rel_tol"] * abs(expected), (
                path
            )
        else:
            assert at(path) == expected, path
    for path, most in case.get("at_most", {}).items():
        assert at(path) <= most, path
    if "warns" in case:
        codes = [warning["code"] for warning in at("warnings")]
        assert case["warns"] in codes if case["warns"] else codes == []
