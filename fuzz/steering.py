"""Hooks for schemathesis that name real plans and lots, so that requests reach the ledger."""

import zlib
from typing import Any

import schemathesis

from fuzz import ROOT
from sprt.errors import DataError
from sprt.line.messages import MAX_NAME, parse_observations, parse_void

_PLANS = sorted(path.stem for path in (ROOT / "plans").glob("*.yaml"))
_PARSERS = {"/api/observations": parse_observations, "/api/voids": parse_void}


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and 0 < len(value.strip()) <= len(value) <= MAX_NAME


def _steer(entries: Any, *, observation: bool) -> None:
    """Swap valid values for valid ones only, so that an invalid request stays invalid."""
    if not isinstance(entries, dict):
        return

    def swap(key: str, name: str) -> None:
        if _is_name(entries.get(key)) and min(entries[key]) >= " ":
            entries[key] = name

    code = zlib.crc32(ascii(entries).encode())
    plan = _PLANS[code % len(_PLANS)]
    if code >> 8 & 7:
        swap("lot", f"{plan}/{code >> 12 & 3}")
    if code >> 16 & 1 or not observation:
        swap("id", str(code >> 18 & 7))
    if observation and code >> 22 & 7:
        if entries.get("plan") is None:
            entries["plan"] = plan
        swap("plan", plan)
        for key in ("trials", "exposure"):
            if type(entries.get(key)) in (int, float) and code >> 25 & 3:
                del entries[key]
        if type(entries.get("value")) in (int, float) and code >> 28 & 1:
            entries["value"] = code >> 29 & 1


@schemathesis.hook
def before_call(context: Any, case: Any, kwargs: Any) -> None:
    bodies = case.body if isinstance(case.body, list) else [case.body]
    for body in bodies:
        _steer(body, observation=case.path == "/api/observations")
    for parameters in (case.path_parameters, case.query):
        _steer(parameters, observation=False)


@schemathesis.check
def documented_bodies_are_parsed(context: Any, response: Any, case: Any) -> None:
    if case.method == "POST" and case.path in _PARSERS and case.meta.generation.mode.is_positive:
        try:
            _PARSERS[case.path](response.request.body)
        except DataError as error:
            if "as it was written" in str(error):  # no schema can say that `entered` is the value
                return
            raise AssertionError(f"the document allows this body, but: {error}") from None
