"""Lines of text into cells, given their separator."""

import csv
import re
from collections.abc import Iterable, Iterator

from sprt.reading.cells import words
from sprt.reading.cells.contents import SPREADSHEET_ERROR, Kind, Row, key_of, kind_of, trim
from sprt.reading.formats.decoding import Block

WHOLE_LINE = ""
SPACES = " "
TAB_RUNS = "\t\t"  # columns lined up by as many tabs as it takes
MOST_LINES_IN_A_CELL = 50
WORD = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)')
_TRAILING_COMMENT = re.compile(r"[ \t]#[ a-z].*")
_HASHED_NAME = re.compile(r"#(?: ?\d|[^\s#])\S*")
_HASHED_VALUE = re.compile(r"#{3,}|#[A-Z][A-Z\d/_.!?-]+|# ?[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_UNCLOSED = "opens a quotation that its row does not close. Add or remove the quotation mark"

Line = tuple[int, str]


def lines_of(block: Block) -> Iterator[Line]:
    """Number a block's lines."""
    return enumerate(block.text.split("\n")[:-1], block.line)


def is_comment(text: str) -> bool:
    """Whether a line is a comment or a code fence. ``#DIV/0!`` is neither."""
    start = trim(text).removeprefix('"')
    return start.startswith(("#", "//", "```")) and not SPREADSHEET_ERROR.match(start)


def is_hashed_row(text: str, separator: str) -> bool:
    """Whether a line that starts as a comment has the shape of data, as ``#12,fail`` has."""
    if not trim(text).removeprefix('"').startswith("#"):
        return False
    lead, *rest = split_line(text, separator) or [""]
    if not any(rest):
        return _HASHED_VALUE.fullmatch(lead) is not None
    if not _HASHED_NAME.fullmatch(lead):
        return _HASHED_VALUE.fullmatch(lead) is not None
    is_numbered = any(map(str.isdigit, lead)) and (separator != SPACES or len(rest) == 1)
    return is_numbered or any(
        kind_of(cell) is Kind.NUMBER or key_of(cell) in words.PASSES | words.FAILS for cell in rest
    )


def is_remark(text: str) -> bool:
    """Whether a line is a comment whatever the separator."""
    separators = (WHOLE_LINE, SPACES, ",", ";", "\t", "|")
    return is_comment(text) and not any(is_hashed_row(text, m) for m in separators if m in text)


def split_line(text: str, separator: str) -> list[str]:
    """Split one row's text into trimmed cells."""
    if separator in (WHOLE_LINE, SPACES):
        text = trim(_TRAILING_COMMENT.sub("", text))
        if separator == SPACES:
            return [trim(quoted or bare) for quoted, bare in WORD.findall(text)]
        return [trim(text[1:-1]) if re.fullmatch(r'"[^"]*"', text) else text]
    if separator == TAB_RUNS:
        text, separator = re.sub("\t+", "\t", text.rstrip()), "\t"
    if '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    return [trim(cell) for cell in cells]


class Splitter:
    """Turns lines into rows, joining those that a quoted cell runs across."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        self.open_lines: list[Line] = []
        mark = re.escape(separator)
        self._quoted_cell = re.compile(rf'(?:^|(?<={mark})) *"(?:[^"]|"")*+("?)')

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """Yield a row for each line that is neither blank nor a comment."""
        for number, text in lines:
            if self.open_lines:
                yield from self._continue_cell(number, text)
            elif not trim(text) or (is_comment(text) and not is_hashed_row(text, self.separator)):
                continue
            elif self.is_open(text):
                self.open_lines.append((number, text))
            elif any(cells := split_line(text, self.separator)):
                yield Row(number, cells, text=text)

    def finish(self) -> Iterator[Row]:
        """Give up on a quotation still open, and read the lines after it as rows."""
        while self.open_lines:
            (number, text), *later = self.open_lines
            self.open_lines = []
            yield Row(number, [trim(cell) for cell in text.split(self.separator)], _UNCLOSED, text)
            yield from self.rows(later)

    def is_open(self, text: str) -> bool:
        """Whether the text ends inside a quoted cell."""
        if '"' not in text or self.separator in (WHOLE_LINE, SPACES, TAB_RUNS):
            return False
        return "" in self._quoted_cell.findall(text)

    def _continue_cell(self, number: int, text: str) -> Iterator[Row]:
        self.open_lines.append((number, text))
        first, opening = self.open_lines[0]
        joined = "\n".join(line for _, line in self.open_lines)
        # A stray mark, or ditto marks on two rows, would otherwise swallow whole observations.
        inside = text.partition('"')[0]
        separators = opening.count(self.separator)
        swallows_a_row = 0 < separators <= inside.count(self.separator) and re.search(r"\d", inside)
        if swallows_a_row or len(self.open_lines) > MOST_LINES_IN_A_CELL:
            yield from self.finish()
        elif not self.is_open(joined):
            self.open_lines = []
            yield Row(first, split_line(joined, self.separator))
