"""The one way in which any step points out something doubtful, and goes on."""

import warnings

from sprt.errors import SprtWarning


def warn(message: str) -> None:
    """Point out something doubtful about the data."""
    warnings.warn(message, SprtWarning, stacklevel=2)
