"""Numbers and columns as people read them."""

import csv
import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from sprt.errors import advice

WIDTH = 92
_PLAIN_NAMES = {
    "sd": "standard deviation",
    "log_sd": "standard deviation of ln(x)",
    "log_mean": "mean of ln(x)",
    "cv": "coefficient of variation",
    "gauge_sd": "gauge error",
    "resolution": "coarse readings",
    "miss": "missed defects",
    "false_alarm": "false alarms",
    "outliers": "wild readings",
    "bernoulli": "pass/fail",
    "weibull": "Weibull",
}

Table = tuple[list[str], list[list[str]]]  # a header, and rows of cells


def number(value: float, digits: int = 6) -> str:
    """Significant digits, with thousands written out rather than as a power of ten."""
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e12 else text


def plain_name(key: str) -> str:
    """A parameter, flaw or family: as it is typed, or for a customer in words."""
    return advice(key, _PLAIN_NAMES.get(key, key.replace("_", " ")))


def listed(words: Iterable[str], last: str = "and") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(fraction: float, digits: int = 3) -> str:
    """A percentage that is never rounded to 100%, unless it is 100% to nine digits."""
    while digits < 9 and float(f"{fraction:.{digits}g}") == 1:
        digits += 1
    return f"{number(100 * fraction, digits)}%"


def paragraph(text: str, indent: str = "") -> str:
    hanging = " " * len(indent)
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def columns(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 0) -> list[str]:
    """Aligned lines; the first `left` columns are words and the others numbers."""
    table = [header, *rows]
    widths = [max(len(row[index]) for row in table) for index in range(len(header))]
    return [
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in table
    ]


def side_by_side(lines: list[str], height: int = 50) -> list[str]:
    """A long narrow table in pages of several blocks, each under the header."""
    header, *body = lines
    across = max(1, (WIDTH + 5) // (len(header) + 5)) if len(body) > 30 else 1
    result: list[str] = []
    for start in range(0, len(body), height * across):
        page = body[start : start + height * across]
        depth = -(-len(page) // across)
        blocks = [[header, *page[top : top + depth]] for top in range(0, len(page), depth)]
        result += [""] * bool(result)
        result += ["  |  ".join(b[i] for b in blocks if i < len(b)) for i in range(depth + 1)]
    return result


def csv_of(rows: Sequence[Mapping[str, object]]) -> bytes:
    """With a column for every key that any row has."""
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue().encode(errors="replace")
