"""Columns with two meanings: pass or fail, and failed or suspended."""

from collections import Counter
from collections.abc import Sequence

from sprt.errors import quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import is_missing, key_of
from sprt.reading.cells.numbers import AmbiguousCellError, BiasingCellError, CellError, readings
from sprt.reading.request import Request

_ASK = "Say which value means a failure with --fail"
_MOST_SPELLINGS = 1000


class Code:
    """Reads cells as 1.0 for a failure and 0.0 otherwise, and remembers their spellings."""

    def __init__(self, fail_keys: frozenset[str], head: Sequence[str]) -> None:
        self.spellings: dict[str, float] = {}
        self._fail_keys = fail_keys
        self._counts = Counter(key_of(cell) for cell in head if not is_missing(cell))
        self._other: str | None = None

    def __call__(self, cell: str) -> float:
        """Return 1.0 or 0.0, or raise `CellError`."""
        if (value := self.spellings.get(cell)) is None:
            key = key_of(cell)
            value = self._as_stated(key) if self._fail_keys else self._by_convention(key)
            if len(self.spellings) < _MOST_SPELLINGS:
                self.spellings[cell] = value
        return value

    @property
    def doubtful_pass(self) -> str | None:
        """The only value met, if it is no --fail value and is not plainly a pass either."""
        met = any(self.spellings.values()) or not self._fail_keys.isdisjoint(self._counts)
        plain = self._other in words.PASSES | words.SUSPENDED | {"0"}
        return None if met or plain else self._other

    def _by_convention(self, key: str) -> float:
        raise NotImplementedError

    def _as_stated(self, key: str) -> float:
        if key in self._fail_keys:
            return 1.0
        if self._other is None:
            self._other = self._choose_other(key)
        if key != self._other:
            raise CellError(
                f"is neither a --fail value nor {quote(self._other)}, the one other value "
                "allowed. Correct it, or add it with another --fail"
            )
        return 0.0

    def _choose_other(self, first: str) -> str:
        others = [key for key, _ in self._counts.most_common() if key not in self._fail_keys]
        is_slip = self._counts[first] == 1 and self._counts[others[0]] > 2
        other = others[0] if is_slip else first
        if all(map(readings, self._fail_keys)) and not (
            readings(other) or other in words.PASSES | words.FAILS | words.SUSPENDED
        ):
            raise CellError("is not a number, as the --fail value is. Correct it")
        if other in words.FAILS - {"f"} and self._fail_keys.isdisjoint(words.PASSES):
            raise AmbiguousCellError(
                f"cannot be judged: {quote(other)} reads as a failure, but --fail does not name "
                "it. Add it with another --fail"
            )
        return other


class PassFail(Code):
    """Inspection results: 1.0 is a nonconforming unit."""

    def __init__(self, fail_keys: frozenset[str], head: Sequence[str], heading: str) -> None:
        super().__init__(fail_keys, head)
        self._heading = heading

    def _by_convention(self, key: str) -> float:
        counts = self._counts
        if key in words.ANSWERS or (key == "f" and "t" in counts):
            raise AmbiguousCellError(f"could mean a pass or a failure. {_ASK}")
        if key in words.PASSES or key in words.FAILS:
            return float(key in words.FAILS)
        if "0" not in counts and len(counts) == 2 and "1" in counts:
            rival = next(code for code in counts if code != "1")
            if counts[rival] > 1 and rival.lstrip("-").isdecimal():
                raise AmbiguousCellError(f"is one of the two codes 1 and {rival}. {_ASK}")
        if key not in ("0", "1"):
            raise CellError(
                "is not 0, 1 or a word for pass or fail. Correct it, say which value means a "
                "failure with --fail, or give the plan limits to judge measurements by"
            )
        if words.suggests_success(self._heading):
            raise AmbiguousCellError(
                f"is under the heading {quote(self._heading)}, so 1 may mean a good unit. "
                "Give --fail 0 if it does, or --fail 1 if not"
            )
        return float(key)


class Status(Code):
    """How a unit's life ended: 1.0 failed, 0.0 was still working when last seen."""

    def __init__(self, request: Request, head: Sequence[str]) -> None:
        super().__init__(request.fail_keys, head)
        self._blank_marks = request.options.fail
        self._failed, self._suspended = words.FAILED, words.SUSPENDED
        if not request.lifetime_in_doubt:
            self._failed, self._suspended = (
                words.FAILED | words.FAILS,
                words.SUSPENDED | words.PASSES,
            )
        self._failed |= words.EXACT | words.BEFORE | words.BETWEEN
        self._suspended |= words.BEYOND
        # Whether `settle` sees each row, without which these words would pass for exact ages.
        self.has_intervals = request.has_starts or (
            request.takes_starts and not words.BEFORE.isdisjoint(self._counts)
        )
        self._remedy = "Give --start-column" if request.takes_starts else "Change the plan"

    def __call__(self, cell: str) -> float:
        """Return 1.0 or 0.0, or raise `CellError`."""
        if (value := self.spellings.get(cell)) is not None:
            return value
        if key_of(cell) not in words.BEFORE | words.BETWEEN:
            return super().__call__(cell)
        if not self.has_intervals:
            raise AmbiguousCellError(f"marks a failure whose age is not known. {self._remedy}")
        self.spellings[cell] = 1.0
        return 1.0

    @property
    def took_a_pass(self) -> bool:
        """Whether a word such as Pass has been read as a suspension."""
        return any(key_of(cell) in words.PASSES for cell in self.spellings)

    def of_blank(self) -> float | None:
        """Return what an empty cell means, or None where both ends have codes of their own."""
        if any(map(is_missing, self._blank_marks)):
            self.spellings[""] = 1.0
            return 1.0
        keys = {*self._counts, *map(key_of, self.spellings)}
        failed = keys & (self._fail_keys or self._failed)
        if failed and keys - failed:
            return None
        if self._fail_keys and keys == failed:
            return 0.0
        if keys and keys <= self._suspended:
            return 1.0
        raise AmbiguousCellError(
            "could mean failed or suspended. Give --fail NA if an empty cell means failed, and "
            "--fail with the code for a failure if it does not"
        )

    def _by_convention(self, key: str) -> float:
        if key in self._failed or key in self._suspended:
            return float(key in self._failed)
        remedy = f"{_ASK}, or give --status-column none if this column is something else"
        if key in words.ANSWERS or key.lstrip("-").isdecimal():
            raise AmbiguousCellError(f"could mean failed or suspended. {remedy}")
        raise BiasingCellError(f"is neither failed nor suspended. {remedy}")
