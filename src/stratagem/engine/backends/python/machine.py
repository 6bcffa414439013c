"""A generated module, loaded: its namespace holds the state of one run at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from sys import getrefcount
from typing import Any

from stratagem.base import alarm
from stratagem.base.errors import Failed
from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL, unrepeatable
from stratagem.engine.backends.python.module import Module
from stratagem.engine.runtime import children, list_views, memo, operating, stackless
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.memo import Memo, Memos
from stratagem.engine.runtime.pulse import Pulse
from stratagem.engine.runtime.shared_nodes import SharedNodes
from stratagem.terms import interface, term

Function = Callable[..., Any]
MakeRemembering = Callable[[Function, Memo], Function]

# All that generated code can name, besides its own functions and constants, and what a machine adds.
_RUNTIME = {
    "FAIL": FAIL,
    "APPLY": term.APPLY,
    "OPENED": children.OPENED,
    "Symbol": term.Symbol,
    "box": interface.box,
    "literal": term.literal,
    "enter_term": children.enter_term,
    "rebuild_term": children.rebuild_term,
    "Callee": stackless.Callee,
    "each_result": stackless.each_result,
    "first_result": stackless.first_result,
    "LONG_CALL": memo.LONG_CALL,
    "unrepeatable": unrepeatable,
    # For any values.
    "Failed": Failed,
    "Term": term.Term,
    "absorbs": interface.absorbs,
    "allocate": object.__new__,
    "call_back": call_back,
    "can_be_changed": memo.can_be_changed,
    "construct": interface.construct,
    "equal": interface.equal,
    "export": interface.export,
    "head_of": interface.head,
    "is_shallow": False,  # whether the run has only the recursion allowance of its user
    "key_by_identity": memo.key_by_identity,
    "key_of_immutable": memo.key_of_immutable,
    "no_result": operating.no_result,
    "parts": interface.parts,
    "references": getrefcount,
    "result_of": operating.result_of,
    "scalar": operating.scalar,
    "settle_tail": list_views.settle_tail,
    "split_list": list_views.split_list,
    "store": object.__setattr__,
    "unbox": interface.unbox,
    "with_parts": interface.with_parts,
}


class Machine:
    def __init__(self, module: Module, forms: Forms, *, counting: bool) -> None:
        self.module = module
        self.namespace: dict[str, Any] = {**_RUNTIME, "machine": self, "forms": forms, "budget": None}
        self.pulse = Pulse(self.namespace)
        self.memos = Memos(self.pulse, afresh=counting)  # a count of steps must not depend on earlier runs
        self._loaded = 0
        self.shared_nodes = SharedNodes()
        self.namespace["once"] = self.shared_nodes.once

    def load(self, request: Callable[[], str]) -> Any:
        """The function that `request` asks the module for."""
        with self.module.lock, alarm.excused():
            name = request()
            self.module.flush()
            if self._loaded < len(self.module.pieces):
                self.namespace.update(self.module.constants)
            while self._loaded < len(self.module.pieces):
                exec(self.module.pieces[self._loaded], self.namespace)
                self._loaded += 1
        return self.namespace[name]

    def later(self, request: Callable[[], str]) -> Function:
        """A function of one term that few runs need. It is compiled when it is first called."""
        function = None

        def call(argument: Any) -> Any:
            nonlocal function
            function = function or self.load(request)
            return function(argument)

        return call

    def remember(self, name: str, make: MakeRemembering) -> None:
        added = Memo(self.memos, name)
        added.plain = self.namespace[name]
        added.remembering = make(added.plain, added)
        added.begin()

    def by_class(self, name: str, request: Callable[[type], str], make: MakeRemembering | None) -> None:
        """Bind the name to a table of the function for each class."""

        def compiled(kind: type) -> Function:
            function: Function = self.load(lambda: request(kind))
            return function

        self.namespace[name] = _table(compiled)
        if make is not None:
            self.remember(name, lambda _, added: _table(lambda kind: make(compiled(kind), added)))


def _table(function_for: Callable[[type], Function]) -> Any:
    """A subclass of `dict` would be slower to look into. So a missing class gets a function that replaces itself."""

    def learn(subject: Any, *others: Any) -> Any:
        function = table[type(subject)] = function_for(type(subject))
        return function(subject, *others)

    table: defaultdict[type, Function] = defaultdict(lambda: learn)
    return table
