"""The JSON Schema of a plan, for editors."""

from typing import Any

from sprt.plan.model import Plan


def plan_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Plan.model_json_schema(),
        "description": "A sequential acceptance plan for sprt.",
    }
