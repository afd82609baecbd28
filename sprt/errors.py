"""What the package raises and warns of. A message gives the place, the value and a next step."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

KeyPath = tuple[str | int, ...]
_SUBJECT = ContextVar("subject", default="")
_FOR_CUSTOMER = ContextVar("for_customer", default=False)


class SprtError(ValueError):
    """A request that cannot be met as it stands; the base of every error here."""


class ArgumentError(SprtError):
    """One argument is at fault. `argument` is its keyword, and `rest` what is said of it.

    The message begins with the keyword, or with `subject` if there is a better way to say it. An
    empty `subject` means that `rest` is a sentence by itself.

    >>> error = ArgumentError("lot_size", "is 0.", subject="the lot size")
    >>> str(error), error.naming("--lot-size")
    ('the lot size is 0.', '--lot-size is 0.')
    """

    def __init__(self, argument: str, rest: str, subject: str | None = None) -> None:
        self.argument, self.rest = argument, rest
        self.subject = argument if subject is None else subject
        super().__init__(f"{self.subject} {rest}" if self.subject else rest)

    def naming(self, name: str) -> str:
        """The message for someone who knows the argument by another name."""
        return f"{name} {self.rest}" if self.subject else f"{name}: {self.rest}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.argument, self.rest, self.subject), vars(self)


class PlanError(SprtError):
    """A plan is not valid. `key` is the path to the entry at fault, where there is one."""

    def __init__(self, message: str, key: KeyPath = ()) -> None:
        super().__init__(printable(message))  # it may quote any key of the plan
        self.key = key


class DataError(SprtError):
    """Data cannot be read, or can be read in more than one way."""


class ObservationError(DataError):
    """A test refused an observation. `index` is its position in a batch."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


class TooLargeError(SprtError):
    """Work that would not finish in a reasonable time or memory."""


class TooLargeArgumentError(ArgumentError, TooLargeError):
    """One argument asks for too much work."""


class SprtWarning(UserWarning):
    """The answer is usable, but something about it deserves a look. `code` names its kind.

    `fact` is the message without its closing `advice`, which speaks of flags, keys or commands.
    """

    def __init__(self, message: str = "", code: str = "other", advice: str = "") -> None:
        goes_on = advice.startswith((":", ";", ","))  # within the same sentence
        joined = message.removesuffix(".") + advice if goes_on else f"{message} {advice}"
        super().__init__(joined if advice else message)
        self.code, self.fact, self.advice = code, message, advice

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": str(self)}


def warn(code: str, message: str, advice: str = "") -> None:
    """Point out something doubtful, and go on. The manual's page on warnings lists each code."""
    warnings.warn(SprtWarning(_SUBJECT.get() + message, code, advice), stacklevel=2)


def advice(text: str, otherwise: str = "") -> str:
    """Words that speak of flags, keys or commands; or `otherwise`, within `for_customer`."""
    return otherwise if _FOR_CUSTOMER.get() else text


@contextmanager
def for_customer() -> Iterator[None]:
    """Word findings, notes and verdicts for a reader who has no command line and no plan file."""
    token = _FOR_CUSTOMER.set(True)
    try:
        yield
    finally:
        _FOR_CUSTOMER.reset(token)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say in every warning and error that it concerns this one of several things."""
    subject = f"{printable(name)}: "
    token = _SUBJECT.set(subject)
    try:
        yield
    except ArgumentError as error:
        rest = f"{error.rest} (This concerns {printable(name)}.)"
        raise type(error)(error.argument, rest, error.subject) from None
    except SprtError as error:
        error.args = (subject + str(error),)
        raise
    finally:
        _SUBJECT.reset(token)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest valid one, or else all of them."""
    from difflib import get_close_matches

    valid = list(choices)
    nearest = get_close_matches(str(word)[:80].lower(), valid, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(valid)}."


def quote(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters spelt out."""
    return shorten(f"{value:.12g}" if isinstance(value, float) else repr(value))


def shorten(text: str) -> str:
    """Text cut to a length that suits a message."""
    return text if len(text) <= 60 else text[:57] + "..."


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
