"""Commands for a user to paste."""

import os
import re
import shlex


def command_line(*words: str) -> str:
    """The words, quoted as this system's shells need."""
    if os.name != "nt":
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w:./\\-]+", word) else f'"{word}"' for word in words)
