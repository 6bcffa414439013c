"""All that the passes find out about a strategy, for the back ends."""

from __future__ import annotations

from stratagem.core.patterns import Apply, ListOf
from stratagem.core.strategies import Build, Congruence, Expression
from stratagem.engine.passes.lowered import Compute, Invoke, Normalise, Ways
from stratagem.engine.passes.properties import Properties
from stratagem.engine.passes.specialising import specialise
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms.term import Symbol


def _is_term_head(head: object) -> bool:
    return isinstance(head, Symbol) or (type(head) is tuple and head[0] in (int, float, str))


class Analysis:
    def __init__(self, strategy: Expression, forms: Forms) -> None:
        procedures, self.forms = specialise(strategy, forms), forms
        self.body = procedures[0].body
        self.properties = Properties(procedures)
        nodes = [node for procedure in procedures for node in procedure.body.walk()]
        self.normalisers = [node for node in nodes if isinstance(node, Normalise)]
        self.whole: Expression = self.body  # what all of the strategy comes down to
        for _ in procedures:
            if isinstance(self.whole, Invoke):
                self.whole = self.whole.procedure.body
        operations = [node.operation for node in nodes if isinstance(node, Compute)]
        heads = [node.head for node in nodes if isinstance(node, Apply | Congruence)]
        # Whether Python's own objects can turn up even if the input is a term.
        self.uses_python = any(operation.python for operation in operations) or not all(
            map(_is_term_head, heads)
        )
        searches = [node.search for node in nodes if isinstance(node, Ways)]
        self.uses_python |= not all(_is_term_head(head) for search in searches for head in search.heads)
        built = [part for node in nodes if isinstance(node, Build | Compute) for part in node.walk()]
        # Whether it can make a list or a tuple of ours, which a user's object should not be given.
        self.makes_terms = (
            bool(searches)
            or any(
                isinstance(part, ListOf) or isinstance(getattr(part, "head", None), Symbol) for part in built
            )
            or any(isinstance(node, ListOf) and node.tail is not None for node in nodes)
            or any(not (operation.scalar or operation.python) for operation in operations)
        )
