"""Translating one lowered strategy into a block of the IR.

Success nests: what follows a strategy is written inside its tests and loops. Failure falls out of them,
to the next alternative or to the end of the procedure. That is also all that backtracking needs, so
strategies with several results are translated in the same way as those with one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.strategies import (
    Build,
    Choice,
    Either,
    Expression,
    Fail,
    Guarded,
    Id,
    Match,
    Scope,
    Seq,
    Traverse,
    Where,
    chain,
)
from stratagem.core.variables import free_variables, without
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.builder import LEVELS_FOR_A_LOOP, Builder
from stratagem.engine.passes import lowered
from stratagem.engine.passes.computations import write_builds, write_primitive
from stratagem.engine.passes.continuations import (
    Join,
    Maybe,
    Next,
    Variables,
    bound_by,
    built,
    is_bound,
    leaving_scope,
    operand_of,
)
from stratagem.engine.passes.decision_trees import write_matches
from stratagem.engine.passes.declines import users_place
from stratagem.engine.passes.inlining import is_small, may_inline, resolved
from stratagem.engine.passes.lowered import Invoke, Procedure
from stratagem.engine.passes.requests import Request, Requests
from stratagem.engine.passes.rule_sets import alternatives, as_rule
from stratagem.engine.runtime import primitives
from stratagem.matching.bindings import SUCCESSES
from stratagem.terms.term import CONS, Symbol

# Python allows 100 levels of indentation and 20 of loops. Past these, a strategy gets a procedure of its own.
_DEPTH_LIMIT = 32
_NESTING_LIMIT = 16
_INLINED_RULES_SIZE = 200  # in nodes
_SHORT_CHOICE = 4

_STRAIGHT = frozenset((Id, Build, lowered.Fire, lowered.Redex))
_BRANCHING = frozenset((Choice, Either, Guarded, lowered.IfIrregular))
_COMPOUND = _BRANCHING | {Seq, Match, lowered.Rewrite, lowered.Ways}


class _Context(NamedTuple):
    """Where the writer is in the lowered program."""

    nesting: int
    inlining: tuple[Procedure, ...]
    is_in_rule: bool
    place: Location | None


class BodyWriter:
    def __init__(self, requests: Requests, body: Expression, owner: Procedure) -> None:
        self.requests, self.own_body, self.owner = requests, body, owner
        self.out, self.facts = Builder(), requests.facts.of
        self.context = _Context(0, (), False, owner.place)

    def write(self, node: Expression, value: ir.Operand, variables: Variables, then: Next) -> None:
        if type(node) in _STRAIGHT:
            self._write(node, value, variables, then)
            return
        outer, has_several = self.context, not self.facts(node).deterministic
        branches, is_compound = type(node) in _BRANCHING, type(node) in _COMPOUND
        is_crowded = self.out.depth > _DEPTH_LIMIT or outer.nesting > _NESTING_LIMIT
        if (is_compound and is_crowded) or (branches and has_several and not then.is_short):
            self.call(node, value, variables, then)
            return

        def resume(result: ir.Operand, after: Variables) -> None:
            inner, self.context = self.context, outer
            then.write(result, after)
            self.context = inner

        # A part with several results may put a loop around what follows it, and loops are scarcer.
        nesting = outer.nesting + ((2 if has_several else 1) if is_compound else 0)
        place = (isinstance(node, Scope | Invoke) and users_place(node)) or outer.place
        self.context = _Context(nesting, outer.inlining, outer.is_in_rule, place)
        self._write(node, value, variables, Next(resume, then.exits, then.is_short, then.uses_term))
        self.context = outer

    def _write(self, node: Expression, value: ir.Operand, variables: Variables, then: Next) -> None:
        match node:
            case Seq(parts):
                self._sequence(parts, 0, value, variables, then)
            case Invoke():
                self._invoke(node, value, variables, then)
            case Build(pattern):
                write_builds(
                    self.out, [pattern], variables, lambda values, after: then.write(values[0], after)
                )
            case Match() | lowered.Rewrite():
                self._rules([node], value, variables, then, every=False)
            case Scope(own, body):
                self.write(body, value, without(variables, own), leaving_scope(own, variables, then))
            case lowered.Fire(origin):
                self.out.add(ir.Count(tuple(map(self.requests.external, origin.values))))
                then.write(value, variables)
            case Id():
                then.write(value, variables)
            case Fail():
                pass
            case lowered.Compute():
                self._compute(node, variables, then)
            case Where(body):
                keep = then._replace(write=lambda _, after: then.write(value, after), uses_term=False)
                if then.exits or self.facts(body).deterministic:
                    self.write(body, value, variables, keep)
                else:
                    self.call(body, value, variables, keep, first_only=True)
            case Choice() | Either():
                self._choice(node, value, variables, then)
            case Guarded():
                self._guarded(node, value, variables, then)
            case Traverse():
                self._traverse(node, value, variables, then)
            case _:
                self._write_lowered(node, value, variables, then)

    def _write_lowered(self, node: Expression, value: ir.Operand, variables: Variables, then: Next) -> None:
        match node:
            case lowered.Ways():
                self._ways(node, value, variables, then)
            case lowered.Hold(variable, source):
                hold = Next(lambda handle, after: then.write(value, after | {variable.name: handle}))
                self._compute(source, variables, hold, gives_handle=True)
            case lowered.Forgetting(body):
                self.write(
                    body, value, variables, then._replace(write=lambda new, _: then.write(new, variables))
                )
            case lowered.Assured(body):
                self.write(body, value, variables, then)
            case lowered.Redex(head, args, copies):
                children = [built(arg, variables) for arg in args]
                then.write(ir.Make(head, children, value if copies else None), variables)
            case lowered.IfIrregular(irregular, regular):
                test = self.out.branch(ir.Check.IRREGULAR, value)
                with self.out.inside(test.then):
                    self.write(irregular, value, variables, then)
                self.write(regular, value, variables, then)  # it is a walker's whole body, so `then` exits
            case lowered.Abort(place):
                self.out.add(
                    ir.Primitive((ir.Local(),), primitives.ABORT, (self.requests.external(place), value))
                )
                then.write(value, variables)
            case _:
                raise TypeError(node)

    def _following(
        self, parts: Sequence[Expression], write: Callable[[ir.Operand, Variables], None], then: Next
    ) -> Next:
        """The continuation that runs these parts, by `write`, and `then` after them."""
        exits = then.exits and all(self.facts(part).total for part in parts)
        is_short = then.is_short and len(parts) < _SHORT_CHOICE and all(map(self._is_short, parts))
        return Next(write, exits, is_short, uses_term=not isinstance(parts[0], Build | lowered.Compute))

    def _is_short(self, node: Expression) -> bool:
        if isinstance(node, Invoke):
            return not may_inline(resolved(node)[0], self.own_body, self.context.inlining)
        if isinstance(node, lowered.Assured):
            return is_small(node)
        if isinstance(node, Traverse):
            return node.kind == "all" and self.requests.are_all_terms and self._is_call(node.body)
        return isinstance(node, Id | Fail | lowered.Fire)

    def _is_call(self, node: Expression) -> bool:
        return isinstance(node, Invoke) and self._is_short(node) and not self.owner.walker

    def _sequence(
        self, parts: Sequence[Expression], index: int, value: ir.Operand, variables: Variables, then: Next
    ) -> None:
        if index == len(parts) - 1:
            self.write(parts[index], value, variables, then)
        elif self.out.depth > _DEPTH_LIMIT:
            self.call(Seq(tuple(parts[index:])), value, variables, then)
        else:
            # Only the next few parts are looked at, or a long sequence would take quadratic time.
            ahead = parts[index + 1 : index + 1 + _SHORT_CHOICE]
            is_all_seen = index + 1 + len(ahead) == len(parts)
            rest = self._following(
                ahead,
                lambda result, after: self._sequence(parts, index + 1, result, after, then),
                then if is_all_seen else Next(then.write),
            )
            self.write(parts[index], value, variables, rest)

    def _groups(self, node: Choice | Either) -> list[Expression]:
        """The branches, where neighbours that are rules form one choice, to be matched together."""
        kind = type(node)
        parts = alternatives(node, kind)
        if self.context.is_in_rule and len(parts) <= _SHORT_CHOICE:
            # The rule may be among those that it names, and would be unfolded for ever.
            return list(node.parts)

        def is_rule(part: Expression) -> bool:
            return as_rule(part) is not None and (kind is Either or self.facts(part).deterministic)

        groups: list[Expression] = []
        for are_rules, run in groupby(parts, is_rule):
            neighbours = tuple(run)
            groups += [kind(neighbours)] if are_rules else neighbours
        return groups

    def _choice(self, node: Choice | Either, value: ir.Operand, variables: Variables, then: Next) -> None:
        every, groups = isinstance(node, Either), self._groups(node)
        if every or then.ends_choices:
            join, after = None, then
        else:
            is_single = self.facts(node).deterministic
            join = Join(
                self.out, free_variables(node) if is_single else (), variables, uses_term=then.uses_term
            )
            after = join.entry if is_single else join.noting(then)
        for group in groups:
            with self.out.when(
                [(ir.Check.MISSING, (join.result,))] if join and group is not groups[0] else []
            ):
                self._group(node, group, value, variables, after)
            if self.out.has_left() or (self.facts(group).total and not every):
                break
        if join:
            join.carry_on(then, is_total=self.facts(node).total)

    def _group(
        self, whole: Expression, group: Expression, value: ir.Operand, variables: Variables, then: Next
    ) -> None:
        if type(group) is not type(whole) or group in whole.subnodes():
            self.write(group, value, variables, then)
            return
        assert isinstance(group, Choice | Either)
        is_own = whole is self.own_body or self.owner.walker is not None
        is_own_or_small = (is_own or is_small(group, _INLINED_RULES_SIZE)) and not self.context.is_in_rule
        is_as_written = len(group.parts) == 1 and group.parts[0] in whole.subnodes()
        may_follow_each = len(group.parts) == 1 or then.ends_choices or isinstance(group, Either)
        if is_as_written or (is_own_or_small and may_follow_each):
            self._rules(group.parts, value, variables, then, every=isinstance(group, Either))
        else:
            self.call(chain(type(group), group.parts), value, variables, then)

    def _rules(
        self, nodes: Sequence[Expression], value: ir.Operand, variables: Variables, then: Next, *, every: bool
    ) -> None:
        rules = [rule for rule in map(as_rule, nodes) if rule]
        outer = self.context

        def write_leaf(number: int, found: list[tuple[str, ir.Operand]]) -> None:
            own, _, body, _ = rules[number]
            if (matched := bound_by(found, without(variables, own))) is not None:
                place = users_place(nodes[number]) or outer.place
                self.context = outer._replace(is_in_rule=outer.is_in_rule or body != Id(), place=place)
                with self.out.when(matched[1]):
                    self.write(body, value, matched[0], leaving_scope(own, variables, then))
                self.context = outer

        certain = [not every and rule.is_certain() for rule in rules]
        write_matches(self.out, value, [rule.side for rule in rules], certain, write_leaf)

    def _guarded(self, node: Guarded, value: ir.Operand, variables: Variables, then: Next) -> None:
        condition, first, otherwise = node.condition, node.then, node.otherwise
        join = None
        if not (then.is_short or isinstance(first, Fail) or isinstance(otherwise, Fail)):
            join = Join(self.out, free_variables(node), variables, uses_term=then.uses_term)
        after = join.entry if join else then
        taken = self._following([first], lambda result, bound: self.write(first, result, bound, after), after)
        if taken.exits:
            self.write(condition, value, variables, taken)
            if not self.out.has_left():
                self.write(otherwise, value, variables, after)
        elif not self.facts(condition).deterministic:
            verdict = Join(self.out, (), variables, uses_term=False)
            self.write(condition, value, variables, verdict.noting(taken))
            with self.out.when([(ir.Check.MISSING, (verdict.result,))]):
                self.write(otherwise, value, variables, after)
        else:
            keeps_term = isinstance(condition, Where)
            verdict = Join(self.out, free_variables(condition), variables, uses_term=not keeps_term)
            self.write(condition, value, variables, verdict.entry)
            test = self.out.branch(ir.Check.MISSING, verdict.result)
            with self.out.inside(test.then):
                self.write(otherwise, value, variables, after)
            if verdict.is_entered:
                with self.out.inside(test.otherwise):
                    taken.write(value if keeps_term else verdict.result, verdict.variables())
        if join:
            join.carry_on(then, is_total=self.facts(node).total)

    def _compute(
        self, node: lowered.Compute, variables: Variables, then: Next, *, gives_handle: bool = False
    ) -> None:
        statics, place = [self.requests.external(static) for static in node.static.values], self.context.place

        def apply(values: list[ir.Operand], after: Variables) -> None:
            def use(result: ir.Operand) -> None:
                then.write(result, after)

            write_primitive(
                self.out, node.operation, [*statics, *values], use, place, gives_handle=gives_handle
            )

        write_builds(self.out, node.args, variables, apply)

    def _ways(self, node: lowered.Ways, value: ir.Operand, variables: Variables, then: Next) -> None:
        out, external = self.out, self.requests.external
        names = {name.name: key for name, key in zip(node.names, node.search.names, strict=True)}
        known = {key: operand_of(name, variables) for name, key in names.items() if name in variables}
        is_single, join = self.facts(node).deterministic, None
        if node.every:
            successes = known[SUCCESSES] = ir.Local("successes", ir.Kind.HANDLE)
            out.add(ir.Primitive((successes,), primitives.NEW_SUCCESSES, ()))
        else:
            join = Join(out, free_variables(node) if is_single else (), variables, uses_term=then.uses_term)

        def note_success(result: ir.Operand, after: Variables) -> None:
            out.add(ir.Primitive((ir.Local(),), primitives.NOTE_SUCCESS, (successes,)))
            then.write(result, after)

        found = ir.Local("found", ir.Kind.HANDLE)
        subjects = [operand_of(holder.name, variables) for holder in node.holders]
        args = external(node.search), external(tuple(known)), *subjects, *known.values()
        out.add(loop := ir.ForEach((found,), primitives.MATCHES, args, [], self.context.place))
        bound = dict(variables)
        for name, key in names.items():
            bound[name] = ir.Derived(primitives.ADOPT, [ir.Derived(primitives.FOUND, [external(key), found])])
        with out.inside(loop.body, LEVELS_FOR_A_LOOP):
            if join is None:
                self.write(node.body, value, bound, then._replace(write=note_success))
                return
            self.write(node.body, value, bound, join.entry if is_single else join.noting(then))
            if not out.has_left():
                out.branch(ir.Check.PRESENT, join.result).then.append(ir.Break())
        join.carry_on(then, is_total=False)

    def _invoke(self, node: Invoke, value: ir.Operand, variables: Variables, then: Next) -> None:
        procedure, ours = resolved(node)
        if not may_inline(procedure, self.own_body, self.context.inlining):
            self.call(node, value, variables, then)
            return

        def write(result: ir.Operand, after: Variables) -> None:
            then.write(result, variables | {ours[parameter]: held for parameter, held in after.items()})

        inner = {parameter: variables[name] for parameter, name in ours.items() if name in variables}
        self.context = self.context._replace(inlining=(*self.context.inlining, procedure))
        self.write(procedure.body, value, inner, then._replace(write=write))

    def _callee(
        self, node: Expression, value: ir.Operand, variables: Variables, *, yields: bool
    ) -> tuple[ir.Name, ir.Operands, tuple[ir.Local, ...], Variables]:
        """Give the node a procedure. The answer is its name, its operands, its targets, and the variables after it."""
        owner, ours = self.owner, {name: name for name in free_variables(node)}
        if isinstance(node, Invoke):
            owner, ours = resolved(node)
            node = owner.body
        given = [name for name in free_variables(node) if is_bound(ours[name], variables)]
        unsure = [name for name in free_variables(node) if name not in given]
        args = [operand_of(ours[name], variables) for name in given + unsure]
        kinds = [arg.kind if isinstance(arg, ir.Local) else ir.Kind.TERM for arg in args]
        is_deferred = owner.is_deferred and owner is not self.owner
        request = Request(node, tuple(zip(given, kinds, strict=False)), tuple(unsure), yields, is_deferred)
        returned = {ours[name]: ir.Local(ours[name]) for name in unsure}
        after: Variables = {**variables, **{name: Maybe(local) for name, local in returned.items()}}
        operands = (value, *args) if request.takes_term else tuple(args)
        return self.requests.name_for(request, owner), operands, (ir.Local(), *returned.values()), after

    def call(
        self,
        node: Expression,
        value: ir.Operand,
        variables: Variables,
        then: Next,
        *,
        first_only: bool = False,
    ) -> None:
        facts = self.facts(node)
        yields = not (facts.deterministic or first_only or then.exits)
        callee, args, targets, after = self._callee(node, value, variables, yields=yields)
        if yields:
            self.out.add(loop := ir.ForEach(targets, callee, args, [], self.context.place))
            context = self.out.inside(loop.body, LEVELS_FOR_A_LOOP)
        else:
            self.out.add(ir.Call(targets, callee, args))
            context = self.out.when([] if facts.total else [(ir.Check.PRESENT, targets[:1])])
        with context:
            then.write(targets[0], after)

    def _traverse(self, node: Traverse, value: ir.Operand, variables: Variables, then: Next) -> None:
        if isinstance(value, ir.Make) and _has_plain_children(value) and self._is_short(node):
            self._on_arguments(node.body, value, [], variables, then)
            return
        callee, args, targets, after = self._callee(node.body, value, variables, yields=False)
        self.out.add(ir.MapChildren(targets, node.kind, callee, args, then.uses_term, self.context.place))
        with self.out.when([] if self.facts(node).total else [(ir.Check.PRESENT, targets[:1])]):
            then.write(targets[0], after)

    def _on_arguments(
        self, body: Expression, made: ir.Make, done: list[ir.Operand], variables: Variables, then: Next
    ) -> None:
        """`all` on a term that is being built, which then need not be made before its children are replaced."""
        if len(done) == len(made.args):
            then.write(ir.Make(made.head, done), variables)
            return
        following = Next(lambda new, after: self._on_arguments(body, made, [*done, new], after, then))
        self.call(body, made.args[len(done)], variables, following, first_only=True)


def _has_plain_children(made: ir.Make) -> bool:
    return type(made.head) is Symbol and made.head is not CONS and len(made.args) <= _SHORT_CHOICE
