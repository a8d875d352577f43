"""Exports and attributes that cost nothing until they are used."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from importlib import import_module
from typing import Any, TypeVar

_T = TypeVar("_T")


def lazy_exports(package: str, **names_in: list[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. Each keyword is one of its modules, with the names that are taken from it."""
    homes = {name: module for module, names in names_in.items() for name in names}

    def export(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f".{homes[name]}", package), name)

    return export


class cached_property(functools.cached_property[_T]):
    """Before Python 3.12, the standard one makes all instances wait for one lock, so threads cannot work on two."""

    def __init__(self, function: Callable[[Any], _T]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
