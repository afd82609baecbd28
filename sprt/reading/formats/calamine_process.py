"""Loading a workbook's sheets in a process of their own.

A few damaged bytes can make calamine ask for gigabytes, and where it does not get them it aborts,
which Python cannot catch. This file is also that process's script, so it imports nothing of sprt.
"""

import pickle
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from io import BytesIO
from typing import IO, Any

MOST_CELLS = 50_000_000
_BYTES, _BYTES_PER_BYTE = 50 * MOST_CELLS, 16  # of memory; and more for each byte unpacked
_SECONDS, _SECONDS_PER_BYTE = 30, 1e-6

Rows = list[tuple[int, list[Any]]]  # each with its number
Ranges = list[tuple[tuple[int, int], tuple[int, int]]]  # merged cells, by their corners from 0
Wanted = dict[str, Collection[int]]  # by title, the rows to keep although they look blank


class UnreadableError(Exception):
    """The workbook could not be loaded. The message says why, in a few words."""


class OversizedError(Exception):
    """A sheet has too many cells. The arguments are its title, height and width."""


def load_sheets(
    content: bytes, unpacked: int, choose: Callable[[dict[str, bool]], Wanted]
) -> dict[str, tuple[Rows, Ranges]]:
    """Return some sheets' filled rows and merged cells. `choose` is told which are visible."""
    from subprocess import DEVNULL, PIPE, Popen

    limits = _BYTES + _BYTES_PER_BYTE * unpacked, _SECONDS + int(_SECONDS_PER_BYTE * unpacked)
    command = [sys.executable, "-I", "-S", __file__]
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL) as loader:

        def ask(question: Any) -> Any:
            assert loader.stdin
            assert loader.stdout
            try:
                _send(question, loader.stdin)
                kind, answer = pickle.load(loader.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                with suppress(OSError):
                    loader.stdin.close()
                raise UnreadableError("it needs too much memory or time") from None
            if kind != "done":
                raise (OversizedError if kind == "oversized" else UnreadableError)(*answer)
            return answer

        try:
            sheets: dict[str, tuple[Rows, Ranges]] = ask(choose(ask((sys.path, content, limits))))
        finally:
            loader.kill()
    return sheets


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _limit(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_AS, memory),
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_CORE, 0),
        ):
            with suppress(ValueError, OSError):  # a lower limit is in force, or none is possible
                resource.setrlimit(kind, (most, most))


def _filled_rows(book: Any, title: str, kept: Collection[int]) -> tuple[Rows, Ranges]:
    sheet = book.get_sheet_by_name(title)
    height, width = (last + 1 for last in sheet.end or (0, 0))
    if height * width > MOST_CELLS:
        raise OversizedError(title, height, width)
    rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
    filled = [(number, row) for number, row in rows if row.count("") < len(row) or number in kept]
    return filled, sheet.merged_cell_ranges or []


def _serve(questions: IO[bytes], answers: IO[bytes]) -> None:
    sys.path[:], content, limits = pickle.load(questions)
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        _limit(*limits)
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        _send(("done", {s.name: s.visible == SheetVisibleEnum.Visible for s in sheets}), answers)
        wanted: Wanted = pickle.load(questions)
        rows = {title: _filled_rows(book, title, kept) for title, kept in wanted.items()}
    except OversizedError as error:
        _send(("oversized", error.args), answers)
    except BaseException as error:  # a panic in calamine is not an Exception
        _send(("unreadable", (str(error) or "it needs too much memory",)), answers)
    else:
        _send(("done", rows), answers)


if __name__ == "__main__":
    _serve(sys.stdin.buffer, sys.stdout.buffer)
