"""`sprt user`."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click

from sprt.cli.output import echo_json, json_option
from sprt.cli.parsing import SuggestingGroup, Word
from sprt.errors import SprtError, printable
from sprt.extras import needing
from sprt.files import check_writable
from sprt.line.database import storage_errors
from sprt.line.ledger import Ledger
from sprt.line.people import accounts
from sprt.line.people.roles import ROLES

_ledger_option = click.option(
    "--ledger", "path", required=True, metavar="FILE", help="The service's ledger."
)
_NOBODY = "No user is left. The service stays closed to all but SPRT_TOKEN until one is added."


@click.group("user", cls=SuggestingGroup)
def command() -> None:
    """Add, remove or list the service's users. A running service follows at once."""


@contextmanager
def _opened(path: str, *, writing: bool) -> Iterator[Ledger]:
    if writing:
        check_writable(path)
    with closing(Ledger(path, writing=writing)) as ledger, storage_errors(ledger.path):
        yield ledger


def _find(path: str, name: str) -> accounts.User:
    with _opened(path, writing=False) as ledger:
        return accounts.find_user(ledger.db, name)


def _password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        line = sys.stdin.buffer.readline(8 * accounts.LONGEST).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise SprtError("the password on standard input is not UTF-8. Send it as that.") from None
    return line.rstrip("\r\n")


def _give_secret(path: str, action: str, name: str, role: str, done: str) -> None:
    """The token alone goes to standard output, for a script to keep."""
    token = accounts.new_token() if role == "machine" else None
    with needing("line", "a password"):
        hashed = (
            accounts.hash_token(token.encode()) if token else accounts.hash_password(_password())
        )
    with _opened(path, writing=True) as ledger:
        accounts.change(ledger, action, name, role, hashed)
    click.echo(done + " Its token is shown only this once:" * bool(token), err=bool(token))
    if token:
        click.echo(token)


@command.command()
@click.argument("name")
@click.option("--role", required=True, type=Word(ROLES), help="What the user may do.")
@_ledger_option
def add(name: str, role: str, path: str) -> None:
    """Add a user. A person's password is asked for, or read from standard input.

    A machine gets a token, which is shown once.
    """
    name, is_new = accounts.valid_name(name), not Path(path).exists()
    if not is_new and Path(path).stat().st_size:  # before a password is typed in vain
        with _opened(path, writing=False) as ledger:
            accounts.check_free(ledger.db, name)
    place = f"{'a new ledger, ' * is_new}{printable(path)}"
    _give_secret(path, "add", name, role, f"Added the {role} {name} to {place}.")


@command.command()
@click.argument("name")
@_ledger_option
def reset(name: str, path: str) -> None:
    """Give a user a new password or token. The old one, and every session, ends."""
    user = _find(path, name)
    _give_secret(path, "reset", user.name, user.role, f"Reset the {user.role} {user.name}.")


@command.command()
@click.argument("name")
@_ledger_option
def remove(name: str, path: str) -> None:
    """Remove a user. Their records keep their name."""
    user = _find(path, name)
    with _opened(path, writing=True) as ledger:
        accounts.change(ledger, "remove", user.name, user.role, None)
        click.echo(f"Removed the {user.role} {user.name}.")
        if not accounts.current_users(ledger.db):
            click.echo(_NOBODY)


@command.command("list")
@_ledger_option
@json_option
def list_command(path: str, as_json: bool) -> None:
    """Show each user's role, and who added them when."""
    with _opened(path, writing=False) as ledger:
        users, closed = accounts.current_users(ledger.db).values(), accounts.has_users(ledger.db)
    if as_json:
        shown = "name", "role", "added", "added_by"
        echo_json({"users": [{key: getattr(user, key) for key in shown} for user in users]})
    elif not users:
        click.echo(_NOBODY if closed else "There are no users, so the service asks for no login.")
    else:
        width = max(len(user.name) for user in users)
        for name, role, added, by, _ in users:
            click.echo(printable(f"{name:{width}}  {role:10}  added {added[:10]} by {by}"))
