"""The REPL's prompt on a terminal: history, completion, highlighting and multi-line input."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.styles import Style

from stratagem.cli import terminal
from stratagem.cli.repl.commands import Shell
from stratagem.cli.repl.entries import is_unfinished
from stratagem.highlighting import COMBINATORS, KEYWORDS, StratLexer

# The terminal's own palette, which suits its background.
_COLOURS = {
    "pygments.keyword": "ansimagenta",
    "pygments.name.builtin": "ansimagenta",
    "pygments.name.function": "bold",
    "pygments.name.class": "ansicyan",
    "pygments.literal.string": "ansigreen",
    "pygments.literal.number": "ansiyellow",
    "pygments.comment": "ansibrightblack",
}


class _Names(Completer):
    def __init__(self, shell: Shell) -> None:
        self.shell = shell

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        text, namespace = document.text_before_cursor, self.shell.session.script.namespace
        if path := re.fullmatch(r"\s*:(?:load|save!?)\s+(.*)", text):
            yield from PathCompleter(expanduser=True).get_completions(Document(path[1]), complete_event)
            return
        if re.fullmatch(r"\s*:\w*", text):
            word, names = text.strip(), [f":{name}" for name in self.shell.commands()]
        else:
            word = "".join(re.findall(r"\w[\w'-]*\Z", text))
            names = [key.name for key in namespace.visible()] + sorted(name for name, _ in namespace.used)
            names += [*COMBINATORS, *KEYWORDS]
        yield from (Completion(name, -len(word)) for name in dict.fromkeys(names) if name.startswith(word))


def _history() -> History:
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "stratagem")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "history").open("a").close()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(folder / "history")


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter")
    def finish_or_go_on(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if is_unfinished(buffer.text) and not buffer.text.endswith("\n"):  # an empty line ends it anyway
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    @keys.add("escape", "enter")
    def go_on(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text("\n")

    return keys


def typed_entries(shell: Shell) -> Iterator[str]:
    session: PromptSession[str] = PromptSession(
        "strat> ",
        multiline=True,
        prompt_continuation="  ...> ",
        key_bindings=_keys(),
        history=_history(),
        completer=_Names(shell),
        complete_while_typing=False,
        lexer=PygmentsLexer(StratLexer) if terminal.has_colour(sys.stdout) else None,
        style=Style.from_dict(_COLOURS),
        include_default_pygments_style=False,
    )
    while True:
        try:
            yield session.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
