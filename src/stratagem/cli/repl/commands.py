"""The REPL's commands. Each `do_` method is one, and its docstring is its line of `:help`."""

from __future__ import annotations

import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from time import perf_counter
from typing import Any

from stratagem.analysis import DEFAULT_SECONDS, Completion
from stratagem.analysis.answers import IsConfluent, Terminates, ask
from stratagem.analysis.selection import Selection
from stratagem.base.errors import Failed, SourceError, StratagemError, did_you_mean
from stratagem.base.files import write_atomically
from stratagem.base.source import Source
from stratagem.base.stack import deeply
from stratagem.cli import terminal
from stratagem.cli.questions import selected
from stratagem.cli.repl import entries
from stratagem.cli.repl.session import Action, Session, name_of
from stratagem.cli.running import Applier
from stratagem.cli.status import report, warn_of_traps
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Key
from stratagem.engine.driver.runner import Runner, admitted
from stratagem.engine.runtime.budget import Budget
from stratagem.explain import trace_text, why
from stratagem.explain.expectations import unmet
from stratagem.explain.steps import Step
from stratagem.explain.traces import trace
from stratagem.syntax.calls import BUILT_IN
from stratagem.syntax.modules import item_text, load_expectation, load_expression, source_of
from stratagem.syntax.parameters import key_of, usage
from stratagem.syntax.parser import Parser
from stratagem.terms import printer
from stratagem.terms.term import make

_RESULTS_SHOWN = 100
_STEPS_AHEAD = 1000
_WITHOUT_COLON = {"help": ":help", "?": ":help", "quit": ":quit", "exit": ":quit", "q": ":quit"}
_GUIDE = """\
Name: left -> right   add a rule
name = strategy       define a strategy
<strategy> term       run a strategy on a term; the result becomes the current term
strategy              run it on the current term

Below, RUN is either of the last two."""


class Shell:
    def __init__(self, include: Sequence[str]) -> None:
        self.session = Session.empty(include)
        self._earlier: list[Session] = []
        self._applier = Applier()
        self._steps_ahead: list[tuple[int, list[Step]]] = []
        self._last_step = ""
        self._saved: set[str] = set()

    @property
    def signature(self) -> Signature:
        return self.session.script.namespace.signature

    def commands(self) -> dict[str, Callable[[str], object]]:
        return {name[3:]: getattr(self, name) for name in vars(Shell) if name.startswith("do_")}

    def execute(self, entry: str) -> bool:
        """Carry out an entry. Return False if the REPL should end."""
        printer.associative.set(self.signature.associative_names())
        try:
            if entry.lstrip().startswith(":"):
                return self._command(entry.strip()) is not False
            if command := self._command_without_colon(entry.strip()):
                return self._command(command) is not False
            if not entry.strip():
                if self._steps_ahead:
                    self.do_step("")
            elif entries.is_definitions(entry):
                self._define(entry)
            else:
                self._run(entry)
        except StratagemError as error:
            report(error)
        except KeyboardInterrupt:
            print("\ninterrupted; nothing has changed", file=sys.stderr)
        return True

    def _command_without_colon(self, entry: str) -> str | None:
        """The command that a bare word such as `help` or `quit` means, unless a strategy has that name."""
        word, *rest = entry.removesuffix("()").split() or [""]
        if self.session.script.namespace.lookup(Key(word)):
            return None
        if not rest:
            return _WITHOUT_COLON.get(word)
        if word in self.commands() and re.match(r"[\w~/.\"']|<\w", rest[0]):
            raise SourceError(f"`{word}` is a command, and needs a colon", hint=f"type `:{entry}`")
        return None

    def _command(self, entry: str) -> object:
        word, *rest = entry.split(None, 1)
        name = "quit" if word == ":exit" else word[1:]
        argument, commands = "".join(rest), self.commands()
        if name == "save!":
            self._saved.add(os.path.realpath(self._path(argument)))
            name = "save"
        fitting = (
            [name] if name in commands else [known for known in commands if name and known.startswith(name)]
        )
        if len(fitting) != 1:
            hint = "it could be " + " or ".join(f":{known}" for known in fitting) if fitting else None
            raise SourceError(
                f"unknown command `{word}`",
                hint=hint or did_you_mean(word, [f":{c}" for c in commands]) or "type :help",
            )
        return commands[fitting[0]](argument)

    def _become(self, session: Session, messages: Sequence[str] = ()) -> None:
        if (
            session.actions is not self.session.actions
            or session.script is not self.session.script
            or session.term is not self.session.term
        ):
            self._earlier.append(self.session)
        self.session, self._steps_ahead = session, []
        for message in messages:
            print(message)

    def _define(self, text: str) -> None:
        source = Source(entries.NAME, text)
        items = deeply(Parser(source).items)
        if any(item.kind in ("equation", "signature", "overlays", "imports") for item in items):
            self._become(*deeply(self.session.after, Action("define", text)))
            self._warn_about([key_of(item) for item in items if item.kind == "equation"])
        for item in [item for item in items if item.kind == "expectation"]:
            expectation = deeply(load_expectation, item, self.session.script.namespace)
            print(unmet(expectation, self.signature, Budget()) or "it holds")

    def _warn_about(self, keys: Sequence[Key]) -> None:
        """Warn of traps in the equations just typed. A key is listed once for each of its new equations."""
        namespace = self.session.script.namespace
        for key, count in Counter(keys).items():
            written = [
                equation for equation in namespace.definitions[key].equations if not equation.generated
            ]
            warn_of_traps(written[-count:], namespace)

    def _subject(self, text: str, command: str = "") -> tuple[Runner, str, Any]:
        if not text.strip():
            raise SourceError(f"`:{command}` needs a strategy", hint=f"as in `:{command} innermost(R)`")
        strategy, shown, term = entries.application(text, self.session.script.namespace)
        warn_of_traps([strategy], self.session.script.namespace)
        term = self.session.term if term is None else term
        if term is None and not shown.startswith(("!", "<")):
            raise SourceError(
                "there is no current term", hint="set one with `:term`, or write `<strategy> term`"
            )
        return Runner(strategy, signature=self.signature), shown, make(None) if term is None else term

    def _results(self, text: str, command: str, budget: Budget, **how: Any) -> Any:
        runner, shown, term = self._subject(text, command)
        self._applier.explanations_left = 1
        return self._applier.results(runner, shown, term, budget, **how)

    def _run(
        self, text: str, command: str = "", budget: Budget | None = None, tracing: str | None = None
    ) -> None:
        (result,) = self._results(text, command, budget or Budget(), every=False, trace=tracing)
        self._become(self.session._replace(term=result))
        print(terminal.term_text(result))

    @staticmethod
    def _path(argument: str) -> str:
        if not argument:
            raise SourceError("this command needs the name of a file")
        return os.path.expanduser(argument.strip("\"'"))

    def do_help(self, _: str) -> None:
        """|show this"""
        print(_GUIDE)
        for name, command in self.commands().items():
            arguments, _, meaning = (command.__doc__ or "").partition("|")
            print(f"{f':{name} {arguments}':<22}{meaning}")

    def do_load(self, argument: str) -> None:
        """FILE|add the definitions of a program"""
        self._become(*deeply(self.session.after, Action("load", self._path(argument))))

    def do_reload(self, _: str) -> None:
        """|read the files again, keeping what you have typed"""
        self._become(*deeply(self.session.reloaded))

    def do_term(self, argument: str) -> None:
        """[TERM]|set or show the current term"""
        if argument:
            term = admitted(
                self.signature, self.session.script.namespace.read_term(Source(entries.NAME, argument))
            )
            self._become(self.session._replace(term=term))
        print(
            "there is no current term" if self.session.term is None else terminal.term_text(self.session.term)
        )

    def do_list(self, _: str) -> None:
        """|list your definitions"""
        equations = [item for item in self.session.items if item.kind == "equation"]
        for key in dict.fromkeys(map(key_of, equations)):
            rules = sum(key_of(item) == key and item.parts[-1].kind == "rewrite" for item in equations)
            if rules > 1:
                kind = f"{rules} rules"
            elif rules == 1:
                kind = "1 rule"
            else:
                kind = "strategy"
            print(f"{usage(key):<22}{kind}")
        if not equations:
            print("nothing is defined yet")

    def do_show(self, name: str) -> None:
        """NAME|show a definition, yours or the library's, with its doc"""
        items = [item for item in self.session.items if name_of(item) == name]
        for key, definition in self.session.script.namespace.library.items():
            if key.name == name and key not in self.session.script.namespace.definitions:
                places = [equation.location for equation in definition.equations if equation.location]
                items += [Parser(source).at("equation", offset) for source, offset in places]
        if items or name in [key.name for key in BUILT_IN]:
            print("\n".join(map(item_text, items)) or f"{name} is part of the language")
        else:
            known = [key.name for key in self.session.script.namespace.visible()]
            raise SourceError(
                f"`{name}` is not defined", hint=did_you_mean(name, known) or "`:list` shows what is"
            )

    def do_forget(self, name: str) -> None:
        """NAME|remove a definition"""
        try:
            self._become(*deeply(self.session.after, Action("forget", name)))
        except SourceError as error:
            if error.where is None:
                raise
            raise SourceError(
                f"`{name}` is still used here", error.where, "forget or replace this first"
            ) from None

    def do_undo(self, _: str) -> None:
        """|take back the last change, to the definitions or to the term"""
        if not self._earlier:
            raise SourceError("there is nothing to undo")
        later, self.session, self._steps_ahead = self.session, self._earlier.pop(), []
        if later.script is not self.session.script:
            print("the definitions are as they were")
        else:
            self.do_term("")

    def do_trace(self, argument: str) -> None:
        """[--all] RUN|run, showing each step; --all shows abandoned ones too"""
        self._run(
            argument.removeprefix("--all"),
            "trace",
            tracing="all" if argument.startswith("--all") else "taken",
        )

    def do_step(self, argument: str) -> None:
        """[RUN]|take one step of a run; then :step or Enter takes the next"""
        ahead = self._steps_ahead
        if argument or not self._last_step:
            runner, shown, term = self._subject(argument, "step")
            found = trace(runner, term, Budget(_STEPS_AHEAD))
            if found.failed and found.limit is None:
                raise Failed("\n".join([f"`{shown}` failed", *why.explain_failure(runner, term)]))
            ahead = list(enumerate(trace_text.groups(found), 1))
            self._last_step = (
                "that was the last step"
                if found.limit is None
                else f"stepping ends here, after {_STEPS_AHEAD} steps"
            )
        if ahead:
            number, group = ahead[0]
            print("\n".join(trace_text.group_lines(number, group, terminal.trace_style(sys.stdout))))
            self._become(self.session._replace(term=admitted(self.signature, group[-1].after)))
        self._steps_ahead = ahead[1:]
        if not self._steps_ahead:
            print(self._last_step if ahead else "there are no more steps")

    def do_all(self, argument: str) -> None:
        """RUN|show every distinct result"""
        for number, result in enumerate(
            islice(self._results(argument, "all", Budget(), every=True), _RESULTS_SHOWN + 1)
        ):
            print(
                terminal.term_text(result)
                if number < _RESULTS_SHOWN
                else "... `strat run --all` gives the rest"
            )

    def do_time(self, argument: str) -> None:
        """RUN|run, and show the steps and the time"""
        budget, started = Budget(counting=True), perf_counter()
        self._run(argument, "time", budget)
        print(f"{budget.steps:,} steps in {perf_counter() - started:.3f} s, compiling included")

    def do_why(self, argument: str) -> None:
        """RUN|say why each rule of a rule set does or does not apply"""
        runner, shown, term = self._subject(argument, "why")
        lines = why.explain_rules(runner, term) or why.explain_failure(runner, term)
        print(
            "\n".join(lines)
            or f"`{shown}` is no rule set, and was not seen to fail; `:trace` shows what it does"
        )

    def _rule_set(self, argument: str) -> Selection:
        script = self.session.script
        node = deeply(load_expression, Source(entries.NAME, argument), script.namespace) if argument else None
        return selected(script, node)

    def do_terminates(self, argument: str) -> None:
        """[RULES]|say whether a rule set, or all your rules, terminate"""
        print(deeply(ask, Terminates(), self._rule_set(argument), DEFAULT_SECONDS))

    def do_confluent(self, argument: str) -> None:
        """[RULES]|say whether they are confluent"""
        print(deeply(ask, IsConfluent(), self._rule_set(argument), DEFAULT_SECONDS))

    def do_complete(self, argument: str) -> None:
        """[RULES]|read them as equations, and show a convergent system"""
        print(deeply(Completion, self._rule_set(argument), None, DEFAULT_SECONDS))

    def do_save(self, argument: str) -> None:
        """FILE|write the definitions as a .strat file; :save! overwrites one"""
        path = self._path(argument)
        if os.path.isfile(path) and os.path.getsize(path) and os.path.realpath(path) not in self._saved:
            raise SourceError("the file exists", path, f"`:save! {argument}` overwrites it")
        write_atomically(path, source_of(self.session.items).encode())
        self._saved.add(os.path.realpath(path))
        print(f"saved {path}")

    def do_quit(self, _: str) -> bool:
        """|leave"""
        return False
