"""Families by name. A family's module is its name, and is imported when first asked for."""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType

from sprt.errors import ArgumentError, quote, suggest
from sprt.families import catalogue
from sprt.families.base import Family


@cache
def family_names() -> tuple[str, ...]:
    modules = pkgutil.iter_modules(catalogue.__path__)
    return tuple(sorted(module.name.replace("_", "-") for module in modules))


def get_family(name: str, argument: str = "family") -> Family:
    """The family of this name, in any letter case. A refusal blames `argument`."""
    spelling = name.strip().lower().replace("_", "-").replace(" ", "-")
    if spelling not in family_names():
        raise ArgumentError(
            argument,
            f"there is no family {quote(name)}. {suggest(name, family_names())}",
            subject="",
        )
    family: Family = _module(spelling).FAMILY
    return family


def description(family: Family) -> str:
    """What a registered family's file says of it. The first line stands alone."""
    return (_module(family.name).__doc__ or "").strip()


def _module(name: str) -> ModuleType:
    return import_module(f"{catalogue.__name__}.{name.replace('-', '_')}")
