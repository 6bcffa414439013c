"""Which rules a question is about, and what of their program it leaves out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stratagem.analysis import caveats
from stratagem.base.errors import SourceError
from stratagem.core.node import Node
from stratagem.core.printing import show_strategy, unscoped
from stratagem.core.signatures import Signature
from stratagem.core.strategies import (
    ByNeed,
    Call,
    Choice,
    Definition,
    Either,
    Equation,
    Expression,
    Fail,
    Key,
    Named,
    Rule,
)
from stratagem.syntax.parameters import usage
from stratagem.syntax.script import Script


class Selection(NamedTuple):
    """The rules that a question is about, with descriptions of what else their program holds."""

    rules: Sequence[Rule]
    signature: Signature
    # The rest of the program. It is None if the rules come from no program, such as those written in Python.
    left_out: Sequence[str] | None
    # The part of `left_out` that the user would take an answer to cover, and which could change it.
    missing: Sequence[str]
    by_need: bool  # whether the program runs some of the rules with `lazy` or `whnf`
    unused_variables: Sequence[str] = ()  # those that a TRS file declares
    unchecked_brackets: Sequence[str] = ()  # the places of Dedukti's `{t}`

    def lines(self) -> list[str]:
        """The lines that open every answer: which rules it covers, what it leaves out, and any caveats."""
        counts = Counter(rule.name or _described(rule) for rule in self.rules)
        covered = [f"{name} ({count} rules)" if count > 1 else name for name, count in counts.items()]
        left_out = [*self.missing, "every other rule"] if self.left_out is None else self.left_out
        return [
            f"Rules covered: {', '.join(covered) or 'none'}.",
            f"Left out: {'; '.join(left_out) or 'nothing'}.",
            *caveats.about_variables(self.rules, self.unused_variables),
            *caveats.about_brackets(self.unchecked_brackets),
        ]


def chosen(node: Expression, signature: Signature, script: Script | None = None) -> Selection:
    """The rules of a rule set that the user has named. Without a script, its definitions say where they are from."""
    gathering = _Gathering()
    if not gathering.is_rule_set(node):
        message = f"`{show_strategy(unscoped(node))}` is not a rule set"
        raise SourceError(message, hint="give a rule's name, or a choice between rule sets")
    gathering.add(node)
    homes = (
        [script] if script else [definition.script for definition in gathering.entered if definition.script]
    )
    scripts = list({id(home): home for home in homes}.values())
    return gathering.selection(signature, scripts, expected=set())


def default(script: Script) -> Selection:
    """`Rules` if that is a rule set, and otherwise every rule without parameters.

    The user has not chosen the rules. So they expect the answer to cover all that `main` uses in the first case, and
    all the program's rules in the second.
    """
    gathering, definitions = _Gathering(), script.namespace.definitions
    named = definitions.get(Key("Rules"))
    if named is not None and gathering.is_rule_set(Call(named)):
        gathering.add(Call(named))
        expected = _used_by(definitions.get(Key("main")))
    else:
        for key, definition in definitions.items():
            if key == Key(key.name) and gathering.is_rule_set(Call(definition)):
                gathering.add(Call(definition))
        if not gathering.rules:
            hint = "write some as `Name: left -> right`; rules with parameters and dynamic rules are not analysed"
            raise SourceError("there are no rules to analyse", hint=hint)
        expected = set(definitions.values())
    return gathering.selection(script.namespace.signature, [script], expected)


class _Gathering:
    """Collects the rules of some rule sets, each once.

    A name that has a rule of its own counts as a rule set, whatever other equations it has.
    """

    def __init__(self) -> None:
        self.rules: dict[int, Rule] = {}  # by id, since two rules may be equal
        self.entered: dict[Definition, bool] = {}  # true once all its equations have been added
        self.skipped: list[str] = []  # descriptions of the parts that are not rules
        self._is_rule_set: dict[Definition, bool] = {}

    def is_rule_set(self, node: Expression) -> bool:
        match node:
            case Rule() | Fail():
                return True
            case Choice(parts):
                return False not in [self.is_rule_set(part) for part in parts]
            case Call(Definition() as target, (), ()):
                if target not in self._is_rule_set:
                    self._is_rule_set[target] = False  # a definition that only calls itself is no rule set
                    bodies = [equation.body for equation in _equations(target)]
                    has_rule = any(isinstance(body, Rule) for body in bodies)
                    self._is_rule_set[target] = has_rule or bool(
                        bodies and self.is_rule_set(Choice(tuple(bodies)))
                    )
                return self._is_rule_set[target]
        return False

    def add(self, node: Expression) -> None:
        match node:
            case Rule():
                self.rules[id(node)] = node
            case Choice(parts):
                for part in parts:
                    self.add(part)
            case Call(Definition() as target) if target not in self.entered:
                self.entered[target] = False
                for equation in target.equations:
                    if self.is_rule_set(equation.body):
                        self.add(equation.body)
                    elif equation.generated:  # it stands for the dynamic rules
                        self.skipped.append(f"the dynamic rule {equation.name}")
                    else:
                        self.skipped.append(f"the definition `{equation.name} = ...`{_place(equation)}")
                self.entered[target] = True
            case Call(Definition() as target) if not self.entered[target]:
                self.skipped.append(f"the call of {target.key.name} from within itself")

    def selection(
        self, signature: Signature, scripts: Sequence[Script], expected: set[Definition]
    ) -> Selection:
        """The gathered rules as a `Selection`. The user expects an answer to cover the rules of `expected`."""
        omissions = [omission for script in scripts for omission in self._omissions(script)]
        missing = [*self.skipped, *[text for text, holders in omissions if not expected.isdisjoint(holders)]]
        left_out = list(dict.fromkeys([*missing, *[text for text, _ in omissions]])) if scripts else None
        by_need = any(self._is_run_by_need(script) for script in scripts)
        return Selection(
            list(self.rules.values()),
            signature,
            left_out,
            list(dict.fromkeys(missing)),
            by_need,
            [name for script in scripts for name in script.namespace.unused_variables],
            [place for script in scripts for place in script.namespace.unchecked_brackets],
        )

    def _omissions(self, script: Script) -> Iterator[tuple[str, Iterable[Definition]]]:
        """A description of each thing that is left out, with the definitions that apply it if it is a rule."""
        namespace, strategies = script.namespace, []
        dynamic = namespace.dynamic_rules
        generated = dynamic.definitions() if dynamic else {}
        for key, definition in namespace.definitions.items():
            if definition in self.entered:
                continue
            equations = _equations(definition)
            written = [equation for equation in equations if not (equation.generated and key in generated)]
            named_rules = [each.body for each in written if isinstance(each.body, Rule) and each.body.name]
            if any(id(rule) not in self.rules for rule in named_rules):
                yield f"the rule {usage(key)}", [definition]
            if len(named_rules) < len(written) or not equations:
                strategies.append(usage(key))
                for equation in written:
                    yield from [(text, [definition]) for text in self._rules_inside(equation)]
        for name in dict.fromkeys(equation.name for equation in (dynamic.equations() if dynamic else ())):
            forms = [key for key in generated if key.name == name or key.name.endswith("-" + name)]
            yield f"the dynamic rule {name}", [namespace.definitions[key] for key in forms]
        for name in namespace.signature.invariants:
            yield f"the invariants of {name}", ()
        names = list(dict.fromkeys([*strategies, *sorted(map(usage, namespace.foreign))]))
        if names:
            yield f"the {'strategies' if len(names) > 1 else 'strategy'} {', '.join(names)}", ()

    def _rules_inside(self, equation: Equation) -> Iterator[str]:
        """The rules that are written in a strategy, and the library's that it chooses between."""
        for node in equation.body.walk():
            is_named = node is equation.body and isinstance(node, Rule) and node.name
            if isinstance(node, Rule) and not is_named and id(node) not in self.rules:
                yield _described(node)
            if not isinstance(node, Choice | Either):
                continue
            for part in node.parts:
                match part:
                    case Call(Definition(in_library=True) as target) if target not in self.entered:
                        if self.is_rule_set(part):
                            yield f"the library's rule {target.key.name}"

    def _is_run_by_need(self, script: Script) -> bool:
        written: list[Node] = [expectation.strategy for expectation in script.expectations]
        for definition in script.namespace.definitions.values():
            written += _equations(definition)
        if script.namespace.dynamic_rules:
            written += script.namespace.dynamic_rules.equations()
        lazy = _Gathering()
        for root in written:
            for node in root.walk():
                if isinstance(node, ByNeed):
                    lazy.add(node.rules)
        return not lazy.rules.keys().isdisjoint(self.rules)


def _equations(definition: Definition) -> Sequence[Equation]:
    try:
        return definition.equations
    except SourceError:  # the `main` of equations that can be analysed but not run
        return ()


def _used_by(start: Definition | None) -> set[Definition]:
    """The definition, and all of the program's own that it may call."""
    found, pending = set(), [start] if start else []
    while pending:
        definition = pending.pop()
        if definition in found or definition.in_library:
            continue
        found.add(definition)
        for equation in _equations(definition):
            calls = [node for node in equation.walk() if isinstance(node, Call | Named)]
            pending += [call.target for call in calls if isinstance(call.target, Definition)]
    return found


def _place(node: Node) -> str:
    return f" ({node.location.brief()})" if node.location else ""


def _described(rule: Rule) -> str:
    return (f"the local rule {rule.name}" if rule.name else "an anonymous rule") + _place(rule)
