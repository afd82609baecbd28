"""What the OpenAPI document says of each route. No request or answer passes through these."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, cast

from fastapi.responses import Response
from msgspec.json import schema_components
from pydantic import BaseModel, ConfigDict, Field, create_model

from sprt.line import messages
from sprt.plan import Plan
from sprt.plan.kind import kinds

Responses = dict[int | str, dict[str, Any]]
Verdict = Literal["continue", "accept", "reject"]
Line = list[tuple[float | None, float | None]]

_REFUSALS = {
    400: "The body was cut short",
    401: "The service needs a token or a login, or the one given is wrong",
    403: "A foreign Host or Origin, or not allowed in the sender's role",
    404: "No such lot or observation",
    409: "It contradicts what the ledger holds",
    413: "The body is too large",
    415: "The body is not marked as JSON",
    422: "Invalid input; nothing was stored",
    429: "Too many failed logins; Retry-After gives the seconds to wait",
    503: "The ledger cannot be used, the service is busy, or the lot has messages pending; "
    "nothing was stored",
}


def schema_of(message: type) -> dict[str, Any]:
    return schema_components([message])[1][message.__name__]


_ONE = schema_of(messages.Observation)
_LIST = {"type": "array", "items": _ONE, "maxItems": messages.MAX_LIST}
OBSERVATIONS, VOID = {"anyOf": [_ONE, _LIST]}, schema_of(messages.Void)
DISPOSITION, OMISSION = schema_of(messages.Disposition), schema_of(messages.Omission)
RESUMPTION, DISMISSAL = schema_of(messages.Resumption), schema_of(messages.Dismissal)


class _Answer(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Refusal(_Answer):
    detail: str = Field(description="What is wrong, and what to do.")


class Doubt(_Answer):
    code: str
    message: str


class _SharedState(_Answer):
    decision: Verdict
    n: int
    llr: float | None = Field(description="Null for a lot of several characteristics.")
    reason: str | None
    certain: Literal["accept", "reject"] | None = Field(
        description="The only verdict that an undecided lot under a capped plan can still reach."
    )
    warnings: list[Doubt]
    outside: int = Field(description="Readings outside the limits; late too, but not void.")


def _with_every_kinds_fields() -> type[_SharedState]:
    more: dict[str, Any] = {}
    for kind in kinds():
        plan = Plan(**kind.examples[0])
        for field in () if plan.parts else kind.test(plan).STATE.shown():
            if field.name not in _SharedState.model_fields:
                only = Field(None, description=f"Under {kind.name.replace('_', ' ')} only.")
                more[field.name] = cast(Any, field.type) | None, only
    about = "Where one characteristic stands."
    return create_model("CharacteristicState", __base__=_SharedState, __doc__=about, **more)


if TYPE_CHECKING:
    CharacteristicState = _SharedState
else:
    CharacteristicState = _with_every_kinds_fields()


def _with_characteristics(description: str) -> Any:
    return Field(None, description=f"{description} Only under a plan with characteristics.")


class LotState(CharacteristicState):
    """Where a lot stands."""

    lot: str
    plan: str
    lot_size: int | None
    part: str | None = None
    supplier: str | None = None
    inspection: Literal["normal", "tightened", "reduced", "discontinued"] | None = None
    reinspects: str | None = None
    disposition: messages.Fate | None = None
    pending: int = Field(0, description="MQTT messages that wait, and hold the lot back.")
    characteristics: Mapping[str, CharacteristicState] | None = _with_characteristics("By name.")
    waiting: list[str] | None = _with_characteristics("Those still to be measured.")
    rejected_by: list[str] | None = _with_characteristics("Those that rejected the lot.")


class Receipt(LotState):
    """Where the lot stands after one observation, and what became of that."""

    id: str
    late: bool = Field(
        description="It came after its characteristic's or its lot's verdict: kept, not counted."
    )
    repeat: bool = Field(description="It was already in the ledger.")


class ListedLot(LotState):
    opened: str


class Limits(_Answer):
    lower: float | None
    upper: float | None


class Screen(_Answer):
    """Which readings to ask about before sending them. Null stands for infinity."""

    valid: tuple[float | None, float | None] = Field(description="Any other is refused.")
    usual: Line = Field(description="Ranges, if the plan gives any. A reading in none is wild.")
    zero: bool = Field(description="Whether 0 is doubted, as the reading of a zeroed gauge.")


class _Entry(_Answer):
    family: str | None = Field(description="Null where each characteristic has its own.")
    kind: str = Field(json_schema_extra={"enum": [kind.name for kind in kinds()]})
    pass_fail: bool
    unit: str | None
    limits: Limits | None
    size: Literal["trials", "exposure"] | None
    lifetime: bool
    screen: Screen | None
    clocked: bool = Field(description="Each value is the clock time since the test began.")


class OfferedCharacteristic(_Entry):
    characteristic: str


class Offer(_Entry):
    """A plan, and what its observations need."""

    plan: str
    name: str | None
    lot_size: int | None
    characteristics: list[OfferedCharacteristic] = Field(description="In the plan's order.")


class BrokenPlan(_Answer):
    plan: str
    error: str


class _Record(_Answer):
    who: str | None = Field(description="Who made it, as the server knows them.")


class StoredVoid(_Record):
    reason: str
    time: str
    source: str


class StoredObservation(_Record):
    id: str
    value: float
    trials: float | None
    exposure: float | None
    suspended: bool
    quantity: int
    time: str
    source: str
    late: bool
    void: StoredVoid | None
    counted: bool
    characteristic: str | None
    outside: bool
    entered: str | None
    serial: str | None
    gauge: str | None


class StoredDecision(_Record):
    decision: Verdict
    n: int
    llr: float | None
    reason: str | None
    time: str
    cause: Literal["observation", "void"]
    previous: Verdict
    characteristic: str | None = Field(description="The one that rejected the lot.")


class StoredDisposition(_Record):
    disposition: messages.Fate
    reason: str
    time: str


class Noted(_Answer):
    lot: str
    id: str


class StoredOmission(_Record):
    id: str
    text: str
    why: str
    excuse: str | None
    time: str


class Reinspection(_Answer):
    """A lot's tries, and the chance that they accept it if it is rejectable."""

    tries: int
    lots: list[str]
    risks: list[float] | None = Field(description="Of each try.")
    consumer_risk: float | None = Field(description="Of all together.")
    next_consumer_risk: float | None = Field(description="With another try like the last.")
    basis: Literal["true", "stated"] | None
    summary: str


class Resumed(_Answer):
    part: str | None
    supplier: str | None
    plan: str | None
    inspection: Literal["tightened"]


class Chart(_Answer):
    """Lines through points (x, y); null stands for infinity."""

    x_label: str
    y_label: str
    walk: Line
    accept: Line
    reject: Line


class CharacteristicHistory(CharacteristicState):
    description: list[str]
    summary: str
    chart: Chart


class History(ListedLot):
    about: Offer
    plan_digest: str = Field(description="SHA-256 of the plan's stored text, in UTF-8.")
    description: list[str]
    summary: str
    observations: list[StoredObservation]
    decisions: list[StoredDecision]
    dispositions: list[StoredDisposition]
    omissions: list[StoredOmission]
    reinspected_by: str | None
    reinspection: Reinspection | None
    head: str | None = Field(description="The first hash of the chain to cover the lot's records.")
    chart: Chart = Field(description="Of the characteristic that rejected, or the first waiting.")
    characteristics: Mapping[str, CharacteristicHistory] | None = _with_characteristics("By name.")


class Delivery(_Answer):
    waiting: int
    failure: str | None


class Health(_Answer):
    status: Literal["ok"]
    writable: bool
    lost: bool = Field(description="The ledger was deleted, moved or replaced while in use.")
    # These three, with a broker.
    mqtt: Literal["connected", "disconnected", "refused", "contested", "full", "copy"] | None = None
    mqtt_session_lost: bool | None = None
    pending: int | None = None
    outbox: dict[str, Delivery] | None = None  # by destination, if there is one


def _refusals(*statuses: int) -> Responses:
    return {code: {"model": Refusal, "description": _REFUSALS[code]} for code in sorted(statuses)}


class BadQuery(BaseModel):
    detail: str | list[dict[str, Any]]


BAD_QUERY: Responses = {422: {"model": BadQuery, "description": "Invalid input"}}


def answers(model: Any, *refusals: int, guarded: bool = True) -> Responses:
    """A route's answer in JSON, its own refusals, and those of the guard."""
    return {200: {"model": model}, **_refusals(*refusals, *((401, 403) if guarded else (403,)))}


def posted(body: dict[str, Any], model: Any, *refusals: int) -> dict[str, Any]:
    """Bodies are parsed by hand, as MQTT's are, so their schemas are given to OpenAPI by hand."""
    request = {"required": True, "content": {"application/json": {"schema": body}}}
    return {
        "openapi_extra": {"requestBody": request},
        "responses": answers(model, *refusals, 400, 413, 415, 422, 503),
    }


def as_text(media_type: str, *refusals: int) -> dict[str, Any]:
    answer = {"content": {media_type: {"schema": {"type": "string"}}}}
    return {
        "response_class": Response,
        "responses": {200: answer, **_refusals(*refusals, 401, 403)},
    }
