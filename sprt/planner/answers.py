"""From the answers on the page to a plan file, and back."""

import copy
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import msgspec
import yaml

from sprt.errors import PlanError, SprtError, shorten, warn
from sprt.plan import Plan, parse_plan
from sprt.plan.conditions import caveats
from sprt.plan.loading import stem_of, text_of_plan
from sprt.plan.writing import plan_yaml
from sprt.planner import typed
from sprt.planner.forms import QUESTIONS, Field, Question
from sprt.planner.tasks import FieldError
from sprt.shell import command_line

MOST_CHARACTERS = 200  # in a field
_DESIGN = ("boundaries", "increment", "robust", "table")  # the last is a life test's
_LABELS = ("name", "unit")  # no design depends on these
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d00")
Entries = dict[str, Any]


class Form(msgspec.Struct):
    question: str
    answers: dict[str, str]
    opened: str = ""  # the text of the plan that filled the form
    file: str = ""  # and its file's name
    removed: list[str] = []  # those of its keys that the user has taken out
    designed: bool = False  # on this page, so that its boundaries are for these answers alone


class File(msgspec.Struct):
    name: str = ""
    content: bytes = b""
    text: str | None = None  # in place of `content`


@lru_cache(8)
def plan_from(text: str, file: str = "") -> Plan:
    """As a command would load it from a file of this name."""
    return parse_plan(text, source=file or "the plan", name=stem_of(file).strip() or None)


def _get(entries: Any, key: str) -> Any:
    for part in key.split("."):
        entries = entries.get(part) if isinstance(entries, dict) else None
    return entries


def _put(entries: Entries, key: str, value: Any) -> None:
    *sections, last = key.split(".")
    for section in sections:
        entries = entries.setdefault(section, {})
    entries[last] = value


def _drop(entries: Entries, key: str) -> None:
    first, _, rest = key.partition(".")
    if rest and isinstance(entries.get(first), dict):
        entries[first].pop(rest, None)
    if not (rest and entries.get(first)):
        entries.pop(first, None)


def _read(field: Field, text: str) -> Entries:
    """The keys that one answer sets."""
    if field.choices:
        for choice in field.choices:
            if choice.id == text:
                return choice.sets
        raise FieldError(field.id, "Choose one.")
    if not (text := text.strip()):
        if field.optional:
            return {}
        raise FieldError(field.id, f"This is needed. For example, {field.default}.")
    if len(text) > MOST_CHARACTERS:
        raise FieldError(field.id, f"Type at most {MOST_CHARACTERS} characters.")
    value = text if field.reads == "text" else getattr(typed, field.reads)(field.id, text)
    return {field.key or field.id: value}


def _written(field: Field, value: Any) -> str:
    if value is None or field.reads == "text":
        return value or ""
    if field.reads in ("percent", "risk"):
        return typed.shown(value, shift=2) + "%" * (field.reads == "risk" and value < 0.01)
    return typed.shown(value, "." * (field.reads == "life"))


def _asked(question: Question, answers: dict[str, str]) -> list[Field]:
    return [field for field in question.fields if field.is_asked(answers)]


def _keys(question: Question, answers: dict[str, str]) -> Entries:
    keys = dict(question.sets)
    for field in _asked(question, answers):
        keys |= _read(field, answers.get(field.id, ""))
    return keys


def _composed(keys: Entries, kept: Entries) -> Plan:
    entries = copy.deepcopy(kept)
    for key, value in keys.items():
        _put(entries, key, value)
    return Plan(**entries)


def _answers(question: Question, plan: Plan, written: Entries) -> dict[str, str] | None:
    """None if the plan is no answer to this question."""
    whole = msgspec.to_builtins(plan.model_dump())

    def has(keys: Entries) -> bool:
        found = ((_get(whole, key), value) for key, value in keys.items())
        return all((list(a) if isinstance(a, tuple) else a) == b for a, b in found)

    answers: dict[str, str] = {}
    for field in question.fields:
        if not field.is_asked(answers):
            answers[field.id] = field.default
        elif not field.choices:
            source = written if field.optional else whole
            answers[field.id] = _written(field, _get(source, field.key or field.id))
        elif fitting := [choice for choice in field.choices if has(choice.sets)]:
            answers[field.id] = max(fitting, key=lambda choice: len(choice.sets)).id
        else:
            return None
    return answers if has(question.sets) else None


def _understood(text: str, file: str) -> tuple[Question, dict[str, str], Entries]:
    """The question that a plan answers, its answers, and the keys that have no field."""
    plan = plan_from(text, file)
    written = yaml.safe_load(plan_yaml(plan))
    staged = plan.kind.derived(plan) and not _get(written, "time_on_test")
    for question in QUESTIONS.values():
        if question.id != "other" and (plan.parts or (staged and question.id != "aql")):
            continue
        with suppress(SprtError):
            if (answers := _answers(question, plan, written)) is not None:
                keys, kept = _keys(question, answers), copy.deepcopy(written)
                for key in ("version", *keys):
                    _drop(kept, key)
                if kept.get("producer_risk") == 0:  # which `acceptable: 0` implies
                    del kept["producer_risk"]
                if _is_same(_composed(keys, kept), plan):
                    return question, answers, kept
    return QUESTIONS["other"], dict.fromkeys((f.id for f in QUESTIONS["other"].fields), ""), written


def _is_same(one: Plan, other: Plan) -> bool:
    """`test` may be left out where there is only one."""
    if one.parts or other.parts:
        return one.model_dump() == other.model_dump()
    first, second = (plan.model_dump() | {"test": plan.model.test} for plan in (one, other))
    return first == second


def open_plan(file: File) -> dict[str, Any]:
    text = text_of_plan(file.content, file.name) if file.text is None else file.text
    try:
        question, answers, _ = _understood(text, file.name)
    except PlanError as error:  # its key is a line of the file, and no field
        raise SprtError(str(error)) from None
    return {"question": question.id, "answers": answers, "opened": text, "file": file.name}


def _at_fault(error: PlanError, fields: list[Field]) -> SprtError:
    key = ".".join(map(str, error.key))
    keyed = [(field.key or field.id, field) for field in fields if not field.choices]
    keyed += [(own, field) for field in fields for choice in field.choices for own in choice.sets]
    found = [field for own, field in keyed if own == key]
    if key == "limits" and any(field.id == "upper" for field in fields):
        return FieldError("upper", re.sub(r"^limits is \{.*?\}, but ", "", str(error)))
    if not found:
        return SprtError(str(error))
    message = re.sub(rf"^{re.escape(key)} (is [^,]*, but )", r"this \1", str(error))
    return FieldError(found[0].id, message)


def _check(question: Question, keys: Entries, fields: list[Field]) -> None:
    """A plan may have its qualities either way round, but these questions say which is worse."""
    if question.id == "measure" and not keys.keys() & {"limits.lower", "limits.upper"}:
        raise FieldError("upper", "Give an upper limit, a lower limit, or both.")
    if keys.get("producer_risk", 0) + keys.get("consumer_risk", 0) >= 1:
        raise FieldError("consumer_risk", "The two risks must add up to less than 100%.")
    if question.id in ("pass", "measure", "life"):
        bad = next(field.id for field in fields if (field.key or field.id) == "rejectable")
        if question.id == "life" and not keys["rejectable"] < keys["acceptable"]:
            raise FieldError(bad, "A bad product must have a shorter life than a good one.")
        if question.id != "life" and not keys["rejectable"] > keys["acceptable"]:
            raise FieldError(bad, "A bad lot must have more bad parts than a good one.")


def _name(question: Question, keys: Entries) -> str:
    if question.id == "aql":
        level, size = keys["aql.level"], keys["aql.lot_size"]
        return f"AQL {keys['aql.percent']}, level {level}, lots of {size:,}"
    names = {"pass": "Pass or fail", "measure": "Measurement", "life": "Life test"}
    return names.get(question.id, "Plan")


def file_name(name: str) -> str:
    """One that every system takes, and that no command takes for a flag.

    >>> file_name("AQL 0.65, level II"), file_name("-/..")
    ('aql-0.65-level-ii', 'plan')
    """
    return re.sub(r"[^\w.]+", "-", name.lower().replace(",", ""))[:60].strip("-._") or "plan"


def _readings(fields: list[Field], keys: Entries, answers: dict[str, str]) -> dict[str, str]:
    """How a number was read, where a slip would be easy."""
    readings = {}
    for field in fields:
        value, text = keys.get(field.key or field.id), answers.get(field.id, "").strip()
        if field.reads == "percent" and value and value < 0.01:
            readings[field.id] = f"{typed.shown(value, shift=2)}% is 1 part in {1 / value:,.0f}."
        elif field.reads == "count" and value and not text.isdigit():
            readings[field.id] = f"Read as {value}."
        elif field.reads in ("number", "limit") and value and _LIKE_THOUSANDS.fullmatch(text):
            readings[field.id] = f"Read as {typed.shown(value)}."
    return readings


def _undesigned(entries: Entries, section: str = "") -> Entries:
    """Without what a design wrote, in each characteristic and inspection too."""
    return {
        key: _undesigned(value, key) if isinstance(value, dict) else value
        for key, value in entries.items()
        if key not in _DESIGN or section == "characteristics"  # whose names are the user's
    }


def draft(form: Form) -> dict[str, Any]:
    if (question := QUESTIONS.get(form.question)) is None:
        raise SprtError("choose a question.")
    keys, fields = _keys(question, form.answers), _asked(question, form.answers)
    kept: Entries = {}
    is_changed, notice = False, ""
    if form.opened:
        first, answers, kept = _understood(form.opened, form.file)
        before = _keys(first, answers)
        is_changed = any(keys.get(k) != before.get(k) for k in {*keys, *before} - {*_LABELS})
        kept = {key: value for key, value in kept.items() if key not in form.removed}
    if (is_changed or form.removed) and form.designed and _undesigned(kept) != kept:
        kept = _undesigned(kept)
        notice = "The design was for other answers, so this plan is without it. Design it again."
    elif is_changed and ("boundaries" in kept or _get(kept, "time_on_test.table")):
        notice = "The file's boundaries were set for its own answers. Remove them, or design again."
    if is_changed or not form.opened:
        _check(question, keys, fields)
    try:
        plan = _composed({"name": _name(question, keys)} | keys, kept)
    except PlanError as error:
        raise _at_fault(error, fields) from None
    for caveat in caveats(plan):
        warn(caveat.code, str(caveat))
    text, stem = plan_yaml(plan), file_name(plan.name or "")
    if form.opened and _is_same(plan, plan_from(form.opened, f"{stem}.yaml")):
        text = form.opened  # with its comments
    file = f"{stem}.yaml"
    return {
        "text": text,
        "name": plan.name,
        "file": file,
        "question": question.id,
        "fields": [field.id for field in fields],
        "kept": {k: shorten(msgspec.json.encode(v).decode()) for k, v in kept.items()},
        "notice": notice,
        "readings": _readings(fields, keys, form.answers),
        "commands": [
            command_line("sprt", "check", file),
            command_line("sprt", "analyze", file),
            command_line("sprt", "report", file, "-o", f"{stem}-report.html"),
        ],
    }
