"""Observations into one test per lot: from a file, a pipe or a keyboard."""

from sprt.lots.deciding import decide_lots
from sprt.lots.lot import Lot
from sprt.lots.run import Run, Watcher
from sprt.lots.typed_entry import decide_typed

__all__ = ["Lot", "Run", "Watcher", "decide_lots", "decide_typed"]
