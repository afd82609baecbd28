"""`--scheduler`, for the commands that sweep."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click


def scheduler_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets an `executor`: the cluster, or None for the local cores."""

    @click.option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:PORT."
    )
    @wraps(command)
    def with_executor(*, scheduler: str | None, **options: Any) -> Any:
        if scheduler is None:
            return command(executor=None, **options)
        from sprt.parallel.cluster import connected

        with connected(scheduler) as executor:
            return command(executor=executor, **options)

    return with_executor
