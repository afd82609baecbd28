"""Users in the ledger. Each change is a record; the hashes of secrets are kept beside those."""

import hashlib
import re
import secrets
import sqlite3
import time
import unicodedata
from typing import TYPE_CHECKING, Any, NamedTuple

from sprt.errors import SprtError, quote, suggest
from sprt.line.people.roles import system_account

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger

NOTICE = 0.05  # seconds, for which a service may go by what it last read of its users
SHORTEST, LONGEST = 8, 1000  # characters in a password
_NAME = re.compile(r"[^\W_][\w .@'-]{0,63}")


class User(NamedTuple):
    name: str
    role: str
    added: str
    added_by: str
    secret: str | None  # its hash


def folded(name: str) -> str:
    """Names that differ only in case, spacing or Unicode's spelling are one."""
    return _tidy(name).casefold()


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def has_users(db: sqlite3.Connection) -> bool:
    """Removed ones count, so that removing the last does not open the service to all."""
    return db.execute("SELECT 1 FROM users").fetchone() is not None


def current_users(db: sqlite3.Connection) -> dict[str, User]:
    """By their folded names."""
    query = """SELECT action, name, role, time, who, hash FROM users LEFT JOIN secrets USING (name)
        WHERE action != 'reset' ORDER BY id"""
    latest = {folded(row[1]): row for row in db.execute(query)}
    return {key: User(*row[1:]) for key, row in sorted(latest.items()) if row[0] == "add"}


def user_records(db: sqlite3.Connection) -> list[dict[str, Any]]:
    """For export."""
    fields = "user", "action", "role", "time", "who"
    rows = db.execute("SELECT name, action, role, time, who FROM users ORDER BY id")
    return [{"record": "user", **dict(zip(fields, row, strict=True))} for row in rows]


def valid_name(typed: str) -> str:
    name = _tidy(typed)
    # Vowel signs and accents are parts of letters, though not to `\w`.
    if not _NAME.fullmatch("".join(c for c in name if unicodedata.category(c)[0] != "M")):
        raise SprtError(
            f"the name is {quote(typed)}, but it must be 1 to 64 letters, digits, spaces or "
            "marks from . _ - @ ', and begin with a letter or digit."
        )
    return name


def check_free(db: sqlite3.Connection, name: str) -> None:
    if user := current_users(db).get(folded(name)):
        raise SprtError(
            f"there is already a user {quote(user.name)}. For a new password or token, run "
            "`sprt user reset`; for another role, remove the user first."
        )


def find_user(db: sqlite3.Connection, name: str) -> User:
    users = current_users(db)
    if folded(name) not in users:
        remedy = suggest(name, [user.name for user in users.values()]) if users else "Add one."
        raise SprtError(f"there is no user {quote(name)}. {remedy}")
    return users[folded(name)]


def change(ledger: "Ledger", action: str, name: str, role: str, secret: str | None) -> None:
    """Add, remove or reset a user. By the time it returns, every service goes by the change."""
    with ledger.transaction():
        if action == "add":
            check_free(ledger.db, name)
        elif find_user(ledger.db, name).role != role:
            raise SprtError(f"the user {quote(name)} has just been changed. Try again.")
        ledger.append("users", name=name, action=action, role=role, who=system_account())
        for table in ("secrets", "sessions"):
            ledger.db.execute(f"DELETE FROM {table} WHERE name = ?", (name,))
        if secret:
            ledger.db.execute("INSERT INTO secrets VALUES (?, ?)", (name, secret))
    time.sleep(NOTICE)


def new_token() -> str:
    return f"sprt_{secrets.token_urlsafe(32)}"


def hash_token(token: bytes) -> str:
    """256 random bits cannot be guessed, so a fast hash will do."""
    return hashlib.sha256(token).hexdigest()


def hash_password(password: str) -> str:
    from argon2 import PasswordHasher

    if not (SHORTEST <= len(password) <= LONGEST and password.isprintable()):
        raise SprtError(
            f"a password must be {SHORTEST} to {LONGEST:,} characters that can be printed. "
            "Choose another."
        )
    return PasswordHasher().hash(unicodedata.normalize("NFKC", password))


def is_password(password: str, hashed: str | None) -> bool:
    """Takes as long with no hash, so that the time does not tell which names exist."""
    from argon2 import PasswordHasher, exceptions

    password = unicodedata.normalize("NFKC", password)
    if hashed is None:
        PasswordHasher().hash(password)
        return False
    try:
        return PasswordHasher().verify(hashed, password)
    except (exceptions.VerificationError, exceptions.InvalidHashError):
        return False
