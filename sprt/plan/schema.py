"""The JSON Schema of a plan, for editors."""

from typing import Any

from sprt.plan.kind import kind_keys
from sprt.plan.model import Plan


def plan_schema() -> dict[str, Any]:
    schema = Plan.model_json_schema()
    stand_ins = [key for key in kind_keys() if key.stands_for]
    implied = [name for name in schema["required"] if any(name in k.stands_for for k in stand_ins)]
    schema["required"] = [name for name in schema["required"] if name not in implied]
    schema["anyOf"] = [
        {"required": implied},
        {
            "required": [name for name in implied if name != "producer_risk"],
            "properties": {"acceptable": {"enum": [0, "0", "0%"]}},
        },
        *(
            {"required": [k.name, *(n for n in implied if n not in k.stands_for)]}
            for k in stand_ins
        ),
    ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "description": "A sequential acceptance plan for sprt.",
    }
