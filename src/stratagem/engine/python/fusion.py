"""Fused normalisation: `rewriteE` of Jansson and Jeuring, compiled.

Under `innermost(R)`, each constructor that has rules becomes a function from normal arguments to a
normal result, and a right side becomes calls of those functions. So a normal subterm is never
walked again. Whatever is not known to be normal goes through a walker, as the input does.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from stratagem.base.components import components
from stratagem.core.operations import Effect
from stratagem.core.patterns import Apply, Var
from stratagem.core.strategies import Build, Expression, Scope, Seq
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import Fire, Normalise, Rewrite
from stratagem.engine.passes.properties import alternatives, is_rule, right_side
from stratagem.engine.python import functions, matches, memo_code, objects, walker_code
from stratagem.engine.python.module import Module
from stratagem.engine.python.tree_writer import emit_selection
from stratagem.engine.python.values import Held, Next, Value, Variables
from stratagem.matching.trees import outline
from stratagem.matching.unification import may_unify
from stratagem.terms.interface import family
from stratagem.terms.term import BINDER, CONS, NIL

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter


def emit_normalise(emitter: Emitter, node: Normalise, value: Value, variables: Variables, then: Next) -> None:
    module, facts = emitter.module, emitter.facts(node.step)
    # A user's function is trusted inside a rule's clauses, but a whole step may be there for its effect.
    trusted = facts.effect is Effect.NONE or (
        facts.effect is Effect.OPAQUE and all(map(is_rule, alternatives(node.step)))
    )
    # An invariant can put a redex inside a term that the walk has already passed.
    signature = module.forms.signature
    if (
        free_variables(node)
        or not facts.deterministic
        or not trusted
        or signature.invariants
        or signature.hooks
    ):
        emitter.emit(node.unfused, value, variables, then)
        return
    key = node.step, node.only_changes
    if key not in module.normalisers:
        module.normalisers[key] = Normaliser(module, node)
    normaliser = module.normalisers[key]
    if normaliser.native and emitter.normaliser is not normaliser:
        # Only the whole strategy's result goes straight to the caller, who may take it as a table.
        may_defer = ", may_defer=True" * (node is module.whole and then.returns)
        call = f"{normaliser.gate()}({emitter.name_of(value)}{may_defer})"
        then.write(Held(emitter.out.once(call), normaliser), variables)
    elif then.returns:
        normaliser.emit_return(emitter, value)
    else:
        then.write(normaliser.normalised(emitter, value), variables)


def _as_rule(step: Expression) -> Scope:
    if isinstance(step, Scope) and is_rule(step):
        return step
    return Scope(("#any",), Rewrite(Var("#any"), step))


class _Call(NamedTuple):
    head: Hashable
    function: str
    arguments: list[str]


class Normaliser:
    def __init__(self, module: Module, node: Normalise) -> None:
        self.module, self.step, self.only_changes = module, node.step, node.only_changes
        self.pure = module.properties.of(node.step).effect is Effect.NONE
        # Among Python objects, a function also takes the object that it stands for, if there is one.
        self.old = [] if module.options.shared else ["old"]
        self.rules: dict[Hashable, list[Scope]] = {}
        self.arities: dict[Hashable, int] = {}
        self.for_any_head: list[Scope] = []
        self.rewrites_lists = False
        rules = [_as_rule(step) for step in alternatives(node.step)]
        may_be_native = module.options.shared and module.options.backend != "python"
        self.native = module.natives.of(node) if may_be_native else None
        self.count = len(rules)
        # These constructors have no fixed number of children, so they get no function: the walker steps on them.
        self.walked = (
            {rule.body.family for rule in rules if isinstance(rule.body, Rewrite)} - {None}
            | module.forms.special
            | {BINDER, "$"}
        )
        for rule in rules:
            self._file(rule)
        self.groups = components({head: self._tail_calls(head) for head in self.rules})
        self.cycles = components({head: [call.head for call in self._calls(head)] for head in self.rules})

    def _file(self, rule: Scope) -> None:
        assert isinstance(rule.body, Rewrite)
        tests = outline(rule.body.lhs).tests
        if rule.body.family is not None or (tests and family(tests[0].head) in self.walked):
            self.rewrites_lists = True
        elif not tests:
            self.rewrites_lists = True
            for rules in (self.for_any_head, *self.rules.values()):
                rules.append(rule)
        elif tests[0].head is CONS or tests[0].head is NIL:
            self.rewrites_lists = True
        else:
            self.rules.setdefault(tests[0].head, list(self.for_any_head)).append(rule)
            self.arities[tests[0].head] = tests[0].arity

    def _tail_calls(self, head: Hashable) -> list[Hashable]:
        sides = [right_side(rule.body) for rule in self.rules[head] if isinstance(rule.body, Rewrite)]
        return [side.head for side in sides if isinstance(side, Apply)]

    def _calls_of(self, rule: Scope) -> list[Apply]:
        builds = [node for node in rule.walk() if isinstance(node, Build)]
        parts = [part for build in builds for part in build.walk() if isinstance(part, Apply)]
        return list(dict.fromkeys(part for part in parts if part.head in self.rules))

    def _calls(self, head: Hashable) -> list[Apply]:
        return [call for rule in self.rules[head] for call in self._calls_of(rule)]

    def _branches(self, head: Hashable) -> bool:
        """Whether a rule recurses twice, so that a memo may save an exponential."""
        cycle = set(self.cycles.get(head, ()))
        return any(
            sum(call.head in cycle for call in self._calls_of(rule)) > 1 for rule in self.rules.get(head, ())
        )

    # Using the normaliser from other code.

    def normalised(self, emitter: Emitter, value: Value) -> Value:
        prepared = self._prepare(emitter, value)
        if not isinstance(prepared, _Call):
            return prepared
        _, function, arguments = prepared
        emitter.calls += 1
        call = f"{function}({', '.join(arguments)})"
        return Held(emitter.out.once(call) if self.pure else emitter.out.assign(call), self)

    def emit_return(self, emitter: Emitter, value: Value) -> None:
        prepared = self._prepare(emitter, value)
        if not isinstance(prepared, _Call):
            emitter.out.line(f"return {emitter.name_of(prepared)}")
            return
        head, function, arguments = prepared
        group = self.groups.get(head, ())
        if len(group) > 1 and emitter.out.name == self._group_function(group):
            emitter.out.restart([str(group.index(head)), *arguments])
        elif function == emitter.out.name and head is not None:
            emitter.out.restart(arguments)
        else:
            emitter.calls += 1
            emitter.out.line(f"return {function}({', '.join(arguments)})")

    def _prepare(self, emitter: Emitter, value: Value) -> Value | _Call:
        """The normal form, or the call that gives it."""
        if value.normal is self:
            return value
        if isinstance(value, Held):
            no_literal_rules = not self.for_any_head and not any(
                isinstance(head, tuple) for head in self.rules
            )
            if value.wrapper == "literal" and no_literal_rules:
                return value._replace(normal=self)
        elif not (family(value.head) in self.walked or (self.rewrites_lists and family(value.head) is CONS)):
            args = tuple([self.normalised(emitter, arg) for arg in value.args])
            if value.head not in self.rules and not self.for_any_head:
                return self.module.built(value.head, args, self)
            arguments = ["None"] * len(self.old) + [emitter.name_of(arg) for arg in args]
            return _Call(value.head, self.function(value.head, len(args)), arguments)
        return _Call(None, walker_code.walker(self), [emitter.name_of(value)])

    # Writing its functions.

    def gate(self) -> str:
        def write(name: str) -> str:
            constant = self.module.constant
            walk = constant(partial(walker_code.walker, self))
            self.module.set_up(
                f"{name} = machine.gate({constant(self.native)}, '{name}_fuel', {walk}, {self.count})"
            )
            return ""

        return self.module.function((self, "gate"), "gate", write)

    def function(self, head: Hashable, arity: int) -> str:
        return self.module.function((self, head), "normal", partial(self._write_function, head, arity))

    def _group_function(self, group: list[Hashable]) -> str:
        return self.module.function((self, "group", group[0]), "loop", partial(self._write_group, group))

    def _write_function(self, head: Hashable, arity: int, name: str) -> str:
        parameters = [f"a{index}" for index in range(arity)]
        emitter = functions.start_function(self.module, name, [*self.old, *parameters])
        group = self.groups.get(head, [head])
        if len(group) > 1:
            padding = ["None"] * (max(self.arities[member] for member in group) - arity)
            arguments = ", ".join([str(group.index(head)), *self.old, *parameters, *padding])
            emitter.out.line(f"return {self._group_function(group)}({arguments})")
        else:
            self._emit_rules(emitter, head, parameters)
        does_work = len(group) > 1 or emitter.calls or emitter.out.loops
        if self.old or not (self.pure and self.module.options.memo and does_work):
            return emitter.out.source()
        return (
            emitter.out.source()
            + "\n\n\n"
            + memo_code.write_memo(self.module, name, parameters, self._branches(head))
        )

    def _write_group(self, group: list[Hashable], name: str) -> str:
        """Constructors that tail-call each other share one loop."""
        parameters = [f"a{index}" for index in range(max(self.arities[head] for head in group))]
        emitter = functions.start_function(self.module, name, ["which", *self.old, *parameters])

        def write(index: int) -> None:
            self._emit_rules(emitter, group[index], parameters[: self.arities[group[index]]])

        emit_selection(emitter.out, "which", len(group), write)
        return emitter.out.source()

    def _emit_rules(self, emitter: Emitter, head: Hashable, parameters: Sequence[str]) -> None:
        emitter.normaliser = self
        if self.native:
            emitter.out.line(f"{self.gate()}_fuel()")
        redex = self.module.built(head, tuple([Held(name, self) for name in parameters]))
        if self.old and isinstance(head, type):
            olds = [self.module.terms.part("old", head, index) for index in range(len(parameters))]
            kept = objects.kept_or_copied(self.module, head, "old", olds, parameters)
            emitter.originals[redex] = (
                f"{self.module.terms.make(head, parameters)} if old is None else {kept}"
            )

        def after(rule: Rewrite) -> Next:
            right = right_side(rule)
            may_stand_still = self.only_changes and (right is None or may_unify(rule.lhs, right))
            counts_steps = isinstance(rule.body, Seq) and isinstance(rule.body.parts[-1], Fire)

            def write(result: Value, _: Variables) -> None:
                if may_stand_still:
                    unchanged = emitter.name_of(redex)
                    with emitter.out.block("if " + emitter.terms.equal(emitter.name_of(result), unchanged)):
                        emitter.out.line(f"return {unchanged}")
                if self.module.options.counting and not counts_steps:
                    emitter.out.line("budget.turn()")
                self.emit_return(emitter, result)

            return Next(write, leaves=True)

        matches.emit_rules(emitter, self.rules.get(head, self.for_any_head), redex, {}, after)
        if not emitter.out.has_left():
            emitter.out.line(f"return {emitter.name_of(redex)}")
