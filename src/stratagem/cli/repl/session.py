"""What a REPL knows: definitions and a current term. A session is immutable, so an error loses nothing."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.source import Source
from stratagem.formats.strat_source import ConvertedSource
from stratagem.program import is_native_script, load
from stratagem.syntax import library
from stratagem.syntax.importing import Importer, read_script
from stratagem.syntax.modules import link
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parameters import key_of
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.script import Script


class Action(NamedTuple):
    """A change to a session: "load" with a path, "define" with a text, or "forget" with a name."""

    kind: str
    argument: str


def name_of(item: Phrase) -> str | None:
    return key_of(item).name if item.kind == "equation" else None


def _is_rule(item: Phrase) -> bool:
    return item.parts[-1].kind == "rewrite"


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


class Session(NamedTuple):
    include: Sequence[str]
    actions: tuple[Action, ...]
    items: tuple[Phrase, ...]
    script: Script
    term: Any

    @staticmethod
    def empty(include: Sequence[str]) -> Session:
        return Session(include, (), (), Script(Namespace(library.prelude())), None)

    def after(self, action: Action) -> tuple[Session, list[str]]:
        """The session that an action leads to, and what to tell the user."""
        if action.kind == "load" and action in self.actions:
            return self.reloaded()[0], [f"reloaded {action.argument}"]
        items, messages = self._apply(list(self.items), action, len(self.actions))
        return self._linked((*self.actions, action), items), messages

    def reloaded(self) -> tuple[Session, list[str]]:
        """Read the files again, and do again what has been typed since."""
        items: list[Phrase] = []
        for number, action in enumerate(self.actions):
            if action.kind != "forget" or action.argument in map(name_of, items):
                items = self._apply(items, action, number)[0]
        paths = [action.argument for action in self.actions if action.kind == "load"]
        message = f"reloaded {', '.join(paths)}" if paths else "no file is loaded"
        return self._linked(self.actions, items), [message]

    def _linked(self, actions: tuple[Action, ...], items: list[Phrase]) -> Session:
        kept = [item for item in items if item.kind not in ("module", "heading", "expectation")]
        namespace = Namespace(library.prelude())
        for source in {item.location.source for item in kept}:
            if isinstance(source, ConvertedSource):
                namespace.own_names |= source.own_names
                namespace.unused_variables += source.unused_variables
                namespace.unchecked_brackets += source.unchecked_brackets
        return self._replace(actions=actions, items=tuple(kept), script=link(kept, namespace))

    def _apply(self, items: list[Phrase], action: Action, number: int) -> tuple[list[Phrase], list[str]]:
        kind, argument = action
        if kind == "forget":
            if argument not in (names := [name for item in items if (name := name_of(item))]):
                raise SourceError(f"you have not defined `{argument}`", hint=did_you_mean(argument, names))
            return [item for item in items if name_of(item) != argument], [f"forgot {argument}"]
        if kind == "define":
            source, folder = Source(f"<input {number + 1}>", argument), ""
        elif is_native_script(argument):
            source, folder = read_script(argument), os.path.dirname(argument)
        else:
            loaded = load(argument, include=self.include)._script.namespace
            source, folder = ConvertedSource(argument, loaded), ""
        known = {os.path.realpath(item.location.source.name) for item in items}
        found = Importer(self.include, source).items(source, folder)
        new = [
            item
            for item in found
            if item.location.source is source or os.path.realpath(item.location.source.name) not in known
        ]
        items, messages = _merged(items, new)
        count = len({key_of(item) for item in new if item.kind == "equation"})
        return items, messages if kind == "define" else [f"loaded {argument}: {_plural(count, 'definition')}"]


def _merged(items: list[Phrase], new: list[Phrase]) -> tuple[list[Phrase], list[str]]:
    """The items after adding the new ones, and messages that say what has changed.

    Rules extend a rule set of their name. Any other definition replaces what had the name.
    """
    messages = []
    if any(item.kind == "signature" for item in new):
        messages.append("declared the signature")
    for key in dict.fromkeys(key_of(item) for item in new if item.kind == "equation"):
        old, added = (
            [item for item in group if item.kind == "equation" and key_of(item) == key]
            for group in (items, new)
        )
        if old and all(map(_is_rule, old + added)):
            messages.append(f"extended the rule set {key.name}, which now has {len(old + added)} rules")
        elif old:
            items = [item for item in items if not any(item is gone for gone in old)]
            messages.append(f"replaced the {'rule set' if _is_rule(old[0]) else 'strategy'} {key.name}")
        else:
            hiding = ", which hides the library's" if key in library.prelude() else ""
            messages.append(f"defined the {'rule' if _is_rule(added[0]) else 'strategy'} {key.name}{hiding}")
    return items + new, messages
