"""What gauges and people send, and the ways in which it can be refused."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StrictInt, TypeAdapter, ValidationError

from sprt.errors import DataError, SprtError, printable, quote, suggest

MAX_BODY = 2**20  # bytes
MAX_LIST = 5000

Name = Annotated[
    str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*[^\s\x00-\x1f][^\x00-\x1f]*$")
]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class NotFoundError(DataError):
    """No such lot, or no such observation in it."""


class ConflictError(DataError):
    """A request that contradicts what the ledger already holds."""


class UnavailableError(SprtError):
    """The ledger cannot be used just now. Nothing was stored, and a retry is safe."""


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    lot: Name
    source: Name | None = Field(None, description="Who or what sent it.")


class Observation(_Message):
    plan: Name | None = Field(None, description="A plan file's stem; needed to open a lot.")
    value: Finite = Field(description="The reading; 0 for pass and 1 for fail.")
    id: Name | StrictInt | None = Field(None, description="Unique in the lot; makes a retry safe.")
    trials: Finite | None = None
    exposure: Finite | None = None
    status: Literal["failed", "suspended", "running"] = "failed"
    quantity: int = Field(1, ge=0, le=100_000)

    @property
    def reading(self) -> tuple[Any, ...]:
        """The arguments of `SequentialTest.update`."""
        return self.value, self.trials, self.exposure, self.status != "failed", self.quantity


class Void(_Message):
    id: Name | StrictInt
    reason: Annotated[str, Field(max_length=2000, pattern=r"\S")]


class LotState(BaseModel):
    """Where a lot stands."""

    lot: str
    plan: str
    decision: Literal["continue", "accept", "reject"]
    n: int
    llr: float
    reason: str | None


Parsed = TypeVar("Parsed")
_ONE, _VOID = TypeAdapter(Observation), TypeAdapter(Void)
_MANY = TypeAdapter(Annotated[list[Observation], Field(max_length=MAX_LIST)])


def parse_observations(body: bytes) -> tuple[list[Observation], bool]:
    """The observations, and whether they came as a list."""
    body = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    if body.startswith(b"["):
        return _parse(_MANY, body, Observation), True
    return [_parse(_ONE, body, Observation)], False


def parse_void(body: bytes) -> Void:
    return _parse(_VOID, body.removeprefix(b"\xef\xbb\xbf"), Void)


def _parse(adapter: TypeAdapter[Parsed], body: bytes, model: type[BaseModel]) -> Parsed:
    try:
        return adapter.validate_json(body)
    except ValidationError as error:
        fault = error.errors()[0]
    item = "".join(f"item {part + 1}: " for part in fault["loc"] if isinstance(part, int))
    key = printable(
        next((part for part in fault["loc"] if isinstance(part, str)), "the message")[:60]
    )
    if fault["type"] == "extra_forbidden":
        raise DataError(f"{item}there is no key {key}. {suggest(key, model.model_fields)}")
    if fault["type"] == "missing":
        raise DataError(f"{item}{key} is missing. Add it.")
    rule = (
        "it must not be blank or hold control characters"
        if "pattern" in fault["type"]
        else fault["msg"]
    )
    raise DataError(f"{item}{key} is {quote(fault['input'])}: {rule}.")
