"""Linking the items of a script and its imports into one namespace."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from stratagem.base.errors import SourceError
from stratagem.base.source import Source
from stratagem.core.node import Node
from stratagem.core.sorts import check_program
from stratagem.core.strategies import ByNeed, Definition, Equation, Expression, scoped
from stratagem.core.variables import free_variables
from stratagem.syntax import library
from stratagem.syntax.builder import Builder
from stratagem.syntax.calls import BUILT_IN, YIELDING
from stratagem.syntax.checks import check
from stratagem.syntax.equations import definition_of, invariant_of
from stratagem.syntax.importing import Importer
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parameters import by_key, key_of
from stratagem.syntax.parser import Parser
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.refusals import unsupported
from stratagem.syntax.script import Expectation
from stratagem.syntax.script import Script as Script  # where released pickles look for it
from stratagem.syntax.sections import Declarations, refuse_strategies_among_overlays
from stratagem.syntax.signatures import declare, declared_in_stratego
from stratagem.syntax.term_builder import constructors_in, label_of
from stratagem.terms.term import literal, make_list

_NOT_BUILT_INTO_STRATEGO = ("skip", "any", "each", "reachable", "lazy", "whnf")


def load_script(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    """Load a script with its imports, which are looked for in `folder` first.

    The namespace holds what Python supplies, and gets the script's definitions.
    """
    script = link(Importer(search_path, source).items(source, folder), namespace)
    if not source.is_stratego:
        return script
    _admit_stratego(namespace)  # even if the module is empty
    namespace.is_stratego = True
    # In this dialect `Var-Ref` is one name, so input must not read it as a subtraction.
    namespace.own_names |= {name for name, _ in namespace.used | namespace.declared if "-" in name.strip("-")}
    name = os.path.splitext(os.path.basename(source.name))[0]
    return script._replace(own_terms=[(None, make_list([literal(name)]))])


def link(items: Sequence[Phrase], namespace: Namespace) -> Script:
    """Build and check the items of all the modules together."""
    Declarations(items).refuse_rules()
    for item in items:
        _declare(item, namespace)
    namespace.classes.give_axioms(namespace.signature)
    namespace.supplied = dict(namespace.definitions)
    namespace.equations = [item for item in items if item.kind == "equation"]
    if namespace.overlays:
        refuse_strategies_among_overlays(
            items, {*by_key(namespace.equations), *namespace.visible(), *BUILT_IN}
        )
    for key, (first, *_) in by_key(namespace.equations).items():
        may_redefine = key in YIELDING or (first.is_stratego and key.name in _NOT_BUILT_INTO_STRATEGO)
        if key in BUILT_IN and not may_redefine:
            raise SourceError(
                f"`{key.name}` is part of the language, and cannot be defined",
                first.location,
                "choose another name",
            )
        if key in namespace.supplied:
            message = f"`{key.name}` is defined here and also passed in as an external"
            raise SourceError(message, first.location, "rename one of them")
    equations, builder = _define(namespace, items), Builder(namespace)
    expectations = [_expectation(builder, item) for item in items if item.kind == "expectation"]
    invariants = [
        invariant_of(builder, rule)
        for item in items
        for part in item.all("invariants")
        for rule in part.parts
    ]
    for rule in invariants:
        namespace.signature.invariants.setdefault(rule.name or "", []).append(rule)
    data = [term for each in expectations for term in (each.subject, each.result) if term]
    _check([*invariants, *equations, *data, *[each.strategy for each in expectations]], namespace)
    return Script(
        namespace, [each._replace(strategy=_closed(each.strategy)) for each in expectations], items=items
    )


def _note_constructors(phrase: Phrase, namespace: Namespace) -> None:
    namespace.used |= constructors_in(phrase)
    if "py`" in phrase.text and any(part.kind == "python" for part in phrase.walk()):
        namespace.classes = namespace.classes.with_python_syntax()


def _admit_stratego(namespace: Namespace) -> None:
    """Give the program what a module in Stratego's dialect has in scope."""
    namespace.library, namespace.stratego_library = library.stratego(), library.stratego_dialect()
    namespace.declared.update(library.CONSTRUCTORS)


def _declare(item: Phrase, namespace: Namespace) -> None:
    _note_constructors(item, namespace)
    if item.is_stratego:
        _admit_stratego(namespace)
    elif item.kind == "path":
        namespace.library = library.stratego()
    if item.kind == "signature" and item.is_stratego:
        namespace.declared.update(declared_in_stratego(item))
    elif item.kind == "signature":
        declare(item, namespace.signature)
    elif item.kind == "external":
        namespace.foreign.add(key_of(item))
    elif item.kind == "extension":
        raise unsupported("`extend`", item.location, "define it anew, which hides the library's")
    for overlay in item.all("overlay"):
        name, arity = label_of(overlay.parts[0]), len(overlay.listed("names"))
        if (earlier := namespace.overlays.setdefault((name, arity), overlay)).text != overlay.text:
            raise SourceError(
                f"the overlay `{name}` is defined differently at {earlier.location}", overlay.location
            )


def _dynamic_phrases(phrases: Iterable[Phrase]) -> list[Phrase]:
    return [
        part
        for phrase in phrases
        for part in phrase.walk()
        if part.kind in ("dynamic_rule", "dynamic_scope", "fork")
    ]


def _define(namespace: Namespace, phrases: Sequence[Phrase]) -> list[Equation]:
    """Put the written definitions and the dynamic rules in the namespace, and build the written ones.

    The equations of a dynamic rule are made on first use, which is after every place that defines it has been
    built.
    """
    builder = Builder(namespace)
    written = {
        key: definition_of(builder, key, found.copy) for key, found in by_key(namespace.equations).items()
    }
    namespace.definitions = {**namespace.supplied, **written}
    if dynamic := _dynamic_phrases(phrases):
        from stratagem.syntax.dynamic_rules import DynamicRules  # imported late, since few programs have any

        rules = DynamicRules(namespace, [part for part in dynamic if part.kind == "dynamic_rule"])
        namespace.dynamic_rules = rules
        for key, make in rules.definitions().items():
            static = namespace.definitions.get(key)
            namespace.definitions[key] = Definition(key, partial(_static_first, static, make))
    return [equation for definition in written.values() for equation in definition.equations]


def _static_first(static: Definition | None, dynamic: Callable[[], list[Equation]]) -> list[Equation]:
    return [*(static.equations if static else ()), *dynamic()]


def _check(nodes: Sequence[Node], namespace: Namespace) -> None:
    for node in [*nodes, *(namespace.dynamic_rules.equations() if namespace.dynamic_rules else ())]:
        check(node)
        for part in node.walk():
            if isinstance(part, ByNeed):
                from stratagem.matching.lazy_checks import rules_for_need

                rules_for_need(part, namespace.signature)
        if namespace.signature.enforced:
            check_program(namespace.signature, node)


def item_text(item: Phrase) -> str:
    """The text of an item, with the comment above it if the item begins its line."""
    starts_line = not item.location.source.text[: item.location.offset].rpartition("\n")[2].strip()
    return item.location.comment_above() + item.text if starts_line else item.text


def source_of(items: Sequence[Phrase]) -> str:
    """The items as one script. Imported `.strat` text is copied in, and modules of Stratego stay imports."""
    endings = {"signature": "\nrules\n", "overlays": "\nrules\n", "equation": "\n"}
    modules = dict.fromkeys(
        os.path.splitext(os.path.relpath(item.location.source.name))[0] if item.is_stratego else item.text
        for item in items
        if item.is_stratego or item.kind == "path"
    )
    own = [
        item_text(item) + endings[item.kind]
        for item in items
        if item.kind in endings and not item.is_stratego
    ]
    return "".join([*[f"imports {module}\n" for module in modules], *own])


def _extended(namespace: Namespace, phrase: Phrase) -> Builder:
    """A builder for a phrase that comes after the program, such as an expression on the command line.

    If the phrase defines dynamic rules, a copy of the program is built again with them.
    """
    extended = namespace.copy()
    _note_constructors(phrase, extended)
    if _dynamic_phrases([phrase]):
        _define(extended, [*namespace.equations, phrase])
    return Builder(extended)


def load_expectation(phrase: Phrase, namespace: Namespace) -> Expectation:
    builder = _extended(namespace, phrase)
    expectation = _expectation(builder, phrase)
    _check([part for part in expectation[1:] if isinstance(part, Node)], builder.namespace)
    return expectation._replace(strategy=_closed(expectation.strategy))


def load_expression(source: Source, namespace: Namespace) -> Expression:
    """A strategy expression in a program's scope, and in its dialect."""
    phrase = Parser(Source(source.name, source.text, is_stratego=namespace.is_stratego)).whole("strategy")
    builder = _extended(namespace, phrase)
    _check([strategy := builder.closed(builder.strategy(phrase))], builder.namespace)
    return _closed(strategy)


def _closed(strategy: Expression) -> Expression:
    return scoped(free_variables(strategy), strategy)


def _expectation(builder: Builder, phrase: Phrase) -> Expectation:
    subject, *result = [builder.data(term) for term in phrase.all("term")]
    strategy = builder.closed(builder.strategy(phrase.parts[0]))
    return Expectation(phrase.location, strategy, subject, result[0] if result else None)
