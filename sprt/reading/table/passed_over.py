"""Lines that a format knows to hold no observation."""

from sprt.errors import quote, warn
from sprt.reading.formats.delimited import Line

_MOST_LISTED = 5


class PassedOver:
    """Warns once of each kind, and early, since a pipe's end may never be reached."""

    def __init__(self, name: str, reasons: dict[str, tuple[str, str]]) -> None:
        """`reasons` has, for each code, the words after the lines' numbers, and the advice."""
        self._name, self._reasons = name, reasons
        self._waiting: dict[str, list[Line]] = {}
        self._told: set[str] = set()

    def add(self, code: str, line: Line) -> None:
        """Note a line."""
        if code not in self._told:
            self._waiting.setdefault(code, []).append(line)

    def warn(self) -> None:
        """Warn of the lines noted so far."""
        waiting, self._waiting = self._waiting, {}
        for code, lines in waiting.items():
            self._told.add(code)
            (first, text), *others = lines
            reason, advice = self._reasons[code]
            listed = "".join(f", {number}" for number, _ in others[:_MOST_LISTED])
            more = f" and {len(others) - _MOST_LISTED:,} more" * (len(others) > _MOST_LISTED)
            warn(
                code,
                f"{self._name}, line{'s' * bool(others)} {first} ({quote(text.strip())}){listed}"
                f"{more}, and any later like {'them' if others else 'it'}: {reason}",
                advice,
            )
