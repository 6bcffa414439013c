"""The names that a program can use."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

from stratagem.base.source import Source
from stratagem.core.node import Node
from stratagem.core.patterns import Pattern
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Definition, Equation, Expression, Key
from stratagem.syntax.classes import Classes
from stratagem.syntax.parameters import Formals, Written
from stratagem.syntax.phrases import Phrase
from stratagem.terms.reader import read_term
from stratagem.terms.term import Term

_Node = TypeVar("_Node", bound=Node)
BuildTerm = Callable[[Phrase], Pattern]


class DynamicRuleCompiler(Protocol):
    """What builders and warnings ask of a program's dynamic rules. `DynamicRules` does it, and says how."""

    def defined(self) -> list[Key]: ...
    def definitions(self) -> dict[Key, Callable[[], list[Equation]]]: ...
    def equations(self) -> list[Equation]: ...
    def definition(self, built: BuildTerm, local: Container[Key], phrase: Phrase) -> Expression: ...
    def scope(self, names: list[Phrase], body: Expression) -> Expression: ...
    def fork(self, built: BuildTerm, fork: Phrase, *branches: Expression) -> Expression: ...
    def closed(self, node: _Node, visible: frozenset[str]) -> _Node: ...


class Namespace:
    """A program's definitions and constructors, in front of the library's definitions."""

    def __init__(self, library: Mapping[Key, Definition]) -> None:
        self.library = library
        self.stratego_library = library  # what the same names mean to a module in Stratego's dialect
        self.definitions: dict[Key, Definition] = {}
        self.signature = Signature()
        self.classes = Classes()
        self.used: set[tuple[str, int]] = set()  # constructors that appear in a pattern
        self.declared: set[tuple[str, int]] = set()  # in Stratego's signatures, which are not enforced
        self.overlays: dict[tuple[str, int], Phrase] = {}
        self.foreign: set[Key] = set()  # what a Stratego program declares `external`
        # The symbols of a TRS file or its like, which input spells as the file does.
        self.own_names: set[str] = set()
        # What an analysis must mention: a TRS file's unused `VAR` names, and where a Dedukti rule has `{t}`.
        self.unused_variables: list[str] = []
        self.unchecked_brackets: list[str] = []
        self.is_stratego = False  # the dialect of expressions in its scope
        self.dynamic_rules: DynamicRuleCompiler | None = None
        # What `definitions` was made from: the phrases, and what Python supplied.
        self.equations: Sequence[Phrase] = ()
        self.supplied: Mapping[Key, Definition] = {}

    def __setstate__(self, state: dict[str, object]) -> None:
        """A program that an earlier version pickled lacks the fields that have been added since."""
        vars(self).update(unused_variables=[], unchecked_brackets=[])
        vars(self).update({"own_names": set(), "stratego_library": state["library"], **state})

    def lookup(self, key: Key, *, from_stratego: bool = False) -> Definition | None:
        """The program's definition, or else the library's. The caller's dialect decides which library that is."""
        library = self.stratego_library if from_stratego else self.library
        hidden = not key.terms and (key[:2] in self.declared or key[:2] in self.overlays)
        return self.definitions.get(key) or (None if hidden else library.get(key))

    def formals(self, key: Key) -> Formals | None:
        definition = self.lookup(key)
        return definition.formals if isinstance(definition, Written) else None

    def visible(self) -> Iterable[Key]:
        return [*self.definitions, *self.library]

    def is_constructor(self, name: str, arity: int) -> bool:
        known = (name, arity) in self.used or (name, arity) in self.declared or (name, arity) in self.overlays
        return known or self.signature.find(name, arity) is not None or name in self.classes

    def is_constant(self, name: str) -> bool:
        """Whether a bare name is a declared constant or an overlay, and so is not a variable."""
        return any(
            (name, 0) in table for table in (self.signature.constructors, self.declared, self.overlays)
        )

    def read_term(self, source: Source) -> Term:
        """A term that is input for this program."""
        return read_term(source, own_names=self.own_names)

    def copy(self) -> Namespace:
        from copy import copy

        other = copy(self)
        other.definitions, other.used = dict(self.definitions), set(self.used)
        return other
