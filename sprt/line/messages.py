"""What gauges and people send, and the ways in which it can be refused."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from sprt.errors import DataError, SprtError, printable, quote, suggest

MAX_BODY = 2**20  # bytes
MAX_LIST = 5000

_NAME = r"^[^\x00-\x1f]*[^\s\x00-\x1f][^\x00-\x1f]*$"  # checked by `_check_names`
Name = Annotated[str, Meta(min_length=1, max_length=200, extra_json_schema={"pattern": _NAME})]


class NotFoundError(DataError):
    """No such lot, or no such observation in it."""


class ConflictError(DataError):
    """A request that contradicts what the ledger already holds."""


class UnavailableError(SprtError):
    """The ledger cannot be used just now. Nothing was stored, and a retry is safe."""


class _Message(Struct, kw_only=True, forbid_unknown_fields=True, gc=False):
    lot: Name
    source: Annotated[Name | None, Meta(description="Who or what sent it.")] = None


class Observation(_Message, kw_only=True):
    plan: Annotated[Name | None, Meta(description="A plan file's stem; opens a lot.")] = None
    value: Annotated[float, Meta(description="The reading; 0 for pass and 1 for fail.")]
    id: Annotated[Name | int | None, Meta(description="Unique in the lot, for retries.")] = None
    trials: float | None = None
    exposure: float | None = None
    status: Literal["failed", "suspended", "running"] = "failed"
    quantity: Annotated[int, Meta(ge=0, le=100_000)] = 1

    def reading(self) -> tuple[Any, ...]:
        """The arguments of `SequentialTest.update`; the value alone if the rest are defaults."""
        if self.trials is self.exposure is None and self.status == "failed" and self.quantity == 1:
            return (self.value,)
        return self.value, self.trials, self.exposure, self.status != "failed", self.quantity


class Void(_Message, kw_only=True):
    id: Name | int
    reason: Annotated[str, Meta(max_length=2000, pattern=r"\S")]


Observations = Annotated[list[Observation], Meta(max_length=MAX_LIST)]
_SENT, _VOID = msgspec.json.Decoder(Observation | Observations), msgspec.json.Decoder(Void)
_CONTROL = re.compile(r"[\x00-\x1f]")
_FAULT = re.compile(r"(.*?)(?: - at `\$(?:\[(\d+)\])?(?:\.(\w+))?`)?", re.DOTALL)
_BLANK = "it must not be blank or hold control characters"


def parse_observations(body: bytes) -> tuple[list[Observation], bool]:
    """The observations, and whether they came as a list."""
    sent = _parse(_SENT, body, Observation)
    items = sent if isinstance(sent, list) else [sent]
    _check_names(items, body)
    return items, items is sent


def parse_void(body: bytes) -> Void:
    void: Void = _parse(_VOID, body, Void)
    _check_names([void], body)
    return void


def _check_names(items: Sequence[_Message], body: bytes) -> None:
    # In JSON a control character needs a backslash, so most bodies are cleared at a glance.
    if body.isascii() and b"\\" not in body and b'" ' not in body:
        return
    for index, item in enumerate(items):
        for key in ("lot", "id", "plan", "source"):
            name = getattr(item, key, None)
            if isinstance(name, str) and (name.isspace() or _CONTROL.search(name)):
                place = f"item {index + 1}: " if len(items) > 1 else ""
                raise DataError(f"{place}{key} is {quote(name)}: {_BLANK}.")


def _parse(decoder: Any, body: bytes, model: type[_Message]) -> Any:
    body = body.removeprefix(b"\xef\xbb\xbf")
    try:
        try:
            return decoder.decode(body)
        except msgspec.ValidationError as error:
            sent = msgspec.json.Decoder(float_hook=float).decode(body)
            raise DataError(_explain(str(error), sent, model)) from None
    except DataError:
        raise
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise DataError(f"the message is not valid JSON in UTF-8: {error}.") from None


def _explain(fault: str, sent: Any, model: type[_Message]) -> str:
    match = _FAULT.fullmatch(fault)
    rule, index, key = match.groups() if match else (fault, None, None)
    place = ""
    if index is not None and isinstance(sent, list):  # an unknown key can look like a path
        place, sent = f"item {int(index) + 1}: ", sent[int(index)]
    named = printable(rule.partition("`")[2][:-1][:60])
    if rule.startswith("Object contains unknown"):
        return f"{place}there is no key {named}. {suggest(named, model.__struct_fields__)}"
    if rule.startswith("Object missing"):
        return f"{place}{named} is missing. Add it."
    if rule.startswith("Expected `array` of length"):
        return f"a list holds at most {MAX_LIST:,} observations. Split it."
    if "regex" in rule or "length >= 1" in rule:
        rule = _BLANK
    elif rule.startswith("Invalid enum"):
        rule = "it must be failed, suspended or running"
    rule = rule[0].lower() + rule[1:].replace("`", "").replace(" | ", " or ")
    return f"{place}{key or 'the message'} is {quote(sent[key] if key else sent)}: {rule}."
