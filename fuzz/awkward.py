"""Values that programs get wrong, and the mutation of text that all targets share."""

import re
from collections.abc import Sequence
from random import Random

NUMBERS = (
    *("0", "-0", "1", "-1", "2", "3", "0.5", "1.5", "007", "1e-9", "1e9", "1e15", "1e-17", "1e30"),
    *("0.9999999999999999", "1.0000000000000002", "5e-324", "1e-310", "1e-300", "1e-160", "1e155"),
    *("1e300", "-1e300", "1.7e308", "-1.7e308", "1e309", "1e9999", "710", "65536", "1048576"),
    *("4294967295", "9223372036854775808", "9" * 400, "9" * 5000, "nan", "inf", "-.inf", ".inf"),
    *("5%", "1,5", "1,234", "1.234", "1.234,5", "1'000", "1_0", "0x1f", "²", "٣", "１２", "−1"),
)
TEXTS = (
    *("", " ", "\t", "\0", "\x1b[2J", "\x85", "\xa0", "\u200b", "\u2028", "\ufeff", "İ", "ß", "😀"),
    *('"', "'", "#", "\\", "\\ud800", "\\n", "null", "~", "true", "NA", "a: b", "`", "x" * 300),
    *("[]", "{}", "[" * 40, "{" * 40),
)
_TOKEN = re.compile(r"[\w.%+-]+")


def number(random: Random) -> str:
    if random.random() < 0.5:
        return random.choice(NUMBERS)
    return f"{random.uniform(1, 10):.2f}e{round(random.gauss(0, random.choice((1, 5, 100))))}"


def mutate_text(text: str, random: Random, words: Sequence[str]) -> str:
    """Replace a token, put in a word, or drop, repeat or move a line."""
    tokens, lines = list(_TOKEN.finditer(text)), text.splitlines(keepends=True)
    if not tokens:
        return text + random.choice(words)
    token, line, choice = random.choice(tokens), random.randrange(len(lines)), random.random()
    word = random.choice(random.choice((words, words, TEXTS)))
    if choice < 0.5:
        numeric = token[0][-1].isdigit() and choice < 0.35
        return text[: token.start()] + (number(random) if numeric else word) + text[token.end() :]
    if choice < 0.7:
        place = random.choice(token.span())
        return text[:place] + word * random.choice((1, 1, 1, 1, 2, 3, 500)) + text[place:]
    if choice < 0.8:
        del lines[line : line + random.choice((1, 1, len(lines)))]
    elif choice < 0.9:
        lines[line] *= random.choice((2, 3, 12))
    else:
        lines.insert(random.randrange(len(lines)), random.choice((lines[line], word + "\n")))
    return "".join(lines)
