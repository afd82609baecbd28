"""A port's bytes into lines, and which of those may be only part of one."""

import re
from typing import NamedTuple

from sprt.reading.formats.gauge_lines import parse

MAX_LINE = 200  # bytes
STALL = 2.0  # seconds of silence in the middle of a line
_END = re.compile(rb"[\r\n\x03]")
_EARLY = "came as the port was opened, so it may be old, or only the end of a line"
_AFTER_A_BREAK = "may be the rest of the line before it"


class Line(NamedTuple):
    raw: bytes
    doubt: str = ""  # why it may not be whole
    is_close: bool = False  # there was no pause after the line before it


class Framer:
    """Takes the time with each call. `quiet` is longer than any pause within a line."""

    def __init__(self, opened: float, quiet: float) -> None:
        self.is_ready = False  # whatever was under way at the opening has shown itself
        self._opened = self._heard = opened
        self._quiet = quiet
        self._held = b""
        self._doubt = ""
        self._is_close = self._has_line_ends = False

    def feed(self, data: bytes, now: float) -> list[Line]:
        """The lines that are now complete. No data means that none was waiting."""
        if not data:
            return self._pause(now)
        self._heard = now
        lines = []
        *ended, rest = _END.split(data)
        for piece in ended:
            lines += self._add(piece) + self._take()
            self._has_line_ends = True
        return lines + self._add(rest)

    def close(self) -> list[Line]:
        """What is left when the port goes."""
        return self._take_tabbed() + self._take("was cut short when the port closed")

    def _add(self, piece: bytes) -> list[Line]:
        self._held += piece
        if piece and not self.is_ready:
            self._doubt = _EARLY
        if len(self._held) <= MAX_LINE:
            return []
        lines = self._take_tabbed()
        if len(self._held) > MAX_LINE:
            lines += self._break(f"is longer than {MAX_LINE} bytes")
        return lines

    def _pause(self, now: float) -> list[Line]:
        self.is_ready |= now - self._opened >= self._quiet
        if now - self._heard < self._quiet:
            return []
        lines = self._take_tabbed() if self._held.endswith(b"\t") else []
        if not self._held.strip(b"\0"):  # padding
            self._held, self._is_close = b"", False
            self._doubt = "" if self._doubt == _EARLY else self._doubt
        elif now - self._heard >= STALL and self._held.strip():
            lines += self._break("has no line end. Set the gauge to end with CR, LF or Tab")
        return lines

    def _break(self, doubt: str) -> list[Line]:
        lines = self._take(doubt)
        self._doubt = _AFTER_A_BREAK
        return lines

    def _take(self, doubt: str = "") -> list[Line]:
        line = Line(self._held[:MAX_LINE], doubt or self._doubt, self._is_close)
        if len(self._held) > MAX_LINE:
            line = line._replace(doubt=line.doubt or f"is longer than {MAX_LINE} bytes")
        self._held, self._doubt = b"", ""
        if not line.raw.strip(b" \t\0"):
            return []
        self._is_close = True
        return [line]

    def _take_tabbed(self) -> list[Line]:
        """Tab may part a line's fields, so it ends lines only for a gauge that has no other end."""
        ended, tab, rest = self._held.rpartition(b"\t")
        if self._has_line_ends or not tab:
            return []
        pieces = [piece for piece in ended.split(b"\t") if piece.strip()]
        # A count and its reading are unlike, as are a reading and its unit.
        shapes = {re.sub(rb"[-+\d ]", b"", piece) for piece in pieces}
        if len(shapes) > 1 or parse(ended.decode("latin-1")):
            pieces = [ended]
        lines, doubt = [], self._doubt
        for piece in pieces:
            self._held, self._doubt = piece, doubt
            lines += self._take()
        self._held, self._doubt = rest, doubt if rest else ""
        return lines
