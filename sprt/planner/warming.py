"""Importing this loads what a first answer would wait for."""

import sprt.designer  # noqa: F401
