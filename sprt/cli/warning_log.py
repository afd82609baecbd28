"""A command's warnings: shown as they come, kept for its JSON, and fatal under `--strict`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from sprt.errors import SprtWarning

_KEY = __name__
_STRICT = f"{__name__}.strict"


@contextmanager
def logging_warnings(ctx: click.Context) -> Iterator[None]:
    log: list[Warning | str] = ctx.meta.setdefault(_KEY, [])

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        log.append(message)
        click.echo(f"Warning: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("default", SprtWarning)
        warnings.showwarning = show
        yield


def warnings_so_far() -> list[dict[str, str]]:
    """As the JSON gives them. Another library's warning has the code `other`."""
    log = click.get_current_context().meta.get(_KEY, [])
    return [{"code": getattr(each, "code", "other"), "message": str(each)} for each in log]


def facts_so_far(*left_out: str) -> list[str]:
    """For a customer: each warning without its advice, but for those with these codes."""
    log = click.get_current_context().meta.get(_KEY, [])
    own = (each for each in log if isinstance(each, SprtWarning))
    unsaid = {"file-name", "unused-flag", *left_out}
    return list(dict.fromkeys(each.fact for each in own if each.code not in unsaid))


def is_strict() -> bool:
    return bool(click.get_current_context().meta.get(_STRICT))


def _be_strict(ctx: click.Context, param: click.Parameter, strict: bool) -> None:
    ctx.meta[_STRICT] = strict
    if strict:
        warnings.simplefilter("error", SprtWarning)


strict_option = click.option(
    "--strict",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_be_strict,
    help="Stop at the first warning, with exit code 2.",
)
