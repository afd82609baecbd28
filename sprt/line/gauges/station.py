"""One gauge at work: its port, the lot in hand, and what the operator types."""

import os
import queue
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from msgspec import Struct, json

from sprt.errors import DataError, SprtError, quote
from sprt.line.gauges.client import Client
from sprt.line.gauges.courier import Courier
from sprt.line.gauges.framing import Line
from sprt.line.gauges.meaning import Habits, Interpreter, decoded
from sprt.line.gauges.port import Port
from sprt.line.gauges.spool import MAX_WAITING, Heading, Spool
from sprt.line.life.names import given
from sprt.line.messages import parse_observations

_DETAIL = re.compile(r"\s+(\w+)=")
_DETAILS = ("plan", "characteristic", "part", "supplier", "lot_size", "gauge")
_SKIP = re.compile(r"#?([0-9]{1,15})(?:-#?([0-9]{1,15}))?\s+(\S.*)")
_HELP = "Type one of: lot NAME [KEY=VALUE ...], skip NUMBER[-NUMBER] REASON, move NUMBER."


class Place(Struct):
    """Where the work stands. It outlasts a restart."""

    flags: Heading
    heading: Heading
    habits: Habits
    kind: str | None
    last: str = ""  # the line last kept


class Station:
    """The port is read in the caller's thread, so a slow service never keeps a line waiting."""

    def __init__(
        self,
        port: Port,
        spool: Spool,
        client: Client,
        flags: Heading,
        decimal: str | None,
        kind: str | None,
        say: Callable[[str], None],
    ) -> None:
        self._port, self._spool, self._say = port, spool, say
        self._courier = Courier(spool, client, decimal, say)
        self._place = _resumed(spool.recall("place", Place), flags, kind)
        self._interpret = Interpreter(self._place.habits, decimal, kind, port.settings)
        self._errands: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._lock = threading.Lock()  # a line goes wholly under one heading
        self._failure: Exception | None = None
        self.is_stopping = False  # a flag, since an exception could fall between read and write

    def run(self) -> None:
        """Until `is_stopping` is set."""
        place, spool = self._place, self._spool
        self._say(f"Spool: {spool.path}, with {spool.waiting} waiting.")
        if place.last:
            self._say(f"The last line kept was {place.last}. Measure again any part since then.")
        if place.flags.get("lot", place.heading["lot"]) != place.heading["lot"]:
            self._say(f"Warning: going on with the lot last typed, not --lot {place.flags['lot']}.")
        self._begin(place.heading)
        delivery = self._beside(self._deliver)
        self._beside(self._listen)
        try:
            for lines in self._port.lines(self._say):
                self._keep(lines)
                if spool.waiting >= MAX_WAITING:
                    self._wait_for_room()
                if self._failure:
                    raise self._failure
                if self.is_stopping:
                    break
        finally:
            self._keep(self._port.close())
            self.is_stopping = True
            self._errands.put(None)
            delivery.join(2)
            if spool.waiting:
                self._say(f"{spool.waiting} still waiting in {spool.path}. Start again to go on.")

    def _wait_for_room(self) -> None:
        self._keep(self._port.close())
        self._say(f"STOP MEASURING: the spool is full, with {MAX_WAITING:,} lines waiting.")
        while self._spool.waiting >= MAX_WAITING * 0.9 and not (self._failure or self.is_stopping):
            time.sleep(0.2)

    def _keep(self, lines: list[Line]) -> None:
        """In one commit, so that a burst is on disk as soon as one line would be."""
        if not lines:
            return
        with self._lock:
            try:
                with self._spool.commit():
                    news = [self._keep_one(line) for line in lines]
                    self._place.habits = self._interpret.habits
                    self._spool.note("place", self._place)
            except SprtError as error:
                lost = f"From {_shown(lines[0])} on, nothing was kept: measure those parts again."
                raise SprtError(f"{error} {lost}") from None
            for message in filter(None, news):
                self._say(message)
        self._errands.put(None)

    def _keep_one(self, line: Line) -> str:
        """What to say of it now. The courier speaks for a line that can go at once."""
        if isinstance(measured := self._interpret(line), str):
            return f"{_shown(line)}: passed over, since {measured}."
        place = self._place
        lot, hold = place.heading["lot"], self._courier.holds.get(place.heading["lot"])
        place.last = f"#{self._spool.add(place.heading, measured)} {_shown(line)}"
        if not (hold or self._courier.away):
            return ""
        fault = f" {measured.fault}" if measured.fault else ""
        until = f"#{hold.number} is dealt with" if hold else "the service answers"
        return f"{place.last}{fault}: kept for lot {lot} until {until}."

    def _beside(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._failure = error

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _deliver(self) -> None:
        while not self.is_stopping:
            self._courier.deliver()
            if self._courier.away:
                time.sleep(0.5)
            with suppress(queue.Empty):
                errand = self._errands.get(timeout=0.5)
                while errand is None:  # only a nudge, and one round answers them all
                    errand = self._errands.get_nowait()
                errand()

    def _listen(self) -> None:
        for typed in _typed_lines():
            try:
                self._obey(typed)
            except DataError as error:
                self._say(f"Not done: {error} The lot is still {self._place.heading['lot']}.")

    def _obey(self, typed: str) -> None:
        word, _, rest = typed.strip().partition(" ")
        word, rest = word.lower(), rest.strip()
        if word == "lot" and rest:
            self._begin(_amended(self._place.heading, rest))
        elif word == "skip" and (found := _SKIP.fullmatch(rest)):
            if not self._spool.excuse(int(found[1]), int(found[2] or found[1]), found[3]):
                raise DataError("no such line is waiting.")
            self._errands.put(partial(self._courier.deliver, at_once=True))
        elif word == "move" and re.fullmatch("#?[0-9]{1,15}", rest):
            self._errands.put(partial(self._move, int(rest.lstrip("#")), self._place.heading))
        elif word:
            raise DataError(f"{quote(typed.strip())} is not understood. {_HELP}")

    def _begin(self, heading: Heading) -> None:
        with self._lock:
            place = self._place
            if not _is_measured_alike(heading, place.heading):
                place.habits = self._interpret.habits = Habits()
            place.heading = heading
            self._spool.note("place", place)
            details = [f"{key}={heading[key]}" for key in _DETAILS if key in heading]
            self._say(" ".join([f"Readings now go to lot {heading['lot']}", *details]))
        self._errands.put(partial(self._courier.check, heading))

    def _move(self, number: int, heading: Heading) -> None:
        """Between deliveries, and only from a line that the service is known not to have."""
        holds = self._courier.holds
        self._courier.deliver(at_once=True)
        lot = next((lot for lot, hold in holds.items() if hold.number == number), None)
        if lot is None or self._courier.away or not holds[lot].is_movable:
            return self._say(f"Not done: #{number} is not known to have been refused.")
        self._spool.move(lot, heading)
        del holds[lot]
        self._say(f"The lines of lot {lot} from #{number} are moved to lot {heading['lot']}.")


def _shown(line: Line) -> str:
    return quote(decoded(line.raw).strip())


def _resumed(last: Place | None, flags: Heading, kind: str | None) -> Place:
    """The same command again, as after a crash, goes on with whichever lot was last typed."""
    if last and (flags == last.flags or "lot" not in flags):
        heading = last.heading if flags == last.flags else _checked({**last.heading, **flags})
    elif "lot" in flags:
        heading = _checked(flags)
    else:
        raise SprtError("no lot is in hand. Give --lot NAME, and --plan if the lot is new.")
    is_same = last and last.kind == kind and _is_measured_alike(heading, last.heading)
    habits = last.habits if last and is_same else Habits()
    return Place(flags, heading, habits, kind, last.last if last else "")


def _is_measured_alike(one: Heading, other: Heading) -> bool:
    return all(one.get(key) == other.get(key) for key in ("plan", "characteristic", "gauge"))


def _amended(heading: Heading, typed: str) -> Heading:
    """After `A-18 supplier=North works lot_size=500`. What is not named stays as it was."""
    name, *details = _DETAIL.split(" " + typed)
    changes: Heading = {"lot": name}
    for key, value in zip(details[::2], details[1::2], strict=True):
        if key not in _DETAILS:
            raise DataError(f"there is no key {quote(key)}. Use one of: {', '.join(_DETAILS)}.")
        is_size = key == "lot_size" and re.fullmatch("[0-9]{1,15}", value)
        changes[key] = int(value) if is_size else value or None
    return _checked({**heading, **changes})


def _checked(heading: Heading) -> Heading:
    """As the service will check it. One lot has one spelling, or a hold could be got round."""
    tidied = {
        key: given(key, value) if isinstance(value, str) else value
        for key, value in heading.items()
        if value is not None
    }
    try:
        parse_observations(json.encode({**tidied, "value": 0}))
    except UnicodeError:
        raise DataError("a name is not in UTF-8. Type it again.") from None
    return tidied


def _typed_lines() -> Iterator[str]:
    """Not through `sys.stdin`, whose lock a waiting thread would hold as Python exits."""
    held = b""
    with suppress(OSError):
        while data := os.read(0, 4096):
            *lines, held = re.split(rb"[\r\n]", held[:4096] + data)
            yield from map(decoded, lines)
    yield decoded(held)
