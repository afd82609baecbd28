"""A serial port, which may be unplugged and come back."""

import errno
import os
import re
import time
from collections.abc import Callable, Iterator

import serial
from serial.tools.list_ports import comports

from sprt.errors import SprtError, quote
from sprt.line.gauges.framing import Framer, Line

_POLL = 0.05  # seconds
_REMEDIES = {
    errno.EACCES: "Give this user access to it; on Linux, the group dialout has that.",
    errno.EAGAIN: "Close the program that is reading it.",
    errno.EBUSY: "Close the program that is reading it.",
}


class _Serial(serial.Serial):
    def _reset_input_buffer(self) -> None:
        """pyserial would drop what came before the opening, and with it the sign of a half line."""


class Port:
    def __init__(self, name: str, baud: int, framing: str, flow: str) -> None:
        if not (found := re.fullmatch(r"([78])([NEOMS])([12])", framing.upper())):
            raise SprtError(
                f"--framing is {quote(framing)}, but it must be data bits (7 or 8), parity "
                "(N, E, O, M or S) and stop bits (1 or 2), as in 8N1 or 7E2."
            )
        self.name, self.settings = name, f"{baud} baud, {found[0]}"
        self._serial = _Serial(
            *(None, baud, int(found[1]), found[2], int(found[3]), _POLL),
            xonxoff=flow == "xonxoff",
            rtscts=flow == "rtscts",
            exclusive=True,
        )
        self._serial.port = name
        self._quiet = 0.25 + 30 / baud  # a USB adapter's delay, and three characters
        self._framer = Framer(0, 0)
        self._has_waited = False

    def lines(self, say: Callable[[str], None]) -> Iterator[list[Line]]:
        """Whatever has come, many times a second, for ever."""
        while True:
            said = ""
            while trouble := self._open():
                if trouble != said:
                    say(said := trouble)
                yield []
                time.sleep(4 * _POLL)
            self._framer = framer = Framer(time.monotonic(), self._quiet)
            while (data := self._read()) is not None:
                was_ready = framer.is_ready
                yield framer.feed(data, time.monotonic())
                if framer.is_ready and not was_ready:
                    say(f"Ready: reading {self.name} at {self.settings}.")
            if self._serial.is_open:  # and so it was not closed on purpose
                yield self.close()
                say(f"{self.name} has gone. Parts measured before it is back are not recorded.")
            time.sleep(4 * _POLL)

    def close(self) -> list[Line]:
        self._serial.close()
        return self._framer.close()

    def _read(self) -> bytes | None:
        if not self._serial.is_open:
            return None
        try:
            return self._serial.read(min(self._serial.in_waiting, 4096) or 1)
        except OSError:
            return None

    def _open(self) -> str:
        """Why the port must be waited for, if it must."""
        is_first, self._has_waited = not self._has_waited, True
        try:
            self._serial.open()
        except Exception as error:  # termios has an error of its own, and only on Unix
            number = getattr(error, "errno", None)
            if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "NotFound" in str(error):
                others = ", ".join(sorted(port.device for port in comports())[:20]) or "none"
                return f"Waiting for {self.name} to be plugged in. Ports here: {others}."
            remedy = _REMEDIES.get(number or 0, f"Is it a serial port that takes {self.settings}?")
            why = os.strerror(number) if number else error
            trouble = f"{self.name} cannot be opened ({why}). {remedy}"
            if is_first:  # later, it may only be that the system is still setting it up
                raise SprtError(trouble) from None
            return trouble
        return ""
