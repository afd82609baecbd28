"""The limit on failed logins."""

from collections import OrderedDict
from collections.abc import Hashable

WINDOW = 300  # seconds
AT_ONE_ADDRESS, ANYWHERE = 5, 20  # failures under one name
ANY_NAME = 50  # failures at one address, after which each name gets one try
_MOST_KEPT = 100_000  # counts; more than can be made in a window, as each try costs a hash


class Attempts:
    """An attempt counts as failed until it succeeds, so that many at once gain nothing.

    Everyone behind a proxy may have one address, so an address alone never shuts a name out.
    """

    def __init__(self) -> None:
        self._failed: OrderedDict[Hashable, list[float]] = OrderedDict()  # stalest first

    def begin(self, name: Hashable, address: str, now: float) -> float:
        """The seconds to wait, or 0 if this attempt may go on."""
        keys = _keys(name, address)
        here, anywhere, any_name = counts = [
            [time for time in self._failed.get(key, ()) if time > now - WINDOW] for key in keys
        ]
        limits = (here, 1 if len(any_name) >= ANY_NAME else AT_ONE_ADDRESS), (anywhere, ANYWHERE)
        if full := [times[-most] for times, most in limits if len(times) >= most]:
            return max(full) + WINDOW - now
        for key, times in zip(keys, counts, strict=True):
            self._failed[key] = [*times[-ANY_NAME:], now]
            self._failed.move_to_end(key)
        while len(self._failed) > _MOST_KEPT or self._stalest() <= now - WINDOW:
            self._failed.popitem(last=False)
        return 0

    def succeed(self, name: Hashable, address: str) -> None:
        here, *others = _keys(name, address)
        forgiven = self._failed.pop(here, ())
        for key in others:
            if times := [time for time in self._failed.get(key, ()) if time not in forgiven]:
                self._failed[key] = times
            else:
                self._failed.pop(key, None)

    def _stalest(self) -> float:
        return next(iter(self._failed.values()))[-1]


def _keys(name: Hashable, address: str) -> list[int]:
    """Of one size, however long the name."""
    return [hash((name, address)), hash((name, None)), hash((None, address))]
