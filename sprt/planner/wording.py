"""The library's messages, in the page's words."""

import re
from collections.abc import Iterable

LIVES = {"mean": "MTBF", "scale": "life"}  # what a life test tests
_WORDS = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"(the )?log-likelihood ratio \(llr\)", "the score"),
        (r"log-likelihood ratio|\bllr\b", "score"),
        (r"`sprt design` (finds|writes)", r"The Design tab \1"),
        (r"\bproducer_risk\b", "the producer's risk"),
        (r"\bconsumer_risk\b", "the consumer's risk"),
        (r"\bmax_samples\b", "“Most parts to test”"),
        (r"\b(time_on_test\.)?max_failures\b", "“Most failures”"),
        (r"\b(time_on_test\.)?max_time\b", "“Most time on test”"),
        (r"\b(aql\.)?lot_size\b", "the lot size"),
        (r"\bknown\.sd\b", "the standard deviation"),
        (r"\blimits\.(lower|upper)\b", r"the \1 limit"),
        (r"\b[Tt]he the\b", "the"),
        (r"\bbernoulli observations\b", "parts that pass or fail"),
        (r"Use `?sprt analyze --method \w+`?, or move the", "Move the"),
        (r"\bthe hypotheses apart", "the good and the bad quality further apart"),
        (r"with `?family: bernoulli`?", "under “Each part passes or fails”"),
        (r"Use `?family: poisson`?", "Count defects, under “More options”"),
        (r"\b(raise|lower|Set) (acceptable|rejectable)\b(?! (lot|quality))", r"\1 the \2 quality"),
        ("`", ""),
    )
]
_FROM_FILE = re.compile(r"[^\n]*, line \d+: ")


def plainly(text: str) -> str:
    """A fault at a line of a file keeps the file's own keys.

    >>> plainly("max_samples is low. `sprt design` finds boundaries.")
    '“Most parts to test” is low. The Design tab finds boundaries.'
    """
    if _FROM_FILE.match(text):
        return text
    for pattern, words in _WORDS:
        text = pattern.sub(words, text)
    return re.sub(r"^[a-z]+\b(?![.:]\S)", lambda word: word[0].capitalize(), text)


def without_ratio(paragraphs: Iterable[str]) -> list[str]:
    """Less each sentence on the likelihood ratio, which the decision table puts in other terms."""
    kept = []
    for paragraph in paragraphs:
        sentences = re.split(r"(?<=\.) (?=[A-Z])", paragraph)
        plain = (each for each in sentences if not re.search(r"likelihood|\bllr\b|the ratio", each))
        kept.append(plainly(" ".join(plain)))
    return list(filter(None, kept))
