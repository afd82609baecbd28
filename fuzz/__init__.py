"""Bounded fuzzing of everything that reads users' input. See README.md in this folder."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
