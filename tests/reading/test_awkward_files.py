"""Files that are awkward in ordinary ways, with verdicts worked out independently."""

import base64
import json

import pytest
from pytest import approx

from tests.twins import reference

FILES = reference("files.json")


def agrees(result, expected):
    lots = [json.loads(line) for line in result.stdout.splitlines()]
    return len(lots) == len(expected or ()) and all(
        lot.get("lot") == wanted.get("lot")
        and lot["n"] == wanted["n"]
        and lot["llr"] == approx(wanted["llr"], rel=1e-6, abs=0)
        for lot, wanted in zip(lots, expected, strict=True)
    )


@pytest.mark.parametrize("way", ["file", "pipe"])
@pytest.mark.parametrize("case", FILES["cases"], ids=lambda case: case["id"])
def test_a_file_is_read_rightly_or_not_in_silence(cli, tmp_path, request, case, way):
    if "data" in case:
        content = (request.getfixturevalue("shared_data") / case["data"]).read_bytes()
    else:
        content = case["text"].encode() if "text" in case else base64.b64decode(case["base64"])
    plan, path = tmp_path / "plan.yaml", tmp_path / case.get("name", case.get("data"))
    plan.write_text(json.dumps(FILES["plans"][case["plan"]]))
    path.write_bytes(content)
    piped = way == "pipe" and "base64" not in case
    result = cli("run", plan, "-" if piped else path, *case["flags"], "--json", input=content)
    if result.exit_code == 2:
        assert case.get("or") in ("stop", "warn"), result.stderr
    elif not agrees(result, case["expect"]):
        assert case.get("or") == "warn", result.output
        assert json.loads(result.stdout.splitlines()[-1])["warnings"], result.output
