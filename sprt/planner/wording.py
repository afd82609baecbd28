"""The library's messages, in the page's words."""


def plainly(text: str) -> str:
    return text[:1].upper() + text[1:]
