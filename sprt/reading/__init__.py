"""Users' files and streams into observations.

Data go through `formats`, `table` and `observations`, in that order; `opening` and `stream` join
the steps. The names for running lots were released here, and live in `sprt.lots`.
"""

from typing import TYPE_CHECKING, Any

from sprt.lazy import from_home

if TYPE_CHECKING:
    from sprt.lots import Lot, Run, Watcher, decide_lots, decide_typed
    from sprt.reading.all_at_once import read_all
    from sprt.reading.observations.batches import Batch
    from sprt.reading.request import Request

__all__ = ["Batch", "Lot", "Request", "Run", "Watcher", "decide_lots", "decide_typed", "read_all"]

# Each name is imported on first use, since `sprt.lots` itself imports this package.
_HOMES = {
    "Batch": "reading.observations.batches",
    "Request": "reading.request",
    "read_all": "reading.all_at_once",
    "Lot": "lots",
    "Run": "lots",
    "Watcher": "lots",
    "decide_lots": "lots",
    "decide_typed": "lots",
}


def __getattr__(name: str) -> Any:
    return from_home(globals(), _HOMES, name)


def __dir__() -> list[str]:
    return __all__
