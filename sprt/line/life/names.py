"""Names that look alike are one name, except where an older ledger holds them apart."""

import re
import sqlite3
from collections import defaultdict
from functools import cached_property, lru_cache
from unicodedata import category, normalize

from sprt.errors import DataError

# What shows as nothing and is no format character: controls, fillers and variation selectors.
_UNSEEN = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u034f\u115f\u1160\u3164\ufe00-\ufe0f\uffa0]"
)


def tidy(name: str) -> str:
    r"""Composed, with nothing invisible, and with single spaces only between words.

    >>> tidy("\ufeffA\xa0 17\u200b ")
    'A 17'
    """
    if not (name.isascii() and name.isprintable()):
        name = normalize("NFC", "".join(c for c in _UNSEEN.sub("", name) if category(c) != "Cf"))
    return " ".join(name.split())


def given(key: str, name: str | None) -> str | None:
    """A name from a message, as it is stored."""
    if name is not None and not (name := tidy(name)):
        raise DataError(f"{key} has only invisible characters. Give a name that can be read.")
    return name


class LotNames:
    """New lots have tidy names, so what a name leads to never changes."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.stored = lru_cache(10_000)(self._stored)

    def _stored(self, name: str) -> str:
        """The name under which the ledger holds this lot, or would."""
        tidied = tidy(name)
        alike = self._untidy.get(tidied, ())
        return name if name in alike else alike[0] if len(alike) == 1 else tidied

    @cached_property
    def _untidy(self) -> dict[str, list[str]]:
        """By their tidy form, and with that form itself if it names a lot too."""
        found = defaultdict(list)
        for (name,) in self._db.execute("SELECT name FROM lots WHERE name GLOB '*[^!-~]*'"):
            if (tidied := tidy(name)) != name:
                found[tidied].append(name)
        for tidied, alike in found.items():
            if self._db.execute("SELECT 1 FROM lots WHERE name = ?", (tidied,)).fetchone():
                alike.append(tidied)
        return found
