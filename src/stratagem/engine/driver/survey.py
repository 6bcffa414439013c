"""What a strategy says about Python objects: the classes that it names, and whether it calls a user's function."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Node
from stratagem.core.patterns import Apply, Computed
from stratagem.core.quoting import with_subclasses
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Call, Congruence, Definition, Named
from stratagem.primitives.callbacks import Callback, TypeTest
from stratagem.terms.adapter import Shape, View, adapters
from stratagem.terms.outlook import PLAIN, SETS, Outlook


class Survey(NamedTuple):
    outlook: Outlook
    calls_python: bool
    matches_json: bool


def _knows_no_python(definition: Definition) -> bool:
    namespace = definition.script and definition.script.namespace
    return bool(namespace) and not (namespace.classes or namespace.supplied)


def _nodes(strategy: Node, *, on_terms: bool) -> Iterator[Node]:
    pending, seen = [strategy], set()
    while pending:
        for node in pending.pop().walk():
            yield node
            target = node.target if isinstance(node, Call | Named) else None
            if isinstance(target, Definition) and not (target in seen or target.in_library):
                seen.add(target)
                pending += () if on_terms and _knows_no_python(target) else target.equations


def _mentioned(owner: Any) -> list[type]:
    """The classes of an annotation, or of a function that is a class or that makes copies of an example."""
    if isinstance(owner, TypeTest):
        return list(owner.classes)
    if isinstance(owner, Callback):
        function = getattr(owner.function, "function", owner.function)
        return [function] if isinstance(function, type) else []
    return [type(owner.example)] if hasattr(owner, "example") else []


def survey(strategy: Node, signature: Signature, *, on_terms: bool) -> Survey:
    matched, mentioned, constants = set(signature.operators), set(), set()
    calls_python = matches_json = False
    for node in _nodes(strategy, on_terms=on_terms):
        head = node.head if isinstance(node, Apply | Congruence) else None
        if isinstance(node, Computed):
            owner = getattr(node.operation.function, "__self__", None)
            calls_python |= isinstance(owner, Callback)
            mentioned.update(_mentioned(owner))
        elif isinstance(head, View):
            matches_json |= head.is_on_terms
            matched.update(each for kind in head.classes for each in with_subclasses(kind))
        elif isinstance(head, type | Shape):
            matched.add(head.kind if isinstance(head, Shape) else head)
        elif type(head) is tuple:
            constants.add(head[0])
    mentioned.update(kind for kind in constants if not adapters.described(kind).is_optional)
    libraries = {adapters.described(kind).library for kind in mentioned} - {SETS}
    libraries |= {adapters.described(kind).library for kind in matched}
    if constants & {set, frozenset} and (SETS in libraries or adapters.is_requested(set)):
        raise StratagemError(
            "this strategy enters sets, and has a rule that takes one for a leaf: "
            "call `stratagem.generic.enter(set)` before that rule is defined"
        )
    named = frozenset(filter(None, libraries))
    return Survey(
        Outlook(named, signature.operators) if named or signature.operators else PLAIN,
        calls_python,
        matches_json,
    )
