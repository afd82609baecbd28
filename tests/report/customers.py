"""What a customer must not find in a report."""

import html
import re

_ADVICE = re.compile(r"`|(?<![\w-])--[a-z][\w-]*|\bsprt [a-z]\w+|(?<![\w/.-])[a-z]+_[a-z_]+\b")


def advice_in(page):
    """The flags, commands and plan keys in a page's text."""
    text = re.sub(r"(?s)<style.*?</style>|<[a-z/][^>]*>", " ", page)
    return _ADVICE.findall(html.unescape(text))
