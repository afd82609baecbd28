"""The flags that say how to read a data file, for every command that reads one."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import click
from pydantic import ValidationError

from sprt.cli.parsing import Whole, stacked
from sprt.errors import SprtError, quote, warn
from sprt.plan import DataOptions


def _once(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
    """click would keep the last, and the other columns would go unread in silence."""
    if len(set(given)) > 1:
        several = "For several readings a row, give --across; for several checks, --any-of."
        remedy = several if param.name == "column" else "Give it once."
        raise click.UsageError(f"{param.opts[0]} is given {len(given)} times. {remedy}")
    return given[0] if given else None


def _columns(flag: str, text: str) -> Callable[..., Any]:
    def joined(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
        return ",".join(given) if given else None

    return click.option(flag, metavar="COLUMNS", multiple=True, callback=joined, help=text)


def _column(flag: str, what: str) -> Callable[..., Any]:
    text = f"The column of {what}."
    return click.option(flag, metavar="NAME|NUMBER", multiple=True, callback=_once, help=text)


_OPTIONS = (
    _column("--column", "the observations, by name or counted from 1"),
    _column("--lot-column", "lot names"),
    _column("--lot-size-column", "each lot's size"),
    _column("--series-column", "suppliers or parts, whose lots switch inspection apart"),
    _column("--characteristic-column", "characteristics' names, where a row is one reading"),
    _column("--trials-column", "each row's sample size (binomial)"),
    _column("--exposure-column", "each row's exposure (poisson), or a failed unit's age"),
    _column("--status-column", "failed or suspended (lifetimes)"),
    _column("--start-column", "the age after which each failure fell (lifetimes)"),
    _column("--quantity-column", "how many units a row stands for"),
    _columns("--across", "Several readings a row, as x1,x2,x3 or x1:x5 or 2:6."),
    _columns("--any-of", "Pass/fail checks of one unit, which fails if any does."),
    click.option("--transpose", is_flag=True, help="Parts run across the columns."),
    click.option(
        "--where", multiple=True, metavar="NAME=VALUE", help="Only these rows; repeatable."
    ),
    click.option("--fill-down", is_flag=True, help="An empty lot cell means the lot above."),
    click.option(
        "--pattern", metavar="REGEX", help="Read each line's group `value`, and `lot` if any."
    ),
    click.option(
        "--missing", multiple=True, metavar="MARK", help="A mark for a missing value; repeatable."
    ),
    click.option(
        "--fail", multiple=True, metavar="VALUE", help="A value that means failed; repeatable."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--sheet", metavar="NAME|NUMBER", help="The sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as shift_jis."),
    click.option(
        "--skip-rows", type=Whole(0), metavar="N", help="Ignore the first N lines or rows."
    ),
    click.option("--skip-invalid", is_flag=True, help="Count invalid rows and go on."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading flags. The command receives those that were given as the dict `reading`."""

    @wraps(command)
    def gather(**arguments: Any) -> Any:
        flags = {name: arguments.pop(name) for name in DataOptions.model_fields}
        given = {k: v for k, v in flags.items() if v not in (None, ()) and v is not False}
        return command(reading=given, **arguments)

    decorated: Callable[..., Any] = stacked(*_OPTIONS)(gather)
    return decorated


def warn_unread(reading: Mapping[str, Any], remedy: str) -> None:
    """For a command that was given no file to read."""
    if reading:
        flags = ", ".join("--" + name.replace("_", "-") for name in reading)
        message = f"no data is read, so there is no use for {flags}. Give {remedy}."
        warn("unused-flag", message)


def merge_options(reading: Mapping[str, Any], defaults: DataOptions | None = None) -> DataOptions:
    """Return the flags laid over a plan's `data` section."""
    for name, value in reading.items():
        try:
            DataOptions.model_validate({name: value})
        except (ValidationError, SprtError):
            flag = "--" + name.replace("_", "-")
            raise click.UsageError(f"{flag} cannot be {quote(value)}.") from None
    return (defaults or DataOptions()).under(reading)
