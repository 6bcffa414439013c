"""What a name in a strategy means: a local, a definition, a combinator of the language, or a congruence."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from typing import Protocol

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.core.patterns import Apply, Pattern
from stratagem.core.strategies import (
    BestFirst,
    ByNeed,
    Call,
    Congruence,
    Definition,
    Each,
    Equation,
    Expression,
    Fail,
    Id,
    Key,
    Named,
    Path,
    Reachable,
    Results,
    Traverse,
    Where,
    With,
    negation,
)
from stratagem.syntax import congruences
from stratagem.syntax.checks import call_text
from stratagem.syntax.library_index import names_for_stratego
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parameters import (
    PLAIN,
    Arity,
    Formals,
    bare_name,
    usage,
)
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.refusals import file_access, foreign_function
from stratagem.syntax.slips import comparison_slip_at
from stratagem.syntax.term_builder import TermBuilder, label_of
from stratagem.syntax.views import Projection

BUILT_IN = {
    Key("id"): Id,
    Key("skip"): Id,
    Key("fail"): Fail,
    Key("all", 1): lambda body: Traverse("all", body),
    Key("one", 1): lambda body: Traverse("one", body),
    Key("some", 1): lambda body: Traverse("some", body),
    Key("any", 1): lambda body: Traverse("any", body),
    Key("each", 1): Each,
    Key("reachable", 1): Reachable,
    Key("best-first", 2): BestFirst,
    Key("path", 2): Path,
    Key("results", 1): Results,
    Key("lazy", 1): lambda rules: ByNeed(rules, True),
    Key("whnf", 1): lambda rules: ByNeed(rules, False),
    Key("where", 1): Where,
    Key("test", 1): Where,
    Key("with", 1): With,
    Key("not", 1): negation,
}
# A program may be older than these names. So its own definition of one wins, and so does its constructor.
YIELDING = (Key("best", 2), Key("best-first", 2), Key("path", 2), Key("results", 1))


class CallSite(Protocol):
    """What a call needs of the builder that meets it: the names in scope, and a way to build its arguments."""

    namespace: Namespace
    local: Mapping[Key, Formals | None]
    out_of_reach: Container[Key]
    patterns: TermBuilder

    @property
    def built(self) -> Callable[[Phrase], Pattern]: ...
    def formals(self, key: Key) -> Formals | None: ...
    def strategy(self, phrase: Phrase) -> Expression: ...
    def strategies(self, phrase: Phrase) -> tuple[Expression, ...]: ...


def call_of(builder: CallSite, phrase: Phrase) -> Expression:
    arguments, terms = phrase.listed("strategies"), phrase.listed("terms")
    key = Key(label_of(phrase.parts[0]), len(arguments), len(terms))
    if (target := _target(builder, key, phrase)) is None:
        return _built_in(builder, key, builder.strategies(phrase), phrase)
    formals = builder.formals(key)
    arities = formals.arities if formals and arguments else [PLAIN] * len(arguments)
    strategies = [
        builder.strategy(argument) if arity == PLAIN else _named(builder, argument, arity, key)
        for argument, arity in zip(arguments, arities, strict=True)
    ]
    return Call(target, tuple(strategies), tuple([builder.built(term) for term in terms]))


def _target(builder: CallSite, key: Key, call: Phrase) -> Definition | str | None:
    """The definition or the local name that a call refers to. None for a built-in strategy or a congruence."""
    if call.parts[0].kind != "quoted":
        if key in builder.local:
            return key.name
        if key in builder.out_of_reach:
            message = f"a dynamic rule outlives this call, so it cannot use the local strategy `{key.name}`"
            raise SourceError(message, call.location, "define it at the top level")
        definition = builder.namespace.lookup(key, from_stratego=call.is_stratego)
        if _is_congruence_after_all(builder, key):
            return None
        if definition or key in BUILT_IN:
            return definition
    if key.terms or not builder.namespace.is_constructor(key.name, key.strategies):
        raise _unknown(builder, key, call)
    return None


def _is_congruence_after_all(builder: CallSite, key: Key) -> bool:
    namespace = builder.namespace
    is_undefined = key in YIELDING and key not in namespace.definitions
    return is_undefined and namespace.is_constructor(key.name, key.strategies)


def _built_in(builder: CallSite, key: Key, strategies: tuple[Expression, ...], call: Phrase) -> Expression:
    if key in BUILT_IN and call.parts[0].kind != "quoted" and not _is_congruence_after_all(builder, key):
        built: Expression = BUILT_IN[key](*strategies)  # type: ignore[operator]
        return built
    shape = builder.patterns.constructed(key.name, tuple(map(Projection, strategies)), call)
    if isinstance(shape, Apply) and not shape.args:
        return Congruence(shape.head, ())
    return congruences.congruence_of(shape)


def _named(builder: CallSite, argument: Phrase, arity: Arity, callee: Key) -> Named:
    """Build the argument for a parameter that takes arguments itself. It must be a bare name."""
    if (call := bare_name(argument)) is None:
        message = f"`{callee.name}` calls this argument as `{usage(Key('f', *arity))}`, so it must be a name"
        raise SourceError(
            message, argument.location, "define a strategy with those parameters, and pass its name"
        )
    key = Key(call.text, *arity)
    if (target := _target(builder, key, call)) is None:
        names = tuple([f"s{index}" for index in range(key.strategies)])
        equation = Equation(key.name, names, (), _built_in(builder, key, tuple(map(Call, names)), call))
        target = Definition(key, [equation.at(call.location)].copy)
    return Named(target, key)


def _how_to_pass(key: Key, known: list[Key], call: Phrase) -> str:
    """The end of a hint, if the call and the definition disagree on which arguments are terms."""
    arguments = [argument.text for argument in call.listed("strategies")]
    for other in [other for other in known if other.name == key.name]:
        if other.terms > key.terms and other.strategies + other.terms == key.strategies + key.terms:
            terms = [*arguments[other.strategies :], *[term.text for term in call.listed("terms")]]
            return f"; terms go after a bar: `{call_text(key.name, arguments[: other.strategies], terms)}`"
    if key.terms and Key(key.name, key.strategies + key.terms) in known:
        return "; if its parameters are terms, they need a bar before them in its definition too"
    if Key(key.name) in known and arguments and not key.terms:
        term = arguments[0] if len(arguments) == 1 else f"({', '.join(arguments)})"
        return f"; to apply it to a term, write `<{key.name}> {term}`"
    return ""


def _unknown(builder: CallSite, key: Key, phrase: Phrase) -> SourceError:
    if phrase.is_stratego and (refusal := file_access(key.name, phrase.location)):
        return refusal
    if key in builder.namespace.foreign:
        return foreign_function(key.name, phrase.location)
    known = [*sorted(builder.local), *builder.namespace.visible(), *BUILT_IN]
    if namesakes := [f"`{usage(other)}`" for other in dict.fromkeys(known) if other.name == key.name]:
        message = f"`{key.name}` does not take these arguments: there is no `{usage(key)}`"
        hint = "there is " + " and ".join(namesakes) + _how_to_pass(key, known, phrase)
        return SourceError(message, phrase.location, hint)
    if key.name in names_for_stratego():
        hint = "it is in the library for Stratego programs: write `imports stratego`"
        return SourceError(f"unknown strategy `{key.name}`", phrase.location, hint)
    for declared in builder.namespace.signature.named.get(key.name, [])[:1]:
        if declared.location and declared.slots:
            message = (
                f"`{key.name}` is no strategy, but a constructor that is declared at {declared.location}"
            )
            hint = "if that was meant as a rule, write the heading `rules` before it"
            return SourceError(message, phrase.location, hint)
    if slip := comparison_slip_at(phrase.location):
        return slip
    if key.name[:1].isupper() and key.strategies and not key.terms:
        advice = "define it; for a congruence, declare the constructor or use it in a pattern"
    else:
        advice = "define it, or import it"
    similar = did_you_mean(key.name, [other.name for other in known])
    return SourceError(f"unknown strategy `{key.name}`", phrase.location, similar or advice)
