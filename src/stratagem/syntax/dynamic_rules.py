"""Dynamic rules, compiled to static ones, after Bravenboer, van Dam, Olmos and Visser,
"Program Transformation with Scoped Dynamic Rewrite Rules".

`rules(R : l -> r)` stores a closure, the rule's text and the values that it captures, under a key,
which is `l` with those values put in and its other variables blanked. `R` works out the keys that a
term could be stored under, and runs the rule of each closure that it finds, until one succeeds.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from stratagem.base.errors import SourceError
from stratagem.core.node import Generated, GeneratedName
from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
    ListOf,
    Pattern,
    Segment,
    Var,
    Wildcard,
    WithAnnotations,
    constant,
    constructor,
)
from stratagem.core.printing import show_equation, show_head
from stratagem.core.strategies import (
    Build,
    Call,
    Choice,
    Definition,
    Equation,
    Expression,
    Fail,
    Key,
    Let,
    Match,
    Named,
    Prepared,
    Rule,
    Scope,
    Where,
    scoped,
    sequence,
)
from stratagem.core.variables import free_variables, rename
from stratagem.matching.searching import is_searched
from stratagem.syntax import library
from stratagem.syntax.builder import Builder
from stratagem.syntax.equations import abstraction
from stratagem.syntax.namespace import BuildTerm, Namespace
from stratagem.syntax.parameters import key_of
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.views import (
    SUBJECT,
    Checked,
    Exploded,
    Noted,
    bound_by,
    matching,
    primitive,
    rule_of,
    with_subject,
)
from stratagem.terms.term import Symbol

# The strategies that are defined along with each dynamic rule `R`. `bagof-R` calls `dr-bagof-rule`, and so on.
_APPLYING = ("bagof-{}", "reverse-bagof-{}", "bigbagof-{}", "once-{}", "chain-{}", "bigchain-{}")
_MANAGING = {
    Key("all-keys-{}"): "dr-all-keys-rule",
    Key("innermost-scope-{}", 1): "dr-innermost-scope-rule",
    Key("undefine-{}", 0, 1): "dr-undefine-dependents",
    Key("new-{}", 0, 2): "dr-new-rule",
}
_BLANK, _NO_KEY = constructor("_"), constructor("no key")
_CLOSURE, _CLOSURES, _LATER, _VALUE = map(GeneratedName, ("_closure'", "_closures'", "_later'", "_value'"))


class _Text:
    """A rule as written. It is not a node, so that its variables do not count as occurring in the definition."""

    def __init__(self, lhs: Pattern, equation: Equation) -> None:
        self.lhs, self.equation = lhs, equation


class _Pending(Expression):
    """A definition of a dynamic rule, until it is known what it captures."""

    text: _Text
    action: str
    labels: Pattern
    dependencies: Pattern


class _Sites(NamedTuple):
    """What a program says of one dynamic rule."""

    # For each distinct form of key, the strategy from a term to its key. It is None if that would take a search.
    keys: dict[Expression, Expression | None]
    rules: dict[str, Equation]  # by their text


def _library_call(name: str, strategies: Sequence[Expression], terms: Sequence[Pattern]) -> Call:
    return Call(
        library.dynamic_rules()[Key(name, len(strategies), len(terms))], tuple(strategies), tuple(terms)
    )


def _equation(name: str, strategies: tuple[str, ...], terms: tuple[str, ...], body: Expression) -> Equation:
    return Equation(name, strategies, terms, body).generated_as(Generated.EQUATION)


def _names(names: Iterable[str]) -> ListOf:
    return ListOf(tuple([constant(name.strip()) for name in names]))


def _numbered(node: Any, first: Sequence[str] = ()) -> Any:
    """The node with its variables numbered, so that their names do not tell two rules apart."""
    names = dict.fromkeys([*first, *free_variables(node)])
    return rename(node, {name: f"{'$' if name in first else '&'}{index}" for index, name in enumerate(names)})


class DynamicRules:
    """Compiles the dynamic rules of one program, and collects the places that define each."""

    def __init__(self, namespace: Namespace, rules: Iterable[Phrase]) -> None:
        self._namespace = namespace
        self._sites: dict[Key, _Sites] = {key_of(rule): _Sites({}, {}) for rule in rules}

    def defined(self) -> list[Key]:
        return list(self._sites)

    def definitions(self) -> dict[Key, Callable[[], list[Equation]]]:
        """For each rule `R`, and for `bagof-R` and its like, a function that makes its equations."""
        made: dict[Key, Callable[[], list[Equation]]] = {}
        for key in self._sites:
            rules = Definition(key._replace(terms=key.terms + 1), partial(self._rules, key))
            made[key] = partial(self._newest_first, key, rules)
            for form in _APPLYING:
                made[key._replace(name=form.format(key.name))] = partial(self._applying, form, key, rules)
            for form_key in _MANAGING:
                made[form_key._replace(name=form_key.name.format(key.name))] = partial(
                    _managing, form_key, key.name
                )
        return made

    def scope(self, names: list[Phrase], body: Expression) -> Expression:
        return _library_call("dr-scopes", [body], [_names(name.text for name in names)])

    def fork(self, built: BuildTerm, fork: Phrase, *branches: Expression) -> Expression:
        """Run two branches and merge the rules that they define, or with one branch, repeat it to a fixpoint."""
        groups = [built(part.parts[0]) if part.parts else _names(part.text.split(",")) for part in fork.parts]
        # Rule sets are intersected after a `/` and united after a `\`. With both, the `/` comes first.
        intersected = groups.pop(0) if fork.text.startswith("/") else ListOf(())
        united = groups[0] if groups else ListOf(())
        name = f"dr-{'fork' if len(branches) == 2 else 'fix'}-and-intersect-union"
        return with_subject(_library_call(name, branches, [intersected, united]))

    def definition(self, built: BuildTerm, local: Container[Key], phrase: Phrase) -> Expression:
        """Build one item of `rules(...)`. It stays a `_Pending` until `closed` knows what it captures."""
        name, label, body = phrase.parts[0].text, phrase.first("scope_label"), phrase.parts[-1]
        labels = ListOf((built(label.parts[0]),) if label else ())
        steps: list[Expression] = []
        if label and label.text[0] == "+":
            steps, labels = [Where(Build(primitive("dr-label", constant(name), *labels.items)))], ListOf(())
        if body.kind not in ("assigned", "undefined", "defined"):
            if not steps:
                raise SourceError(
                    f"`{name}` is given no rule", phrase.location, f"write `{name} : left -> right`"
                )
            return steps[0]
        written = body.parts[0]
        lefts: list[Pattern] = []

        def build(inner: Builder) -> Rule:
            if body.kind == "assigned":
                lefts.append(Wildcard())
                return Rule(name, Wildcard(), Var(_VALUE)).at(phrase.location)
            lefts.append(lhs := inner.matched(written.parts[0] if written.kind == "rewrite" else written))
            rule = (
                inner.rule(name, lhs, written)
                if written.kind == "rewrite"
                else rule_of(name, lhs, Var(SUBJECT), [])
            )
            return rule.at(phrase.location)

        equation = abstraction(Builder(self._namespace, out_of_reach=local), phrase, build, None)
        if body.kind == "undefined":
            action = "undefine"
        elif body.text[1] == "+":  # `R :+ l -> r`
            action = "add"
        else:
            action = "set"
        dependencies = [built(term) for term in body.listed("dependencies")] or [ListOf(())]
        pending: Expression = _Pending(_Text(lefts[0], equation), action, labels, dependencies[0])
        if body.kind == "assigned":
            pending = Scope((_VALUE,), sequence(Build(built(written)), Match(Var(_VALUE)), pending))
        return sequence(*steps, Where(pending.at(phrase.location)))

    def closed(self, node: Any, visible: frozenset[str]) -> Any:
        """The node with its dynamic rules capturing what is visible where they stand."""
        if isinstance(node, Scope | Rule | Equation):
            visible = visible.union(node.term_parameters if isinstance(node, Equation) else node.variables)
        node = node.map(lambda part: self.closed(part, visible))
        if not isinstance(node, _Pending):
            return node
        equation = self.closed(node.text.equation, visible.union(free_variables(node.text.equation)))
        captured = [name for name in free_variables(equation) if name in visible]
        key = self._key(equation.key, node.text.lhs, captured)
        closure = constructor(None) if node.action == "undefine" else self._closure(equation, captured)
        arguments = (
            constant(equation.name),
            constant(node.action),
            node.labels,
            key,
            closure,
            node.dependencies,
        )
        return Build(primitive("dr-define", *arguments)).at(node.location)

    def _key(self, rule: Key, lhs: Pattern, captured: Sequence[str]) -> Pattern:
        """The key that a rule is stored under. This also records how to find that key from a term."""
        signature = self._namespace.signature
        special = signature.special_names()

        def blanked(pattern: Pattern) -> Pattern:
            """The pattern with `_` for all that is not captured.

            A constructor that would run the user's code when it is built is spelled as a tuple instead.
            """
            match pattern:
                case Var(name) | As(name) if name in captured:
                    return Var(name).at(pattern.location)
                case As(_, inner) | WithAnnotations(inner) | Noted(inner) | Checked(inner):
                    return blanked(inner)
                case Exploded(Var(name) as variable, arguments) if name in captured:
                    return constructor("#", (primitive("mkterm", variable, ListOf(())), blanked(arguments)))
                case Segment(inner):
                    return constructor("...", (blanked(inner),))
                case ListOf(items, tail):
                    rest = tail and blanked(tail)
                    parts = tuple([blanked(item) for item in items])
                    return (
                        ListOf((*parts, constructor("...", (_BLANK,))))
                        if rest is _BLANK
                        else ListOf(parts, rest)
                    )
                case Apply(head, args):
                    parts = tuple([blanked(arg) for arg in args])
                    is_inert = type(head) is tuple or (type(head) is Symbol and head.name not in special)
                    return (
                        Apply(head, parts)
                        if is_inert
                        else constructor(None, (constant(show_head(head, [])), *parts))
                    )
            return _BLANK

        key = blanked(lhs)
        if hidden := [
            Var(name) for name in bound_by(lhs) if name in captured and name not in free_variables(key)
        ]:
            key = constructor("with", (key, *hidden))
        finding = sequence(matching(lhs), Build(key))
        is_searched_for = bool(free_variables(key)) and any(
            is_searched(part, signature) for part in lhs.walk() if isinstance(part, Pattern)
        )
        # Where the key holds no value, it is the same for every term, and only the rule need match.
        finding = finding if free_variables(key) else Build(key)
        self._sites[rule].keys[_numbered(finding)] = (
            None if is_searched_for else scoped(free_variables(finding), finding)
        )
        return key

    def _closure(self, equation: Equation, captured: Sequence[str]) -> Pattern:
        """The closure that is stored for a rule. This also records the static rule that runs it."""
        text = show_equation(_numbered(equation, captured).without_spellings())
        closure = constructor(None, (constant(text), *map(Var, captured)))
        own = tuple([name for name in free_variables(equation) if name not in captured])
        rule: Any = equation.body
        opening = Where(sequence(Build(Var(_CLOSURE)), Match(closure)))
        body = scoped(captured, Prepared((opening, rule.replace(variables=rule.variables + own))))
        static = equation.replace(term_parameters=(_CLOSURE, *equation.term_parameters), body=body)
        self._sites[equation.key].rules.setdefault(text, static)
        return closure

    def equations(self) -> list[Equation]:
        """The static rules that stand for all the dynamic ones."""
        return [equation for sites in self._sites.values() for equation in sites.rules.values()]

    def _rules(self, key: Key) -> list[Equation]:
        parameters = _parameters(key._replace(terms=key.terms + 1))
        return list(self._sites[key].rules.values()) or [_equation(key.name, *parameters, Fail())]

    def _keys_of_term(self, key: Key) -> Expression:
        """From a term to the list of the keys that a rule for it could be stored under."""
        findings = list(self._sites[key].keys.values())
        each = [Applied(Choice((finding, Build(_NO_KEY))), Var(SUBJECT)) for finding in findings if finding]
        return Build(constant("all")) if None in findings else with_subject(Build(ListOf(tuple(each))))

    def _newest_first(self, key: Key, rules: Definition) -> list[Equation]:
        """The equations of `R` itself: a left choice between the stored rules, so `each(R)` reaches all of them."""
        strategies, terms = _parameters(key)

        def call(target: Definition, first: str) -> Call:
            return Call(target, tuple(map(Call, strategies)), tuple(map(Var, (first, *terms))))

        def trying_in_turn() -> list[Equation]:
            newest = constructor(None, (Wildcard(), Var(_CLOSURE)))
            take = Where(sequence(Build(Var(_CLOSURES)), Match(ListOf((newest,), Var(_LATER)))))
            choice = Choice((call(rules, _CLOSURE), call(in_turn, _LATER)))
            body = Scope((_CLOSURE, _LATER), Prepared((take, choice)))
            return [_equation(key.name, strategies, (_CLOSURES, *terms), body)]

        in_turn = Definition(rules.key, trying_in_turn)
        stored = _library_call(
            "dr-closures", [self._keys_of_term(key)], [constant(key.name), constant("innermost")]
        )
        look_up = Where(sequence(stored, Match(Var(_CLOSURES))))
        body = Scope((_CLOSURES,), Prepared((look_up, call(in_turn, _CLOSURES))))
        return [_equation(key.name, strategies, terms, body)]

    def _applying(self, form: str, key: Key, rules: Definition) -> list[Equation]:
        keys = self._keys_of_term(key)
        strategies, terms = _parameters(key)
        firing = Call(rules, tuple(map(Call, strategies)), tuple(map(Var, (_CLOSURE, *terms))))
        call = _library_call(
            "dr-" + form.format("rule"), [keys, Named("fire", Key("fire", 0, 1))], [constant(key.name)]
        )
        # A trace shows a scope as one step.
        body = Scope((), Let((_equation("fire", (), (_CLOSURE,), firing),), call))
        return [_equation(form.format(key.name), strategies, terms, body)]


def _parameters(key: Key) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return tuple([f"s{n}" for n in range(key.strategies)]), tuple([f"t{n}" for n in range(key.terms)])


def _managing(form: Key, rule: str) -> list[Equation]:
    strategies, terms = _parameters(form)
    call = _library_call(_MANAGING[form], [*map(Call, strategies)], [constant(rule), *map(Var, terms)])
    return [_equation(form.name.format(rule), strategies, terms, Scope((), call))]
