"""Modules whose bodies run when they are first used, and not when they are imported.

Every importer in the process gets such a module, so this is for the `strat` command alone.
`importlib.util.LazyLoader` would not do: an `import` statement is enough to make it run the body.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from threading import RLock
from typing import Any


def defer(name: str, **shortcuts: Callable[..., Any]) -> None:
    """Put off a top-level module's body until one of its names is wanted.

    Some functions can be called without it, for as long as their shortcuts know the answer. They give None if not.
    """
    spec = None if name in sys.modules else PathFinder.find_spec(name)
    if spec is None or spec.loader is None:
        return
    module, loader, lock = module_from_spec(spec), spec.loader, RLock()
    names, has_begun = vars(module), False

    def attribute(wanted: str) -> Any:
        nonlocal has_begun
        with lock:
            if not has_begun and wanted != "__path__":  # `from ... import` asks for that
                try:
                    has_begun = True
                    loader.exec_module(module)
                except BaseException:  # such as Ctrl-C, which the REPL outlives
                    has_begun = False
                    raise
        if wanted not in names:
            raise AttributeError(f"module {name!r} has no attribute {wanted!r}")
        return names[wanted]

    def stand_in(function: str, /, *arguments: Any, **options: Any) -> Any:
        known = shortcuts[function](*arguments, **options)
        return attribute(function)(*arguments, **options) if known is None else known

    names.update({function: partial(stand_in, function) for function in shortcuts}, __getattr__=attribute)
    sys.modules[name] = module


def defer_what_click_barely_uses() -> None:
    """These take an eighth of a short run. If a release of click uses more of them, it is only slower to start."""
    defer("inspect", cleandoc=lambda doc: doc if doc.isprintable() and not doc.startswith(" ") else None)
    defer("platform", system=lambda: "Linux" if sys.platform == "linux" else None)  # `uuid` asks this
    # Our messages have no translations, so nor need click's. Its list of options alone would search for them.
    defer("gettext", gettext=lambda message: message, ngettext=lambda *_: None)
