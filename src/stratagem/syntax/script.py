"""What loading gives. It stands apart from the linker, which a program in a foreign format does not need."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.patterns import Pattern
from stratagem.core.strategies import Expression
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.phrases import Phrase
from stratagem.terms.term import Term


class Expectation(NamedTuple):
    """An `expect` line. Without a result, it expects failure."""

    location: Location
    strategy: Expression
    subject: Pattern
    result: Pattern | None


class Script(NamedTuple):
    """A loaded program, in whatever format it was written."""

    namespace: Namespace
    expectations: Sequence[Expectation] = ()
    own_terms: Sequence[tuple[Location | None, Term]] | None = None  # what it evaluates when given no input
    items: Sequence[Phrase] = ()
