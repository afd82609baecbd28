"""Every command that does work, by the words that call it."""

import click

from sprt.cli.main import main


def _leaves(group, prefix=""):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from _leaves(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


COMMANDS = dict(_leaves(main))
