"""The JSON Schema of a plan, for editors."""

from typing import Any

from sprt.plan.model import Plan


def plan_schema() -> dict[str, Any]:
    schema = Plan.model_json_schema()
    schema["required"].remove("acceptable")  # a discrimination ratio can stand for it
    schema["anyOf"] = [{"required": ["acceptable"]}, {"required": ["time_on_test"]}]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "description": "A sequential acceptance plan for sprt.",
    }
