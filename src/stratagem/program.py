"""Loading programs and terms."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.files import read_source
from stratagem.base.lazy_mapping import LazyMapping
from stratagem.base.source import Source
from stratagem.base.stack import deeply
from stratagem.core.strategies import Call, Key
from stratagem.engine.driver.runner import admitted
from stratagem.strategy import Strategy, under
from stratagem.syntax import library
from stratagem.syntax.classes import Classes
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.reader import read_term
from stratagem.terms.term import Term

_Path = str | os.PathLike[str]
Hooks = Mapping[str, Callable[..., Any]]
Externals = Mapping[str, Callable[[Any], Any]]


class Program:
    """A loaded script: the scope in which strategy expressions are read."""

    def __init__(self, script: Script, name: str) -> None:
        self._script, self._name = script, name
        for definition in script.namespace.definitions.values():
            definition.script = script

    def __setstate__(self, state: dict[str, Any]) -> None:
        Program.__init__(self, state["_script"], state["_name"])

    def strategy(self, expression: str) -> Strategy:
        """Any strategy expression, such as `"innermost(Zero <+ Fold)"`."""
        from stratagem.syntax.modules import load_expression

        node = deeply(load_expression, Source("<strategy>", expression), self._script.namespace)
        return Strategy(under(self._script.namespace.signature, node))

    def term(self, text: str) -> Term:
        """Read a term, check it against the signature, and make it canonical.

        The symbols of a TRS, ARI, REC or Dedukti file are spelled as in that file: its `0` is no number.
        """
        namespace = self._script.namespace
        found: Term = admitted(namespace.signature, namespace.read_term(Source("<term>", text)))
        return found

    def __getitem__(self, name: str) -> Strategy:
        """The rule set or strategy of this name, which takes no arguments."""
        namespace = self._script.namespace
        definition = namespace.lookup(Key(name), from_stratego=namespace.is_stratego)
        if definition is None:
            hint = did_you_mean(
                name, [key.name for key in self._script.namespace.visible() if key == Key(key.name)]
            )
            raise UnknownName(f"there is no strategy `{name}` without parameters", self._name, hint)
        return Strategy(under(self._script.namespace.signature, Call(definition)))

    def __iter__(self) -> Iterator[str]:
        """The program's own names that `program[name]` takes."""
        return iter([key.name for key in self._script.namespace.definitions if key == Key(key.name)])

    def __repr__(self) -> str:
        return f"<Program {self._name}>"


class UnknownName(SourceError, KeyError):
    pass


# The module and function that load each foreign format. The module's `comments` finds that format's comments.
_LOADERS = {
    ".rec": ("rec", "load_rec"),
    ".dk": ("dedukti", "load_dk"),
    ".ari": ("ari", "load_ari"),
    ".trs": ("trs", "load_trs"),
    ".mstrs": ("trs", "load_trs"),
    ".srs": ("unsupported", "refuse_srs"),
    ".xtc": ("unsupported", "refuse_xml"),
    ".xml": ("unsupported", "refuse_xml"),
}


def is_native_script(path: str) -> bool:
    return os.path.splitext(path)[1].lower() not in _LOADERS


def load(
    path: _Path,
    *,
    include: Iterable[_Path] = (),
    types: Iterable[Any] = (),
    externals: Externals | None = None,
    hooks: Hooks | None = None,
) -> Program:
    """Load a program file.

    `include` names more folders in which to look for imports. `types` are Python classes that the
    script may use as constructors, and `externals` are functions or strategies that it may call.
    A hook, `function(make, *children)`, makes the terms of the constructor that it is named for.
    """
    name = os.fspath(path)
    if is_native_script(name):
        from stratagem.syntax.importing import read_script
        from stratagem.syntax.modules import load_script

        loader, source = load_script, read_script(name)
    else:
        module_name, function = _LOADERS[os.path.splitext(name)[1].lower()]
        module = import_module(f"stratagem.formats.{module_name}")
        loader, source = getattr(module, function), read_source(name, module.comments)
    namespace = _namespace(types, externals, hooks)
    return Program(deeply(loader, source, os.path.dirname(name), _folders(include), namespace), name)


def loads(
    text: str,
    *,
    include: Iterable[_Path] = (),
    types: Iterable[Any] = (),
    externals: Externals | None = None,
    hooks: Hooks | None = None,
) -> Program:
    """As `load`, from `.strat` text. Its imports are looked for in the current folder first."""
    from stratagem.syntax.modules import load_script

    source = Source("<string>", text)
    return Program(
        deeply(load_script, source, "", _folders(include), _namespace(types, externals, hooks)), source.name
    )


def _namespace(types: Iterable[Any], externals: Externals | None, hooks: Hooks | None) -> Namespace:
    namespace = Namespace(LazyMapping(library.prelude))
    namespace.signature.hooks.update(hooks or {})
    namespace.classes = Classes(types)
    if externals:
        from stratagem.combinators import external

        namespace.definitions = {Key(name): external(name, given) for name, given in externals.items()}
    return namespace


def _folders(include: Iterable[_Path]) -> list[str]:
    if isinstance(include, str | os.PathLike):
        return [os.fspath(include)]
    return [os.fspath(path) for path in include]


def term(text: str) -> Term:
    """Read a term. No name in it is a variable."""
    return read_term(Source("<term>", text))
