"""The parts in which a large file is handed on, to be parsed as columns or as rows."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block

Array = Any  # of Arrow, which has no type annotations


class Piece(Protocol):
    """Some whole rows of a file, not yet parsed."""

    @property
    def codec(self) -> tuple[str, str]:
        """The encoding of its text, and the handler of errors."""

    def columns(self, numbers: dict[int, str | None], texts: list[int], watched: list[int]) -> Any:
        """Arrow arrays by column, of floats and of bytes; None if the rows are not regular.

        `numbers` gives each one's decimal mark, if it has shown one. Those that are only `watched`
        for words stay as they are if their type can hold none.
        """

    def last_row(self, line: int) -> Row:
        """Of a piece that is regular."""

    def parts(self) -> Sequence["Piece"]:
        """Smaller pieces that make up this one; none if it is small already."""

    def rows(self, line: int) -> Iterator[tuple[Block | list[Row], int]]:
        """The same for the careful reader, each with the number of the line that follows."""
