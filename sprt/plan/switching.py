"""The `switching` key, and the plan that it gives each inspection."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from sprt.errors import KeyPath, PlanError, quote
from sprt.plan.sections import Section, frozen_entries
from sprt.plan.standing import NORMAL, REDUCED, TIGHTENED

if TYPE_CHECKING:
    from sprt.plan.model import Plan

_KEY, _TABLES, _PARTS = "switching", "aql", "characteristics"
_THE_SAME_FOR_ALL = ("version", "name", "data", "lot_size", _KEY)
_EXAMPLE = "`switching: {tightened: {consumer_risk: 2%}}`"
_FLAGS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def _flag(value: Any) -> Any:
    """True or False for any spelling of them; anything else as it is."""
    return _FLAGS.get(value.lower(), value) if isinstance(value, str) else value


def _to_changes(value: Any) -> Any:
    if isinstance(value, Mapping) and value:
        return frozen_entries({str(key): item for key, item in value.items()})
    if (value := _flag(value)) is None or isinstance(value, bool):
        return value or None
    raise ValueError("it must hold the keys that differ, as in {consumer_risk: 2%}, or be true.")


Changes = Annotated[
    Any, PlainValidator(_to_changes), WithJsonSchema({"type": ["object", "boolean"]})
]


class Switching(Section):
    """For each other inspection, the keys that replace the plan's own; true for the AQL tables'."""

    tightened: Changes = Field(None, description="After 2 of 5 lots are rejected.")
    reduced: Changes = Field(None, description="After 10 lots in a row are accepted.")


def in_full(entries: dict[str, Any]) -> dict[str, Any]:
    """A plan's entries as typed, with the short ways to ask for switching spelt out."""
    entries, asked = dict(entries), {}
    if isinstance(tables := entries.get(_TABLES), Mapping):
        asked = {key: tables[key] for key in (_KEY, REDUCED) if key in tables}
        entries[_TABLES] = {key: value for key, value in tables.items() if key not in asked}
    asked |= {key: v for key in (_KEY, REDUCED) if (v := entries.pop(key, None)) is not None}
    given, reduced = _flag(asked.get(_KEY)), _flag(asked.get(REDUCED))
    if given is None or given is False:
        if reduced:
            raise PlanError("reduced is a part of switching. Add `switching: true`.", (REDUCED,))
        return entries
    if given is True or isinstance(given, Mapping):
        given = {TIGHTENED: True, REDUCED: reduced, **({} if given is True else given)}
    elif not isinstance(given, Switching):
        raise _fault(f"is {quote(given)}, but it must be true, or keys as in {_EXAMPLE}.")
    return {**entries, _KEY: given}


def first_inspection(plan: "Plan") -> str:
    """Where a series starts unless it is told otherwise, and what a lone lot gets."""
    return str(getattr(getattr(plan, _TABLES, None), "inspection", None) or NORMAL)


def plans_of(plan: "Plan", switching: Switching) -> dict[str, "Plan"]:
    """The plan of each inspection. None of them switches."""
    asked = {name: changes for name, changes in switching if changes}
    if TIGHTENED not in asked:
        raise _fault(f"needs a tightened inspection, as in {_EXAMPLE}.")
    own, first = plan.replace(switching=None), first_inspection(plan)
    if first != NORMAL and asked.get(first) is not True:
        raise _fault(
            f"takes no {first} plan from the tables, so a series cannot start on it. Remove "
            f"aql.inspection, or write `switching: {{{first}: true}}`."
        )
    plans = {NORMAL: own if first == NORMAL else _changed(own, NORMAL, True)}
    for name, changes in asked.items():
        plans[name] = _changed(plans[NORMAL], name, changes)
        _check_alike(plans[NORMAL], plans[name], name)
    return plans


def as_read(switching: Switching, plans: Mapping[str, "Plan"]) -> Switching:
    """With each value as its plan has read it, so that equal plans compare equal."""
    read = {}
    for name, changes in switching:
        if isinstance(changes, Mapping):
            plan = plans[name]
            if getattr(plans[NORMAL], _TABLES) and isinstance(
                tables := changes.get(_TABLES), Mapping
            ):
                own = {key: value for key, value in tables.items() if key != "lot_size"}
                changes = {**changes, _TABLES: own}  # so that it follows the plan's
            dump = plan.model_dump(include=set(changes), exclude_defaults=True)
            read[name] = frozen_entries(
                {
                    key: value if key in (_TABLES, _PARTS) else dump.get(key, getattr(plan, key))
                    for key, value in changes.items()
                }
            )
    return switching.model_copy(update=read)


def _changed(plan: "Plan", name: str, changes: Any) -> "Plan":
    changes = _from_tables(plan, name) if changes is True else dict(changes)
    for key in changes.keys() & _THE_SAME_FOR_ALL:
        raise _fault(f"has {key}, which is the same on every inspection. Remove it.", name, key)
    if "boundaries" in changes and any(isinstance(v, tuple) for _, v in plan.boundaries or ()):
        changes.setdefault("max_samples", None)  # it was only the length of the plan's own lists
    if changes.get("stages") and getattr(plan, _TABLES, None):
        changes = {_TABLES: None, "lot_size": plan.lot_size, **changes}
    for key in changes.keys() & {_TABLES, _PARTS}:
        own = plan.model_dump(include={key}, exclude_defaults=True).get(key)
        changes[key] = _laid_over(own, changes[key], depth=1 + (key == _PARTS))
    try:
        changed = plan.replace(**changes)
    except PlanError as error:
        raise PlanError(f"switching.{name}: {error}", (_KEY, name, *error.key)) from None
    if changed.switching:
        raise _fault("asks for switching itself. Ask for it once, at the top.", name)
    return changed


def _laid_over(own: Any, changes: Any, depth: int) -> Any:
    """An entry of `aql`, or of one characteristic, can be changed without repeating the rest."""
    if not (isinstance(own, Mapping) and isinstance(changes, Mapping)):
        return changes
    laid = {
        key: _laid_over(own.get(key), value, depth - 1) if depth > 1 or key == _TABLES else value
        for key, value in changes.items()
    }
    return {**own, **laid}


def _from_tables(plan: "Plan", name: str) -> dict[str, Any]:
    tabled = {key: p for key, p in (plan.parts or {"": plan}).items() if getattr(p, _TABLES, None)}
    if not tabled:
        raise _fault(
            f"can take its {name} plan from the tables only beside `aql`. Give the keys that "
            f"differ, as in `switching: {{{name}: {{consumer_risk: ...}}}}`."
        )
    if plan.parts and any(first_inspection(part) != NORMAL for part in tabled.values()):
        raise _fault("chooses every characteristic's inspection. Remove aql.inspection.")
    each = {
        key: {
            _TABLES: getattr(part, _TABLES).model_dump(exclude_defaults=True) | {"inspection": name}
        }
        for key, part in tabled.items()
    }
    return {_PARTS: each} if plan.parts else each[""]


def _check_alike(normal: "Plan", other: "Plan", name: str) -> None:
    """A series is read once, before it is known which inspection a lot will get."""
    if normal.parts.keys() != other.parts.keys():
        raise _fault("has other characteristics than the plan. Name the same ones.", name, _PARTS)
    tables = [getattr(plan, _TABLES) for plan in (normal, other)]
    if all(tables) and tables[0].lot_size != tables[1].lot_size:
        raise _fault("has another aql.lot_size than the plan. Remove it.", name, _TABLES)
    for whose, part in (normal.parts or {"": normal}).items():
        ours, theirs = _reads(part), _reads(other.parts.get(whose, other))
        for key in (key for key in ours if ours[key] != theirs[key]):
            raise _fault(
                f"changes {key}{f' of {quote(whose)}' * bool(whose)}, so it would read other data "
                "than the plan does. Change only how strictly lots are judged.",
                name,
                key,
            )


def _reads(plan: "Plan") -> dict[str, Any]:
    model = plan.model
    return {
        "family": model.family.name,
        "test": model.test,
        "limits": (model.whole, plan.limits is None),
        "time_on_test": model.clocked,
        "unit": plan.unit,
        "data": plan.data,
    }


def _fault(message: str, *key: str) -> PlanError:
    path: KeyPath = (_KEY, *key)
    return PlanError(f"{'.'.join((_KEY, *key[:1]))} {message}", path)
