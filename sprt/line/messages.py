"""What gauges and people send, and the ways in which it can be refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Raw, Struct

from sprt.errors import DataError, SprtError, printable, quote, shorten, suggest
from sprt.line.entered import keep_forms

MAX_BODY = 2**20  # bytes
MAX_LIST = 5000
MAX_NAME = 200  # characters
MAX_LOT = 10**12  # units

# Python's \s, spelt out because JSON Schema's differs.
_SPACE = r"\t-\r\x1c- \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_NAME = rf"^[^\x00-\x1f]*[^\x00-\x1f{_SPACE}][^\x00-\x1f]*$"  # checked by `_check_names`
Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME, extra_json_schema={"pattern": _NAME})]
# An id is stored as text, and a minus sign takes one character. msgspec bounds only 64-bit numbers.
_BELOW, _ABOVE = -(10 ** (MAX_NAME - 1)), 10**MAX_NAME
_RANGE = {"exclusiveMinimum": _BELOW, "exclusiveMaximum": _ABOVE}  # checked by `_check_names`
Fate = Literal["release", "hold", "concession", "scrap", "return"]
LotSize = Annotated[int, Meta(ge=1, le=MAX_LOT)]
Reason = Annotated[str, Meta(max_length=2000, pattern=f"[^{_SPACE}]")]
Serial = Annotated[int, Meta(extra_json_schema=_RANGE)]


class NotFoundError(DataError):
    """No such lot, or no such observation in it."""


class ConflictError(DataError):
    """A request that contradicts what the ledger already holds."""


class ForbiddenError(DataError):
    """A request that the sender's role does not allow."""


class BrokenPlanError(DataError):
    """A plan's file that cannot be used, through no fault of the sender's."""


class UnopenedError(DataError):
    """A reading with no plan, for a lot that is not open."""


class UnavailableError(SprtError):
    """The ledger cannot be used just now. Nothing was stored, and a retry is safe."""


class _Message(Struct, kw_only=True, forbid_unknown_fields=True, gc=False):
    lot: Name
    source: Annotated[Name | None, Meta(description="Who or what sent it.")] = None


class Observation(_Message, kw_only=True):
    plan: Annotated[Name | None, Meta(description="A plan file's stem; opens a lot.")] = None
    value: Annotated[float, Meta(description="The reading; 0 for pass and 1 for fail.")]
    id: Annotated[Name | Serial | None, Meta(description="Unique in the lot, for retries.")] = None
    trials: float | None = None
    exposure: float | None = None
    status: Literal["failed", "suspended", "running"] = "failed"
    quantity: Annotated[int, Meta(ge=0, le=100_000)] = 1
    characteristic: Annotated[Name | None, Meta(description="If the plan has several.")] = None
    lot_size: Annotated[LotSize | None, Meta(description="Fixed when the lot is opened.")] = None
    entered: Annotated[Name | None, Meta(description="The value as written: 74.000.")] = None
    serial: Annotated[Name | None, Meta(description="The unit's serial number.")] = None
    gauge: Annotated[Name | None, Meta(description="What measured it.")] = None
    part: Annotated[Name | None, Meta(description="Fixed when the lot is opened.")] = None
    supplier: Annotated[Name | None, Meta(description="Fixed when the lot is opened.")] = None
    reinspects: Annotated[Name | None, Meta(description="The lot that this tries again.")] = None

    def reading(self) -> tuple[Any, ...]:
        """The arguments of `SequentialTest.update`; the value alone if the rest are defaults."""
        if self.trials is self.exposure is None and self.status == "failed" and self.quantity == 1:
            return (self.value,)
        return self.value, self.trials, self.exposure, self.status != "failed", self.quantity


class Void(_Message, kw_only=True):
    id: Name | Serial
    reason: Reason


class Omission(Struct, kw_only=True, forbid_unknown_fields=True):
    lot: Name
    id: Annotated[Name | Serial, Meta(description="That which the reading has, if it is sent.")]
    text: Annotated[str, Meta(max_length=2000, description="What the gauge gave.")]
    why: Annotated[Reason, Meta(description="Why it was not counted.")]
    excuse: Annotated[Reason | None, Meta(description="Why it need not be.")] = None


class Disposition(Struct, kw_only=True, forbid_unknown_fields=True):
    lot: Name
    disposition: Fate
    reason: Reason


class Resumption(Struct, kw_only=True, forbid_unknown_fields=True):
    part: Name | None = None
    supplier: Name | None = None
    plan: Annotated[Name | None, Meta(description="For lots that name no part.")] = None
    reason: Reason


_Kept = Annotated[int, Meta(ge=1, le=2**53)]


class Dismissal(Struct, kw_only=True, forbid_unknown_fields=True):
    id: _Kept | Annotated[list[_Kept], Meta(min_length=1, max_length=10_000)]
    reason: Reason


Observations = Annotated[list[Observation], Meta(max_length=MAX_LIST)]
_SENT, _VOID = msgspec.json.Decoder(Observation | Observations), msgspec.json.Decoder(Void)
_CONTROL = re.compile(r"[\x00-\x1f]")
_TEXT = f"text of 1 to {MAX_NAME} characters, not blank and with no control characters"
_NAMED = (
    *("lot", "plan", "source", "characteristic", "entered", "serial", "gauge"),
    *("part", "supplier", "reinspects"),
)
_RULES = {
    **dict.fromkeys(_NAMED, f"{_TEXT}, in quotes"),
    **dict.fromkeys(("value", "trials", "exposure"), "a finite number, without quotes"),
    "id": f"{_TEXT}, or a whole number no longer than that",
    "status": "failed, suspended or running",
    "disposition": "release, hold, concession, scrap or return",
    "quantity": "a whole number from 0 to 100,000, without quotes",
    "lot_size": f"a whole number from 1 to {MAX_LOT:,}, without quotes",
    **dict.fromkeys(("reason", "why", "excuse"), "text of 1 to 2,000 characters, and not blank"),
    "text": "text of at most 2,000 characters",
}


def parse_observations(body: bytes) -> tuple[list[Observation], bool]:
    """The observations, and whether they came as a list."""
    sent = _parse(_SENT, body, Observation)
    items = sent if isinstance(sent, list) else [sent]
    _check_names(items, body)
    keep_forms(items, body)
    return items, items is sent


def parse_dismissal(body: bytes) -> Dismissal:
    try:
        return msgspec.json.decode(body, type=Dismissal)
    except (ValueError, msgspec.DecodeError, RecursionError):
        raise DataError(
            'a dismissal is {"id": ..., "reason": ...}. The id is a pending message\'s number, or '
            f"a list of them, and the reason is {_RULES['reason']}."
        ) from None


def parse_void(body: bytes) -> Void:
    void: Void = _parse(_VOID, body, Void)
    _check_names([void], body)
    return void


def parse_omission(body: bytes) -> Omission:
    omission: Omission = parse(Omission, body)
    _check_names([omission], body)
    return omission


def parse(model: Any, body: bytes) -> Any:
    """A message that is seldom sent."""
    return _parse(msgspec.json.Decoder(model), body, model)


def _check_names(items: Sequence[Observation | Void | Omission], body: bytes) -> None:
    # In JSON a control character needs a backslash, so most bodies are cleared at a glance.
    plain = body.isascii() and b"\\" not in body and b'" ' not in body
    if plain and not [x for x in items if type(x.id) is int and not _BELOW < x.id < _ABOVE]:
        return
    for index, item in enumerate(items):
        for key in (*_NAMED, "id"):
            name = getattr(item, key, None)
            if (isinstance(name, str) and (name.isspace() or _CONTROL.search(name))) or (
                isinstance(name, int) and not _BELOW < name < _ABOVE
            ):
                place = f"item {index + 1}: " if len(items) > 1 else ""
                raise DataError(f"{place}{key} is {quote(name)}, but it must be {_RULES[key]}.")


def _parse(decoder: Any, body: bytes, model: type[_Message]) -> Any:
    body = body.removeprefix(b"\xef\xbb\xbf")
    try:
        with suppress(msgspec.ValidationError):
            return decoder.decode(body)
        with suppress(msgspec.ValidationError):
            body = msgspec.json.encode(msgspec.json.Decoder(float_hook=_if_whole).decode(body))
            return decoder.decode(body)
        fault = _explain(bytes(msgspec.json.decode(body, type=Raw)).strip(), model)
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        reason = str(error).removeprefix("JSON is malformed: ")
        fault = (
            f"the message is not valid JSON in UTF-8 ({reason}). Check its quotes, commas and "
            "brackets, and write numbers with a decimal point."
        )
    raise DataError(fault)


def _if_whole(text: str) -> int | Raw:
    """To JSON Schema, and to many senders, 2.0 is a whole number. To the decoder it is not."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else Raw(text)


def _explain(sent: bytes, model: type[_Message]) -> str:
    """Find the fault by decoding one part at a time. The decoder's own words are not for users."""
    if model is not Observation or not sent.startswith(b"["):
        return _fault_in(sent, model)
    items = msgspec.json.decode(sent, type=list[Raw])
    if len(items) > MAX_LIST:
        return f"a list holds at most {MAX_LIST:,} observations. Split it."
    index = next((i for i, item in enumerate(items) if not _fits(item, model)), 0)
    return f"item {index + 1}: {_fault_in(bytes(items[index]), model)}"


def _fault_in(sent: bytes, model: type[_Message]) -> str:
    if not sent.startswith(b"{"):
        return f'the message is {_as_sent(sent)}, but it must be an object: {{"lot": ...}}.'
    fields = {field.name: field for field in msgspec.structs.fields(model)}
    entries = msgspec.json.decode(sent, type=dict[str, Raw])
    for key, value in entries.items():
        if key not in fields:
            return f"there is no key {quote(key)}. {suggest(key, fields)}"
        if not _fits(value, fields[key].type):
            return f"{key} is {_as_sent(bytes(value))}, but it must be {_RULES[key]}."
    missing = [key for key, field in fields.items() if field.required and key not in entries]
    return f"{missing[0]} is missing. Add it." if missing else "a key is given twice. Keep one."


def _fits(sent: Raw, kind: Any) -> bool:
    try:
        msgspec.json.decode(sent, type=kind)
    except msgspec.ValidationError:
        return False
    return True


def _as_sent(sent: bytes) -> str:
    return shorten(printable(sent[:300].decode(errors="replace")))
