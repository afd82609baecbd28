"""A part's plan: the keys at its top, laid under each characteristic's own."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pydantic import create_model, model_validator

from sprt.errors import KeyPath, PlanError, quote
from sprt.kinds.characteristics.section import CHARACTERISTICS, LOT_PRODUCER_RISK
from sprt.plan import DataOptions, Plan
from sprt.plan.kind import Kind, kind_keys, kinds
from sprt.plan.scalars import FrozenValues, to_finite
from sprt.plan.sections import PLACES, frozen_entries, plain_entries

MOST_CHARACTERISTICS = 500
_COUNTS = ("bernoulli", "binomial", "poisson")
_OF_THE_WHOLE = ("name", "switching", CHARACTERISTICS.name, LOT_PRODUCER_RISK.name)
_OF_THE_LOT = ("version", "lot_size", "switching", LOT_PRODUCER_RISK.name)
_OF_THE_FILE = (
    *("lot_column", "lot_size_column", "characteristic_column", "sheet", "encoding"),
    *("skip_rows", "skip_invalid", "transpose", "pattern", "fill_down", "series_column"),
)


def _with_nothing_required() -> type[Plan]:
    fields: dict[str, Any] = {}
    for name in CHARACTERISTICS.stands_for:
        fields[name] = Plan.model_fields[name].rebuild_annotation() | None, None
    return create_model("Defaults", __base__=Plan, __module__=__name__, **fields)


if TYPE_CHECKING:
    _Defaults = Plan
else:
    _Defaults = _with_nothing_required()


class PartPlan(_Defaults):
    @model_validator(mode="before")
    @classmethod
    def _named(cls, entries: Any) -> Any:
        given = entries.get(CHARACTERISTICS.name) if isinstance(entries, dict) else None
        if not isinstance(given, Mapping):
            return entries
        return {**entries, CHARACTERISTICS.name: _by_name(given)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # Each one's own keys, as its plan has read them, so that equal plans compare equal.
        own = {}
        for name, entries in CHARACTERISTICS.of(self).items():
            read = self.parts[name].model_dump(include=set(entries), exclude_defaults=True)
            if "data" in entries:
                read["data"] = DataOptions(**entries["data"] or {}).model_dump(exclude_unset=True)
            own[name] = {key: read.get(key, getattr(self.parts[name], key)) for key in entries}
        object.__setattr__(self, CHARACTERISTICS.name, frozen_entries(own))
        return self

    @cached_property
    def kind(self) -> Kind:
        return next(kind for kind in kinds() if CHARACTERISTICS in kind.keys)

    @cached_property
    def parts(self) -> Mapping[str, Plan]:
        defaults = self.model_dump(exclude_defaults=True, exclude=set(_OF_THE_WHOLE))
        return FrozenValues(
            (name, self._part(name, own, defaults))
            for name, own in CHARACTERISTICS.of(self).items()
        )

    @property
    def summed(self) -> bool:
        return False

    @property
    def pass_fail(self) -> bool:
        return False

    def _part(self, name: str, own: Mapping[str, Any], defaults: dict[str, Any]) -> Plan:
        _check_place(name, own)
        entries = {"name": name, **defaults, **own}
        if isinstance(own.get("data"), Mapping):
            entries["data"] = _data(defaults.get("data", {}), own["data"])
        if entries.get("limits") is None:
            if "reject_outside_limits" not in own:
                entries.pop("reject_outside_limits", None)
            if "unit" not in own and str(entries.get("family")).lower() in _COUNTS:
                entries.pop("unit", None)
        if (whole := LOT_PRODUCER_RISK.of(self)) is not None:
            entries["producer_risk"] = _least(
                entries.get("producer_risk"), whole / len(CHARACTERISTICS.of(self))
            )
        undone = {key for key in Plan.model_fields if entries.get(key) is None}
        try:
            part = Plan(**{key: value for key, value in entries.items() if key not in undone})
        except PlanError as error:
            is_default = bool(error.key) and error.key[0] in defaults.keys() - own.keys()
            key: KeyPath = error.key if is_default else (CHARACTERISTICS.name, name, *error.key)
            raise PlanError(f"characteristic {quote(name)}: {error}", key) from None
        if part.switching:
            raise _fault(name, "asks for switching, which is the whole lot's. Move it to the top.")
        return part


def _by_name(given: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    if not 0 < len(given) <= MOST_CHARACTERISTICS:
        raise PlanError(
            f"characteristics has {len(given):,} entries, but needs from 1 to "
            f"{MOST_CHARACTERISTICS}, each as in `bore: {{family: normal, ...}}`.",
            (CHARACTERISTICS.name,),
        )
    named: dict[str, dict[str, Any]] = {}
    spellings: dict[str, str] = {}
    for typed, entries in given.items():
        name = str(typed).strip()
        if not name:
            raise _fault(typed, "has no name. Give it that of its column.")
        if name.casefold() in spellings:
            twin = quote(spellings[name.casefold()])
            raise _fault(typed, f"cannot be told from {twin} in a file. Rename one.")
        entries = plain_entries({} if entries is None else entries)
        if not isinstance(entries, dict):
            raise _fault(typed, "must hold keys with values, as in {family: normal, ...}.")
        for section in kind_keys():
            if section.may_be_empty and entries.get(section.name, {}) is None:
                entries[section.name] = {}
        spellings[name.casefold()], named[name] = name, {str(k): v for k, v in entries.items()}
    return named


def _check_place(name: str, own: Mapping[str, Any]) -> None:
    if CHARACTERISTICS.name in own:
        raise _fault(name, "has characteristics of its own. List them all at the top.")
    data = own.get("data")
    misplaced: list[KeyPath] = [(key,) for key in _OF_THE_LOT if key in own]
    misplaced += [("data", key) for key in _OF_THE_FILE if isinstance(data, dict) and key in data]
    for key in misplaced:
        where = ".".join(map(str, key))
        raise _fault(name, f"has {where}, which is the same for all. Move it to the top.", *key)


def _data(default: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    kept = {k: v for k, v in default.items() if k not in PLACES or own.keys().isdisjoint(PLACES)}
    return {**kept, **own}


def _least(stated: Any, share: float) -> Any:
    try:
        return share if stated is None else min(to_finite(stated), share)
    except (TypeError, ValueError):
        return stated  # the field's own check will name the fault


def _fault(name: Any, message: str, *key: str | int) -> PlanError:
    return PlanError(f"characteristic {quote(name)} {message}", (CHARACTERISTICS.name, name, *key))
