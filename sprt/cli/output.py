"""What the commands' flags and output have in common."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from sprt.cli.warning_log import strict_option, warnings_so_far
from sprt.errors import SprtError, quote
from sprt.records import plain


def json_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--json`, and with it `--strict`: the two flags for a command that a program runs."""
    as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
    return as_json(strict_option(command))


def plot_option(what: str, **settings: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    text = f"Draw {what}, as PNG, SVG or PDF."
    return click.option("--plot", "--chart", "plot_path", metavar="FILE", help=text, **settings)


def echo_json(content: Mapping[str, Any]) -> None:
    """One line of strict JSON, at full precision; what is not finite becomes null."""
    record = {**content, "warnings": content.get("warnings", warnings_so_far())}
    click.echo(json.dumps(plain(record), allow_nan=False))


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Go on without output once `head` or a pager has quit, so the exit code is the verdict."""
    try:
        yield
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise SprtError(f"the output cannot be written: {error.strerror}.") from None


def named_values(flag: str, typed: Iterable[str], form: str = "VALUE") -> dict[str, str]:
    """`NAME=TEXT` flags as a dict."""
    values: dict[str, str] = {}
    for item in typed:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not (name and equals and text):
            raise SprtError(f"{flag} is {quote(item)}, but it must be NAME={form}.")
        if name.lower() in values:
            raise SprtError(f"{flag} gives {name} twice. Give each name once.")
        values[name.lower()] = text
    return values
