"""Commands, words and whole numbers as they are typed, with one wording for each mistake."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from sprt.errors import ArgumentError, SprtError, quote, suggest


class SuggestingGroup(click.Group):
    """Answers a mistyped command with the nearest one."""

    def known_commands(self, ctx: click.Context) -> list[str]:
        return self.list_commands(ctx)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if name not in self.list_commands(ctx) and name[:1] != "-" and not ctx.resilient_parsing:
            remedy = suggest(name, self.known_commands(ctx))
            ctx.fail(f"there is no command {quote(name)}. {remedy}")
        return super().resolve_command(ctx, args)


def _refusal(param: click.Parameter | None, value: Any, rest: str) -> SprtError:
    return SprtError(f"{param.opts[-1] if param else 'a value'} is {quote(value)}, {rest}")


class Word(click.Choice[str]):
    """One of a few words, in any case."""

    def __init__(self, choices: Sequence[str]) -> None:
        super().__init__(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter:
            remedy = suggest(value, self.choices)
            raise _refusal(param, value, f"which is not one of its choices. {remedy}") from None


class Whole(click.ParamType):
    """A whole number, which may be written as 1e6."""

    name = "integer"

    def __init__(self, least: int | None = None, most: int | None = None) -> None:
        self._least, self._most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        number, least, most = _as_whole(value), self._least, self._most
        if number is None:
            raise _refusal(param, value, "but it must be a whole number, such as 20 or 1e3.")
        if (least is not None and number < least) or (most is not None and number > most):
            span = f", {least} or more" if most is None else f" from {least} to {most}"
            raise _refusal(param, number, f"but it must be a whole number{span}.")
        return number


def _as_whole(value: Any) -> int | None:
    try:
        return int(value)  # first, since a float would round a long seed
    except ValueError:
        try:
            return int(float(value)) if float(value).is_integer() else None
        except ValueError:
            return None


def stacked(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One decorator for these options, which the help lists in this order."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def worded_for(command: click.Command | None, error: SprtError) -> str:
    """An error's message, with the command's flag for the argument at fault, if it has one."""
    if command is not None and isinstance(error, ArgumentError):
        for param in command.params:
            if isinstance(param, click.Option) and param.name == error.argument:
                return error.naming(param.opts[-1])
    return str(error)
