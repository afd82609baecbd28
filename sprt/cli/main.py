"""The `sprt` command: finds the subcommand, and turns errors and warnings into messages."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from sprt import __version__
from sprt.cli.parsing import SuggestingGroup, worded_for
from sprt.cli.warning_log import logging_warnings
from sprt.errors import SprtError, SprtWarning
from sprt.files import allow_no_home
from sprt.progress import showing_progress

COMMANDS = (
    "planner",
    "init",
    "read",
    "run",
    "draw",
    "check",
    "analyze",
    "compare",
    "robustness",
    "design",
    "report",
    "estimate",
    "stress-strength",
    "strength-design",
    "compare-estimators",
    "serve",
    "gauge",
    "user",
    "ledger",
    "schema",
)


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(SuggestingGroup):
    """Imports only the command that was asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def known_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, "ledger verify", "ledger export"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"sprt.cli.{cmd_name.replace('-', '_')}").command
        command.short_help = command.get_short_help_str(200)  # wrapped in the list, not cut
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # Searching libraries' objects for cycles, as they load and at exit, would free nothing.
        gc.set_threshold(max(gc.get_threshold()[0], 20_000))
        atexit.register(gc.freeze)
        # The matrices here are small, and on a busy machine threads slow them several times over.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        allow_no_home()
        for stream in (sys.stdout, sys.stderr):  # a console that cannot show a name still works
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with logging_warnings(ctx), showing_progress():
            try:
                return super().invoke(ctx)
            except SprtError as error:
                running = self.get_command(ctx, ctx.invoked_subcommand or "")
                raise _BadInput(worded_for(running, error)) from None
            except SprtWarning as doubt:
                raise _BadInput(f"{doubt} (--strict stops at the warning {doubt.code}.)") from None
            except KeyboardInterrupt:
                click.echo("\nInterrupted.", err=True)
                ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sprt")
def main() -> None:
    """Sequential acceptance testing: accept, reject or continue after each measurement.

    Begin with `sprt planner` or `sprt init`. `sprt COMMAND --help` lists a command's flags.

    Exit codes: 0 accepted or done, 3 rejected, 4 undecided, 2 bad plan, data or usage.
    """
