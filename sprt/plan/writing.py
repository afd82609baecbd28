"""A plan as YAML that reads back to the same plan."""

import json
import textwrap
from collections.abc import Iterable
from typing import Any

import yaml

from sprt.plan.kind import kind_keys
from sprt.plan.model import Plan

_WIDTH = 96


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [_tidy(item) for item in value]
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if whole else value


def plan_yaml(plan: Plan, comments: Iterable[str] = ()) -> str:
    derived = set(plan.kind.derived(plan))
    given: dict[Any, Any] = plan.model_dump(exclude_defaults=True, exclude=derived)
    entries = {"version": plan.version, **given}
    kept = ["boundaries", *(key.name for key in kind_keys() if key.may_be_empty)]
    entries = {k: v for k, v in _tidy(entries).items() if v not in ({}, []) or k in kept}
    nest = plan.kind.claim(plan) if plan.parts else None  # the key that holds the parts
    for name, own in entries.get(nest, {}).items():  # null there undoes a default
        own |= {k: None for k, v in given[nest][name].items() if v is None}
    for name, own in entries.get("switching", {}).items():  # and there it removes a key
        if isinstance(own, dict):
            own |= {k: None for k, v in given["switching"][name].items() if v is None}
    top: Any = yaml.representer.SafeRepresenter(sort_keys=False)
    top.default_flow_style = None
    node: Any = top.represent_data(entries)
    node.flow_style = False  # one key a line, with sections and lists in brackets
    for key, value in node.value:
        for _, own in value.value if key.value == nest else ():
            value.flow_style = own.flow_style = False
    visible = json.dumps(entries, ensure_ascii=False).isprintable()
    body = yaml.serialize(node, allow_unicode=visible, width=_WIDTH - 10)
    lines = (line for comment in comments for line in textwrap.wrap(comment, _WIDTH - 2))
    return "".join(f"# {line}\n" for line in lines) + str(body)
