"""A normaliser as C: one function for each constructor with rules, from normal arguments to a normal result.

This is the fusion of the Python back end, on the same decision trees. Rules for a list, a literal or
any term at all are the general rules, which have one more function, on the whole term.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from stratagem.base.components import components
from stratagem.core.patterns import Apply
from stratagem.core.strategies import Fail, Rule, Scope
from stratagem.engine.backends.c.emitter import Emitter, Variables
from stratagem.engine.backends.c.symbols import SLOTS, OutOfScope
from stratagem.engine.backends.c.writer import Built, Function, Held, Unit, Value, argument
from stratagem.engine.passes.lowered import Normalise, Rewrite
from stratagem.engine.passes.properties import alternatives, is_certain, is_rule, right_side
from stratagem.matching.trees import Leaf, Outline, Position, Tree, build_tree, outline
from stratagem.matching.unification import may_unify
from stratagem.terms.term import CONS, NIL

_GENERAL = "static Term general_rules(Machine *m, Term a)"


def _heading(prefix: str, number: int, arity: int) -> str:
    return f"static Term {prefix}_{number}(Machine *m{''.join(f', Term a{index}' for index in range(arity))})"


class Translation:
    def __init__(self, node: Normalise) -> None:
        self.node, self.unit = node, Unit()
        self.fired: dict[int, tuple[int, Rule]] = {}
        self.by_head: dict[Any, list[Rewrite]] = {}
        self.general: list[Rewrite] = []
        self._own_variables: dict[int, tuple[str, ...]] = {}
        for_any_head: list[Rewrite] = []
        for step in [step for step in alternatives(node.step) if step != Fail()]:
            if not (isinstance(step, Scope) and is_rule(step) and isinstance(rule := step.body, Rewrite)):
                raise OutOfScope("what is normalised with is not a rule set")
            self._own_variables[id(rule)] = step.variables
            root = next((test.head for test in outline(rule.lhs).tests), None)
            if root is None:
                for rules in (for_any_head, self.general, *self.by_head.values()):
                    rules.append(rule)
            elif type(root) is tuple or root is CONS or root is NIL:
                self.general.append(rule)
            else:
                self.by_head.setdefault(root, list(for_any_head)).append(rule)
        self.has_general_rules = bool(self.general)
        sides = {head: [right_side(rule) for rule in rules] for head, rules in self.by_head.items()}
        self._loops = components(
            {head: [s.head for s in sides[head] if isinstance(s, Apply)] for head in sides}
        )
        self.source = self._source()
        self.rules = [rule for _, rule in self.fired.values()]

    def is_own(self, node: Normalise) -> bool:
        return (node.step, node.only_changes) == (self.node.step, self.node.only_changes)

    def rule_number(self, rule: Rule) -> int:
        return self.fired.setdefault(id(rule), (len(self.fired), rule))[0]

    def _source(self) -> str:
        numbers = {head: self.unit.symbols.number(head) for head in self.by_head}
        entries = [self._entries(number, head.arity) for head, number in numbers.items()]
        functions = [
            self._function(head, rules).source(_heading("rules", numbers[head], head.arity))
            for head, rules in self.by_head.items()
        ]
        functions.append(self._function(None, self.general).source(_GENERAL))
        table = ", ".join(f"[{number}] = packed_{number}" for number in numbers.values())
        ground = [f"    {slot} = {expression};" for expression, slot in self.unit.ground.items()]
        return "\n".join(
            [
                f"#define SYMBOLS {len(self.unit.symbols.heads)}",
                f"#define RULES {len(self.fired)}",
                f"#define GROUND_TERMS {len(ground)}",
                '#include "runtime.h"',
                *entries,
                f"static Rules *const RULES_FOR[SYMBOLS] = {{{table or 0}}};",
                "static Rules *rules_for(uint32_t symbol) { return symbol < SYMBOLS ? RULES_FOR[symbol] : 0; }",
                *functions,
                "static void make_ground_terms(Machine *m) {",
                *ground,
                "}\n",
            ]
        )

    def _entries(self, number: int, arity: int) -> str:
        """The ways into `rules_N`: from the arguments as a cell holds them, and through the memo."""
        out = Function(self.unit)
        unpacked = "".join(
            ", "
            + (f"slot{index}" if arity <= SLOTS or index < 2 else argument("slot2", index - 2, arity - 2))
            for index in range(arity)
        )
        slots = out.slots([Held(f"a{index}") for index in range(arity)])
        if arity > SLOTS:
            out.line(f"m->accounts[{number}].credit -= {arity}; /* for making the key */")
        out.line(f"return remembering(m, {slots}, {number}, packed_{number});")
        return "\n".join(
            [
                _heading("rules", number, arity) + ";",
                f"static Term packed_{number}(Machine *m, Term slot0, Term slot1, Term slot2) {{",
                f"    return rules_{number}(m{unpacked});\n}}",
                out.source(_heading("memo", number, arity), recurses=False),
            ]
        )

    def normalised(self, out: Function, value: Value) -> Value:
        prepared = self._prepare(out, value)
        return Held(out.once(prepared), True) if isinstance(prepared, str) else prepared

    def _prepare(self, out: Function, value: Value) -> Value | str:
        """The normal form, or the call that gives it."""
        if value.normal:
            return value
        if isinstance(value, Held) or (self.general and isinstance(value, Built) and value.head is CONS):
            return f"walk(m, {out.term(value)})"
        if isinstance(value, Built):
            value = Built(value.head, [self.normalised(out, arg) for arg in value.args], True)
            if value.head in self.by_head:
                number = self.unit.symbols.number(value.head)
                args = "".join(", " + out.term(arg) for arg in value.args)
                return f"IS_PAUSED({number}) ? rules_{number}(m{args}) : memo_{number}(m{args})"
        else:
            value = value._replace(normal=True)
        return f"general_rules(m, {out.term(value)})" if self.general else value

    def _emit_return(self, out: Function, head: Hashable, value: Value) -> None:
        """A tail call within a loop of constructors goes past the memo, so that it needs no stack."""
        if not (isinstance(value, Built) and not value.normal and value.head in self._loops.get(head, ())):
            prepared = self._prepare(out, value)
            out.line(f"return {prepared if isinstance(prepared, str) else out.term(prepared)};")
            return
        args = [out.term(self.normalised(out, arg)) for arg in value.args]
        if value.head is not head:
            out.line(f"return rules_{self.unit.symbols.number(value.head)}({', '.join(['m', *args])});")
            return
        out.line("{ " + "".join(f"Term next{index} = {arg}; " for index, arg in enumerate(args)))
        out.line("  " + "".join(f"a{index} = next{index}; " for index in range(len(args))) + "goto again; }")

    def _function(self, head: Any, rules: Sequence[Rewrite]) -> Function:
        out = Function(self.unit)
        emitter = Emitter(self, out)
        redex: Value
        known: dict[Position, str]  # the C expression for each position that the tree may test
        if head is None:
            redex, known = Held("a"), {(): "a"}
        else:
            texts = [f"a{index}" for index in range(head.arity)]
            redex, known = (
                Built(head, [Held(text, True) for text in texts]),
                {(n,): t for n, t in enumerate(texts)},
            )
        sides = [outline(rule.lhs) for rule in rules]
        sides = [
            Outline([test for test in side.tests if head is None or test.position], side.variables)
            for side in sides
        ]
        certain = [
            is_certain(self._own_variables[id(rule)], rule, side)
            for rule, side in zip(rules, sides, strict=True)
        ]

        def emit_rule(index: int, fail: str) -> None:
            rule, variables = rules[index], Variables()
            emitter.match(rule.lhs, redex, variables, fail, tested=True)
            if outcome := emitter.emit(rule.body, redex, variables, fail):
                right = right_side(rule)
                if self.node.only_changes and (right is None or may_unify(rule.lhs, right)):
                    out.line(f"if ({out.term(outcome[0])} == {out.term(redex)}) goto stuck;")
                self._emit_return(out, head, outcome[0])

        root = build_tree(sides, certain)
        labels: dict[Tree, str] = {None: "stuck"}
        pending: list[tuple[Tree, dict[Position, str]]] = []

        def label(tree: Tree, known: dict[Position, str]) -> str:
            if tree not in labels:
                labels[tree] = out.label()
                pending.append((tree, known))
            return labels[tree]

        out.line(f"goto {label(root, known)};")
        while pending:
            tree, known = pending.pop()
            assert tree is not None
            out.place(labels[tree])
            if isinstance(tree, Leaf):
                emit_rule(tree.rule, label(tree.otherwise, known))
                continue
            term, cases = known[tree.position], []
            for case, (arity, below) in tree.cases.items():
                target = label(
                    below, known | {(*tree.position, n): argument(term, n, arity) for n in range(arity)}
                )
                if type(case) is tuple:
                    out.line(f"if ({emitter.has_head(term, case)}) goto {target};")
                else:
                    cases.append(f"case {self.unit.symbols.number(case)}: goto {target}; ")
            out.line(
                f"switch ({term}->symbol) {{ {''.join(cases)}default: goto {label(tree.default, known)}; }}"
            )
        out.place("stuck")
        out.line(f"return {out.term(redex)};")
        return out
