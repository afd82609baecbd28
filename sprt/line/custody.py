"""A writer's watch over the ledger's files: that they are still in place, and their checkpoints."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sprt.line.database import attach, sync_fully
from sprt.line.messages import UnavailableError
from sprt.line.seals import head

_LOG_BYTES = 130_000_000  # a busy page is copied less often from a long log


class Custody:
    """SQLite goes on writing to a file that was deleted or moved, and reports no error."""

    def __init__(self, db: sqlite3.Connection, path: Path) -> None:
        self._db, self._path = db, path.resolve()
        db.execute("PRAGMA wal_autocheckpoint = 0")
        db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        self._head = head(db)  # the newest that this writer knows to be on disk
        names = (f"{self._path}{end}" for end in ("", "-wal", "-shm"))
        self._files = {name: os.stat(name) for name in names if os.path.exists(name)}
        self._written = self._path.stat().st_mtime_ns
        self._log_bytes = 0
        self._overwritten = self._saved = False
        self._others = self._commits_of_others()

    def fault(self) -> str | None:
        """What has happened to the files, if anything. It makes no use of the connection."""
        return self._look()[0]

    def check(self) -> None:
        fault, written = self._look()
        if not fault and written != self._written:
            self._overwritten, self._written = not self._is_whole(), written
            fault = self.fault()
        if fault:
            self._save()
            raise UnavailableError(
                f"{fault} while it was in use, so nothing more is taken. Stop the service, put "
                "the ledger or a backup in place, verify it, and start the service again."
            )
        self._saved = False  # it may have been moved back

    def committed(self, head: str) -> None:
        """Nothing is acknowledged until this has found the file still in its place."""
        self._head = head
        self.check()
        if self._log_bytes > _LOG_BYTES:
            self._checkpoint()

    def _checkpoint(self) -> None:
        """Copy a long log into the file, while holding the lock that every writer needs.

        Before 3.51.3, SQLite can lose a commit that restarts the log just as another connection
        begins a checkpoint. Its automatic checkpoints hold no such lock.
        """
        with suppress(sqlite3.Error, OSError), closing(attach(self._path, "mode=rw")) as other:
            sync_fully(other)
            self._db.execute("BEGIN IMMEDIATE")
            try:
                other.execute("PRAGMA wal_checkpoint(PASSIVE)")
                self._written = self._path.stat().st_mtime_ns
            finally:
                self._db.execute("ROLLBACK")

    def release(self) -> None:
        if self.fault():
            self._save()

    def _look(self) -> tuple[str | None, int]:
        """The fault, and when the main file was last written to."""
        found = []
        for name, known in self._files.items():
            try:
                found.append(os.stat(name))
            except OSError:
                return f"{os.path.basename(name)} was deleted or moved", 0
            if not os.path.samestat(found[-1], known):
                return f"{os.path.basename(name)} was replaced", 0
        self._log_bytes = found[1].st_size if found[1:] else 0
        fault = f"{self._path.name} was overwritten" if self._overwritten else None
        return fault, found[0].st_mtime_ns

    def _is_whole(self) -> bool:
        """After another program wrote to the file: was that a checkpoint, or a copy over it?"""
        db = self._db
        try:
            db.execute("PRAGMA shrink_memory")  # read the disk again
            query = "SELECT 1 FROM seals WHERE hash = ? ORDER BY id DESC LIMIT 1"
            if self._head and not db.execute(query, (self._head,)).fetchall():
                return False
            # Another writer makes checkpoints too often for the whole file to be read each time.
            before, self._others = self._others, self._commits_of_others()
            is_shared = before != self._others
            return is_shared or db.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)]
        except sqlite3.DatabaseError:
            return False

    def _commits_of_others(self) -> int:
        return int(self._db.execute("PRAGMA data_version").fetchone()[0])

    def _save(self) -> None:
        """Empty the log into its own file, wherever that is now, and so into no other."""
        if not (self._saved or self._overwritten):
            self._saved = True
            with suppress(sqlite3.Error):
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
