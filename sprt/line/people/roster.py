"""A service's users and their sessions, kept in memory and in step with the ledger."""

import hashlib
import sqlite3
import time
from pathlib import Path

from sprt.line.people.accounts import NOTICE, User, current_users, hash_token

SESSION = 12 * 3600  # seconds
_MOST_SESSIONS = 100  # of one user
_STAMP = "SELECT (SELECT max(id) FROM users), count(*), max(expires) FROM sessions"


class Roster:
    """It has a connection of its own, so that no request waits behind a commit to be let in."""

    def __init__(self, path: Path) -> None:
        path = path.resolve()
        address = f"{path.as_uri()}?mode=ro"
        self._db = sqlite3.connect(
            address, 1, isolation_level=None, check_same_thread=False, uri=True
        )
        # Browsers share cookies among a host's ports, so each ledger's has its own name.
        own = repr((self._db.execute("SELECT name FROM identity").fetchone(), path))
        self.cookie = f"sprt-{hashlib.sha256(own.encode()).hexdigest()[:12]}"
        self.has_users = False
        self.users: dict[str, User] = {}
        self.good_until = 0.0
        self._tokens: dict[str | None, User] = {}
        self._sessions: dict[str, tuple[User, float]] = {}
        self._stamp = None
        self._read()

    def close(self) -> None:
        self._db.close()

    def refresh(self) -> None:
        now = time.monotonic()
        try:
            self._read()
        except sqlite3.Error:  # the users stay as they were; the routes will report the ledger
            return
        self.good_until = now + NOTICE

    def _read(self) -> None:
        stamp = self._db.execute(_STAMP).fetchone()
        if stamp == self._stamp:
            return
        self.has_users = self.has_users or stamp[0] is not None
        self.users = current_users(self._db)
        self._tokens = {u.secret: u for u in self.users.values() if u.role == "machine"}
        named = {user.name: user for user in self.users.values()}
        rows = self._db.execute("SELECT hash, name, expires FROM sessions")
        self._sessions = {key: (named[name], end) for key, name, end in rows if name in named}
        self._stamp = stamp

    def machine(self, token: bytes) -> User | None:
        return self._tokens.get(hash_token(token))

    def person(self, cookies: bytes) -> User | None:
        user, expires = self._sessions.get(self.session_in(cookies), (None, 0))
        return user if time.time() < expires else None

    def session_in(self, cookies: bytes) -> str:
        """The hash by which the ledger knows the session in a Cookie header."""
        after = cookies.partition(f"{self.cookie}=".encode())[2]
        return hash_token(after.partition(b";")[0].strip())


def start_session(db: sqlite3.Connection, user: User, token: str) -> None:
    """Not if the password was changed while it was being checked."""
    now = time.time()
    db.execute(
        """DELETE FROM sessions WHERE expires < ? OR hash IN
        (SELECT hash FROM sessions WHERE name = ? ORDER BY expires DESC LIMIT -1 OFFSET ?)""",
        (now, user.name, _MOST_SESSIONS - 1),
    )
    db.execute(
        "INSERT INTO sessions SELECT ?, name, ? FROM secrets WHERE name = ? AND hash = ?",
        (hash_token(token.encode()), now + SESSION, user.name, user.secret),
    )


def end_session(db: sqlite3.Connection, session: str) -> None:
    db.execute("DELETE FROM sessions WHERE hash = ?", (session,))
