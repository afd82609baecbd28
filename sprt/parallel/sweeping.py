"""One job on many items. Where it runs changes how long it takes, and nothing else."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from sprt.errors import ArgumentError, quote
from sprt.parallel.executors import on_executor
from sprt.parallel.local import on_local_cores
from sprt.progress import track

Item = TypeVar("Item")
Result = TypeVar("Result")


def check_executor(executor: Any) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    remedy = "client.get_executor()" if hasattr(executor, "get_executor") else "one, or None"
    raise ArgumentError(
        "executor", f"is {quote(executor)}, which is no concurrent.futures.Executor. Pass {remedy}."
    )


@contextmanager
def sweep(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    what: str,
    executor: Executor | None,
    *,
    here: bool = False,
) -> Iterator[Iterable[Result]]:
    """`job(item)` for each item in order, under a progress bar. Leaving cancels what remains.

    The job must depend on nothing but its item, since it may be run twice. Without an executor,
    long work is shared with other local processes, unless it has to stay `here`.

    >>> with sweep(abs, [-1, 2, -3], "Counting", None) as results:
    ...     list(results)
    [1, 2, 3]
    """
    if executor is not None:
        results = on_executor(job, items, executor)
    elif here:
        results = (job(item) for item in items)
    else:
        results = on_local_cores(job, items)
    with closing(results):
        yield track(results, what, len(items))
