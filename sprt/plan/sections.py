"""The nested sections of a plan."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    model_validator,
)

from sprt.plan.scalars import Bound, Column, CountFromZero, FrozenValues, Number, Text, to_tuple


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def plain_entries(value: Any) -> Any:
    """Some of a plan's entries, with each section as a dict."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_defaults=True)
    return {k: plain_entries(v) for k, v in value.items()} if isinstance(value, Mapping) else value


def frozen_entries(value: Any) -> Any:
    """The same, in a form that cannot change and can be hashed."""
    if isinstance(value := plain_entries(value), dict):
        return FrozenValues({key: frozen_entries(item) for key, item in value.items()})
    return tuple(map(frozen_entries, value)) if isinstance(value, list | tuple) else value


def _how_many(value: Any) -> str:
    return "<list>" if hasattr(value, "__len__") and not isinstance(value, str | dict) else "<one>"


Boundary = Annotated[
    Annotated[Bound, Tag("<one>")] | Annotated[tuple[Bound, ...], Tag("<list>")],
    Discriminator(_how_many),
]


class Boundaries(Section):
    """Where the walk stops, in units of llr. A boundary that is left out is Wald's."""

    accept: Boundary | None = Field(
        None, description="Accept at or below this; or a list with one entry per sample."
    )
    reject: Boundary | None = Field(
        None, description="Reject at or above this; or a list with one entry per sample."
    )
    final: Number | None = Field(
        None, description="At max_samples, accept at or below this and reject above it (0)."
    )
    endless: bool | None = Field(
        None, description="They are for an endless lot, so lot_size does not change the llr."
    )


class Limits(Section):
    """Specification limits. A measurement on a limit conforms."""

    lower: Number | None = None
    upper: Number | None = None

    @model_validator(mode="after")
    def _ordered(self) -> "Limits":
        if self.lower is None and self.upper is None:
            raise ValueError("it needs lower, upper or both.")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be less than upper. Swap them.")
        return self


_CODE = {"type": ["string", "number", "boolean"]}
_ONE_OR_MORE: dict[str, Any] = {"anyOf": [_CODE, {"type": "array", "items": _CODE}]}


def _listed(value: Any) -> Any:
    return tuple(map(str.strip, value.split(","))) if isinstance(value, str) else to_tuple(value)


def _as_conditions(value: Any) -> Any:
    return (
        tuple(f"{k}={v}" for k, v in value.items()) if isinstance(value, dict) else to_tuple(value)
    )


def _condition(text: str) -> str:
    if not text.partition("=")[0].strip() or "=" not in text:
        raise ValueError("it must be NAME=VALUE.")
    return text


Texts = Annotated[tuple[Text, ...], BeforeValidator(to_tuple), WithJsonSchema(_ONE_OR_MORE)]
ColumnList = Annotated[tuple[Text, ...], BeforeValidator(_listed), WithJsonSchema(_ONE_OR_MORE)]
Conditions = Annotated[
    tuple[Annotated[str, AfterValidator(_condition)], ...],
    BeforeValidator(_as_conditions),
    WithJsonSchema({"type": ["string", "array", "object"]}),
]


PLACES = ("column", "across", "any_of")  # each says where the observations are


class DataOptions(Section):
    """Defaults for the reading flags of the same names."""

    column: Column | None = None
    lot_column: Column | None = None
    lot_size_column: Column | None = None
    series_column: Column | None = None
    characteristic_column: Column | None = None
    trials_column: Column | None = None
    exposure_column: Column | None = None
    status_column: Column | None = None
    quantity_column: Column | None = None
    fail: Texts = ()
    decimal: Literal[".", ","] | None = None
    sheet: Text | None = None
    encoding: str | None = None
    skip_rows: CountFromZero | None = None
    skip_invalid: bool = False
    across: ColumnList = ()
    any_of: ColumnList = ()
    transpose: bool = False
    where: Conditions = ()
    pattern: str | None = None
    missing: Texts = ()
    fill_down: bool = False
    start_column: Column | None = None

    def under(self, given: Mapping[str, Any]) -> "DataOptions":
        """With other options laid over these. Naming one of the `PLACES` overrides them all."""
        hidden = set() if given.keys().isdisjoint(PLACES) else set(PLACES)
        own = self.model_dump(exclude_defaults=True, exclude=hidden)
        return DataOptions.model_validate({**own, **given})
