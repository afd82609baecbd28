"""numpy and scipy.special, imported on first use: one observation needs neither."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["np", "special"]


class _Lazy:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(import_module(self._module), name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import numpy as np
    from scipy import special
else:
    np = _Lazy("numpy")
    special = _Lazy("scipy.special")


def from_home(package: dict[str, Any], homes: Mapping[str, str], name: str) -> Any:
    """For a package's `__getattr__`: import one of its names, and keep it among its globals."""
    if name not in homes:
        raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
    package[name] = getattr(import_module(f"sprt.{homes[name]}"), name)
    return package[name]
