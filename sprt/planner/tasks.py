"""What the page can ask for, and how a worker answers.

A task is a function of one `msgspec.Struct`, the request's body, that returns what JSON can hold.
A generator sends what it yields ahead, as `early`. A task keeps nothing between requests, and
reads and writes no path that a request names.
"""

import pkgutil
import traceback
import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cache
from typing import Any, get_type_hints

import msgspec

from sprt.errors import ArgumentError, PlanError, SprtError, SprtWarning
from sprt.planner.wording import plainly
from sprt.progress import reporting_to
from sprt.records import plain


@dataclass(frozen=True)
class Task:
    function: str  # as module:name, within this package
    most_bytes: int = 6 * 2**20  # of a request: the largest plan file, in base64


MOST_UPLOAD = 20 * 10**6  # bytes in a file of readings
_WITH_UPLOAD = Task.most_bytes + MOST_UPLOAD * 4 // 3

TASKS = {
    "draft": Task("answers:draft"),
    "open": Task("answers:open_plan"),
    "assess": Task("assessing:assess"),
    "follow": Task("assessing:follow"),
    "sequential": Task("assessing:sequential"),
    "report": Task("printing:report", _WITH_UPLOAD),
    "table": Task("printing:table"),
    "designs": Task("panels.designing:offers"),
    "design": Task("panels.designing:designed", _WITH_UPLOAD),
    "weaknesses": Task("panels.weaknesses:weaknesses"),
    "compare": Task("panels.pins:compared"),
    "look": Task("panels.past_readings:look", _WITH_UPLOAD),
    "spread": Task("panels.past_readings:spread", _WITH_UPLOAD),
    "assumptions": Task("panels.past_readings:assumptions", _WITH_UPLOAD),
    "backtest": Task("panels.past_readings:back_test", _WITH_UPLOAD),
}


class FieldError(SprtError):
    """What was typed into one field of the page is at fault."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def line_of(**content: Any) -> bytes:
    return msgspec.json.encode(content, enc_hook=plain) + b"\n"


@cache
def resolve(name: str) -> tuple[Callable[[Any], Any], type]:
    function = pkgutil.resolve_name(f"{__package__}.{TASKS[name].function}")
    return function, next(iter(get_type_hints(function).values()))


def answer(name: str, body: bytes, tell: Callable[[bytes], None]) -> bytes:
    """The last line of the answer. Earlier ones go to `tell`."""

    def report(what: str, done: int, total: int | None) -> None:
        tell(line_of(progress={"what": what, "done": done, "total": total}))

    function, shape = resolve(name)
    try:
        request: Any = msgspec.json.decode(body, type=shape)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        return line_of(error=f"The request is not one of the page's: {error}.")
    with warnings.catch_warnings(record=True) as caught, reporting_to(report):
        warnings.simplefilter("always", SprtWarning)

        def doubts() -> list[str]:
            own = (str(each.message) for each in caught if each.category is SprtWarning)
            return list(dict.fromkeys(map(plainly, own)))

        try:
            result = function(request)
            while isinstance(result, Generator):
                try:
                    tell(line_of(early={"result": next(result), "warnings": doubts()}))
                except StopIteration as end:
                    result = end.value
            return line_of(result=result, warnings=doubts())
        except FieldError as error:
            return line_of(error=plainly(str(error)), field=error.field)
        except ArgumentError as error:
            return line_of(error=plainly(str(error)), field=error.argument)
        except SprtError as error:
            key = error.key if isinstance(error, PlanError) else ()
            return line_of(error=plainly(str(error)), field=".".join(map(str, key)) or None)
        except Exception:
            traceback.print_exc()
            return line_of(error="sprt itself failed. The planner's terminal has the details.")
