"""Users' files and streams into observations, and those into one test per lot."""

from sprt.reading.converting import Batch
from sprt.reading.feeding import decide_lots
from sprt.reading.lots import Lot, Run, Watcher
from sprt.reading.request import Request
from sprt.reading.typing_in import decide_typed
from sprt.reading.whole import read_all

__all__ = ["Batch", "Lot", "Request", "Run", "Watcher", "decide_lots", "decide_typed", "read_all"]
