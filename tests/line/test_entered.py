"""A reading keeps the form in which it was written, and never another number's."""

import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sprt import DataError
from sprt.line.messages import parse_observations
from tests.twins import ROOT


def forms(body):
    return [item.entered for item in parse_observations(body.encode())[0]]


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=4), st.integers(2, 6))
def test_a_json_number_keeps_its_zeros(values, places):
    texts = [f"{value:.{places}f}" for value in values]
    # The decoys look like values, and 2.0 for a whole number makes the body be read twice.
    rest = r'"lot": "\"value\": 1.50 }", "quantity": 2.0'
    body = "\ufeff[" + ",".join(f'{{{rest}, "value":{text}\n}}' for text in texts) + "]"
    assert forms(body) == [text if text.endswith("0") else None for text in texts]


@pytest.mark.parametrize("entered", ["-74.010", "-74,01", "− 074.0100", "-7.401E1"])
def test_any_spelling_of_the_value_is_kept(entered):
    assert forms(f'{{"lot": "a", "value": -74.0100, "entered": "{entered}"}}') == [entered]


@pytest.mark.parametrize("key", ["entered", r"\u0065ntered"])
@pytest.mark.parametrize("entered", ["1234.1", "-1234", "1,234", "1_234", "12 34", "1234 in", "ok"])
def test_another_number_is_refused(key, entered):
    with pytest.raises(DataError, match=r"item 2: entered is .* must be the value, 1234"):
        forms(f'[{{"lot": "a", "value": 1}}, {{"lot": "a", "value": 1234, "{key}": "{entered}"}}]')


def exported(cli, tmp_path, plan, text):
    data, ledger = tmp_path / "data.csv", tmp_path / "line.db"
    data.write_text(text, encoding="utf-8")
    cli("run", ROOT / "plans" / plan, data, "--ledger", ledger, "--lot", "A")
    lines = cli("ledger", "export", ledger, "--json").stdout.splitlines()
    rows = csv.DictReader(io.StringIO(cli("ledger", "export", ledger).stdout))
    kept = [row["entered"] for row in map(json.loads, lines) if row["record"] == "observation"]
    assert [row["entered"] or None for row in rows if row["record"] == "observation"] == kept
    return kept


def test_a_long_file_keeps_its_cells(cli, tmp_path):
    cells = ["74", *(f"74.{k % 20:03}" for k in range(600))]
    assert exported(cli, tmp_path, "dimension.yaml", "\n".join(["bore", *cells, ""])) == cells


def test_each_characteristic_keeps_its_number_and_no_word(cli, tmp_path):
    text = "bore;length;finish\n74,000 mm;40,00;pass\n74,010 mm;39,99;fail\n"
    kept = ["74,000", "40,00", None, "74,010", "39,99", None]
    assert exported(cli, tmp_path, "bushing.yaml", text) == kept
