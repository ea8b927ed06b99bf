"""Keeps a released import path working after its module has moved, without importing it early."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _MovedModules:
    """An import hook that answers an old path with the module at the new one."""

    def __init__(self) -> None:
        self.moves: dict[str, str] = {}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        old = name
        while old and old not in self.moves:
            old = old.rpartition(".")[0]
        if not old:
            return None
        new = self.moves[old] + name.removeprefix(old)
        return ModuleSpec(name, self, loader_state=new)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        assert placeholder.__spec__ is not None
        # Both paths must give the one module, or its classes would exist twice.
        sys.modules[placeholder.__name__] = import_module(placeholder.__spec__.loader_state)


_HOOK = _MovedModules()
sys.meta_path.insert(0, _HOOK)


def alias_modules(package: str, moves: Mapping[str, str]) -> None:
    """Let `package.OLD`, and all below it, import `NEW`, for each `OLD: NEW` of `moves`."""
    _HOOK.moves.update({f"{package}.{old}": new for old, new in moves.items()})


def alias_grouped_modules(package: str, folders: Mapping[str, str]) -> None:
    """For modules that kept their names: each subfolder, with the names that moved into it."""
    for folder, names in folders.items():
        alias_modules(package, {name: f"{package}.{folder}.{name}" for name in names.split()})


def renamed(module: str, **names: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module` that answers each `OLD=NEW` of `names` with its `NEW`."""

    def lookup(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        return getattr(sys.modules[module], names[name])

    return lookup
