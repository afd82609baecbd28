"""Pydantic's findings, put as a plan's author needs them."""

from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from sprt.errors import KeyPath, PlanError, quote, shorten, suggest

_EXPECTED = {
    "dict_type": "it must hold names with values, as in {name: value}.",
    "model_type": "it must hold keys with values, as in {key: value}.",
    "string_type": "it must be a word.",
    "tuple_type": "it must be a list, as in [a, b].",
    "bool_parsing": "it must be true or false.",
    "bool_type": "it must be true or false.",
}
_OTHER_NAMES = {
    "alpha": "producer_risk",
    "beta": "consumer_risk",
    "h0": "acceptable",
    "p0": "acceptable",
    "ltpd": "rejectable",
    "rql": "rejectable",
    "h1": "rejectable",
    "p1": "rejectable",
    "distribution": "family",
}


def explain(error: ValidationError, model: type[BaseModel]) -> PlanError:
    """The fault to mend first: a misspelt key also makes the right one missing."""
    faults = error.errors()
    fault = min(faults, key=lambda f: {"extra_forbidden": 0, "missing": 2}.get(f["type"], 1))
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, PlanError):
        return cause
    key = tuple(part for part in fault["loc"] if part not in ("<one>", "<list>"))
    place = "".join(f" entry {p + 1}" if isinstance(p, int) else f".{shorten(p)}" for p in key)[1:]
    if fault["type"] == "extra_forbidden":
        return PlanError(f"{quote(place)} is not a key of a plan. {_remedy(model, key)}", key)
    if fault["type"] == "missing":
        names = [str(f["loc"][-1]) for f in faults]
        section = "a plan" if len(key) == 1 else str(key[0])
        message = f"{section} needs {' and '.join(names)}. Add `{names[0]}: ...`."
        return PlanError(message, key)
    expected = str(cause) if cause else _EXPECTED.get(fault["type"])
    expected = expected or fault["msg"].replace("Input should", "it must") + "."
    return PlanError(f"{place} is {_as_typed(fault['input'])}, but {expected}", key)


def _as_typed(value: Any) -> str:
    if value is None:
        return "empty"
    numeric = isinstance(value, str) and value.lstrip("+-.")[:1].isdigit()
    return quote(value).replace("'", "") if numeric or isinstance(value, dict) else quote(value)


def _remedy(model: type[BaseModel], key: KeyPath) -> str:
    from sprt.families import family_names, get_family

    word = str(key[-1]).lower()
    for part in key[:-1]:
        if isinstance(part, str):
            model = _section(model.model_fields[part].annotation) or model
    if len(key) == 1:
        if word in _OTHER_NAMES:
            return f"Did you mean {_OTHER_NAMES[word]}?"
        if any(word in (*(f := get_family(name)).names, *f.aliases) for name in family_names()):
            return f"An assumed value goes under known, as in `known: {{{word}: ...}}`."
        for name, field in model.model_fields.items():
            if (section := _section(field.annotation)) and word in section.model_fields:
                return f"It goes under {name}, as in `{name}: {{{word}: ...}}`."
    return suggest(word, model.model_fields)


def _section(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section, get_args(annotation))), None)
