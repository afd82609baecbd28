"""What is checked of a data file in any format. An input's first bytes choose how it is read."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random

from fuzz import ROOT, awkward
from sprt.errors import SprtError, SprtWarning
from sprt.plan import DataOptions, load_plan
from sprt.reading import Request, decide_lots
from sprt.reading.all_at_once import read_each
from sprt.reading.observations.batches import UNSTATED

HEADER = 4  # bytes: the plan, two options, and whether it is a pipe
PLANS = [load_plan(path) for path in sorted((ROOT / "plans").glob("*.yaml"))]
_OPTIONS = {
    "column": (1, 2, 3, 99, "value", "load", "²", "٣", "00", "9" * 5000),
    "lot_column": (1, 2, "lot"),
    "status_column": (2, "none"),
    "start_column": (1, 2, "none"),
    "quantity_column": (3,),
    "exposure_column": (2,),
    "fail": ("fail", "1", "false", ""),
    "decimal": (".", ","),
    "sheet": ("Loads", "1", "2"),
    "encoding": ("utf-16", "shift_jis", "cp1251", "utf-7", "hex", "idna", "unicode_escape", "\0"),
    "skip_rows": (0, 1, 3, 10**15),
    "transpose": (True,) * 3,
    "pattern": (r"(?P<value>[-+\d.,]+)", r"(?P<lot>\w+)\W+(?P<value>\S+)?", "(?P<value>"),
    "skip_invalid": (True,) * 8,
}
_CHOICES = [{key: value} for key, values in _OPTIONS.items() for value in values]
_CHOICES += [{}] * len(_CHOICES)
WORDS = (
    *("value", "lot", "id", "status", "quantity", "count", "trials", "exposure", "time", "(kN)"),
    *("pass", "fail", "ok", "yes", "failed", "suspended", "Total", "Mean", "Max", "USL", "Nominal"),
    *(",", ";", "\t", "|", "  ", "\r", "\n", "\r\n", '""', "sep=", "# ", "//", "```", "---"),
    *("#DIV/0!", "2024-01-05", "10:00:00", '{"value": ', "}", *awkward.NUMBERS),
)


def header(random: Random) -> bytes:
    return random.randbytes(HEADER)


def plain_header(plan: int) -> bytes:
    """For a file, with no options."""
    return bytes([plan, len(_CHOICES) - 1, len(_CHOICES) - 1, 0])


class _Pipe(io.BytesIO):
    def read1(self, size: int | None = -1) -> bytes:
        return super().read1(37)


@contextmanager
def messages_checked() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SprtWarning)
        try:
            yield
            said = []
        except SprtError as error:
            said = [str(error)]
    for message in said + [str(warning.message) for warning in caught]:
        assert message.isprintable(), f"the message has control characters: {message}"
        assert len(message) < 5000, f"the message is too long: {message}"


def check(data: bytes, scratch: Path) -> None:
    which, first, second, manner = data[:HEADER].ljust(HEADER, b"\0")
    plan, path = PLANS[which % len(PLANS)], scratch / "data"
    options = DataOptions(**_CHOICES[first % len(_CHOICES)] | _CHOICES[second % len(_CHOICES)])
    path.write_bytes(data[HEADER:])
    source = _Pipe(data[HEADER:]) if manner % 4 == 3 else path
    with messages_checked():
        if manner // 4 % 2:
            for lot in decide_lots(plan, source, options).lots:
                for each in lot.each:
                    assert math.isfinite(each.test.llr), f"llr is {each.test.llr}"
            return
        for batch in read_each(source, Request.for_plan(plan, options)).values():
            for role, numbers in batch.numbers.items():
                stated = (x for x in numbers if x != UNSTATED or role not in ("start", "lot_size"))
                assert all(map(math.isfinite, stated)), f"a {role} is not finite"
                assert len(numbers) == len(batch.lines), f"{role} is out of step with the lines"
