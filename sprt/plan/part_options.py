"""The reading options of each characteristic: its own, the plan's, and the flags."""

from typing import Any

from sprt.errors import DataError, quote
from sprt.plan.model import Plan
from sprt.plan.sections import PLACES, DataOptions


def options_by_part(plan: Plan, options: DataOptions) -> dict[str, DataOptions]:
    """`options` are the plan's with any flags. What only some can use goes to them alone."""
    flags = {key: value for key, value in options if value != getattr(plan.data, key)}
    column = options.characteristic_column
    unused = {key for key in _uses(None) if getattr(options, key)}
    found = {}
    for name, part in plan.parts.items():
        own = {key: value for key, value in part.data if value != getattr(plan.data, key)}
        shared = dict(options)
        for key, applies in _uses(part).items():
            if applies:
                unused.discard(key)
            else:
                shared[key] = DataOptions.model_fields[key].default
        is_placed = any(own.get(key) for key in PLACES)
        if is_placed:
            own |= {key: getattr(part.data, key) for key in PLACES}
        where = (*options.where, *own.pop("where", ()))
        entries: dict[str, Any] = shared | {
            k: v for k, v in own.items() if k not in flags or k in PLACES
        }
        picks_rows = len(where) > len(options.where)
        if column is not None and not picks_rows:
            where += (f"{column}={name}",)
        elif column is None and not (is_placed or picks_rows):
            _refuse_a_shared_place(options, name)
            entries["column"] = name
        found[name] = DataOptions.model_construct(**{**entries, "where": where})
    if unused:
        flag = "--" + min(unused).replace("_", "-")
        raise DataError(f"none of the plan's characteristics has a use for {flag}. Leave it out.")
    return found


def _uses(part: Plan | None) -> dict[str, bool]:
    family = part.model.family if part else None
    size, lifetime = family and family.size, bool(family and family.lifetime)
    size = part.model.row_size if part and part.model.clocked else size
    return {
        "trials_column": size == "trials",
        "exposure_column": size == "exposure",
        "status_column": lifetime,
        "start_column": lifetime,
        "fail": bool(
            part
            and ((part.pass_fail and not part.limits) or (lifetime and part.data.status_column))
        ),
    }


def _refuse_a_shared_place(options: DataOptions, name: str) -> None:
    for key in PLACES:
        if getattr(options, key):
            raise DataError(
                f"--{key.replace('_', '-')} would give every characteristic the same readings. "
                f"Each, such as {quote(name)}, reads the column of its name or of its own `data`. "
                "If each row is one reading, give --characteristic-column."
            )
