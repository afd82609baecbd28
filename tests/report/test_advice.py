"""A customer's words have no flags, keys or commands, and the terminal's keep them."""

import ast

from sprt.errors import SprtWarning
from tests.report.customers import advice_in
from tests.twins import ROOT


def test_no_warning_that_a_report_can_show_has_advice_in_its_fact():
    facts = []
    for package in ("plan", "reading", "lots", "analysis"):
        for path in (ROOT / "sprt" / package).rglob("*.py"):
            if "warn(" not in (text := path.read_text()) and "Warning(" not in text:
                continue
            for call in ast.walk(ast.parse(text)):
                name = isinstance(call, ast.Call) and getattr(call.func, "id", None)
                if name in ("warn", "SprtWarning", "Doubt") and call.args[1:]:
                    parts = ast.walk(call.args[name == "warn"])
                    facts += [str(x.value) for x in parts if isinstance(x, ast.Constant)]
    assert len(facts) > 100
    assert not advice_in("\n".join(facts))


def test_a_warning_joins_its_advice_for_the_terminal():
    assert str(SprtWarning("it is odd.", "x", "Give --flag.")) == "it is odd. Give --flag."
    assert str(SprtWarning("it is odd.", "x", ": give --flag.")) == "it is odd: give --flag."
