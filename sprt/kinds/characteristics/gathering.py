from typing import Any


def gather(plan: Any, task: Any, arguments: Any) -> Any:
    return plan.model
