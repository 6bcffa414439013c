"""Fusing an innermost normaliser with its rules: `rewriteE` of Jansson and Jeuring, compiled.

Each constructor that has rules becomes a procedure from normal arguments to a normal result. The
normaliser itself becomes the walker, which takes any term there. For `R: Not(Not(x)) -> x`:

    walker   = ?Not(a); <walker> Not(a)  <+  all(walker)
    Not'(|a) = !Not(a); (R < walker + id)

`deforestation.py` then turns `walker` on a term that is being built into calls of those procedures: here
into `Not'(|<walker> a)`. So no normal subterm is walked again.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Apply, Var
from stratagem.core.strategies import (
    Build,
    Choice,
    Expression,
    Fail,
    Guarded,
    Id,
    Match,
    Scope,
    Traverse,
    Where,
    chain,
    sequence,
)
from stratagem.engine.ir.identifiers import head_hint
from stratagem.engine.passes.declines import users_place
from stratagem.engine.passes.lowered import (
    NO_STATICS,
    Assured,
    Compute,
    Fire,
    IfIrregular,
    Procedure,
    Redex,
    Rewrite,
    Static,
)
from stratagem.engine.passes.normalisers import Normaliser, Order
from stratagem.engine.passes.rule_sets import alternatives, as_rule, is_written_rule
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.primitives import IS_FREE
from stratagem.terms.adapter import adapters
from stratagem.terms.interface import family
from stratagem.terms.term import APPLY, CONS, NIL, Symbol

_TERM = Var("#redex")


class Fusion(NamedTuple):
    """What deforestation needs to know of one fused normaliser."""

    walker: Procedure
    # The families that have rules but no procedure, such as those of lists and literals. None stands for all.
    walked: frozenset[Hashable]
    rules: int

    def may_rewrite(self, head: Hashable) -> bool:
        """Whether a term with this head has to go through the walker."""
        return None in self.walked or _kin(head) in self.walked


def _kin(head: Hashable) -> Hashable:
    """All literals count as one family, since it is not known which one a primitive gives."""
    return tuple if type(head) is tuple else family(head)


def fuse(
    walker: Procedure, normaliser: Normaliser, forms: Forms, *, on_objects: bool, defers: bool
) -> Fusion:
    """Make a normaliser's procedure its walker. With `defers`, what few runs need is compiled on demand."""
    rules = [_counted(rule) for rule in alternatives(normaliser.step) if rule != Fail()]
    views = [as_rule(rule) for rule in rules]
    searched = {view.family for view in views if view and view.family is not None}

    def has_procedure(head: Hashable) -> bool:
        if isinstance(head, type):
            return hasattr(adapters[head], "fields")
        if type(head) is not Symbol or head in (CONS, NIL, APPLY) or forms.is_special(head):
            return False
        # Among objects, a tuple may be Python's own, which only a rebuild keeps as it is.
        return family(head) not in searched and not (on_objects and head.name is None)

    by_head: dict[Hashable, list[Expression]] = {}
    general: list[Expression] = []
    for_any_head: list[Expression] = []
    walked = set(searched)
    for rule, view in zip(rules, views, strict=True):
        if view is None or (view.root is None and view.family is None):
            walked.add(None)
            for group in (for_any_head, general, *by_head.values()):
                group.append(rule)
        elif has_procedure(view.root):
            by_head.setdefault(view.root, list(for_any_head)).append(rule)
        else:
            walked.add(view.family if view.root is None else _kin(view.root))
            general.append(rule)
    for head in filter(has_procedure, _heads_built(rules) if for_any_head else ()):
        by_head.setdefault(head, for_any_head)

    writer = _Writer(walker, normaliser, defers)
    walker.constructors = {head: writer.constructor(head, own) for head, own in by_head.items()}
    cases = [writer.case(head) for head in by_head]
    others = writer.stepping(writer.apart("general rules", chain(Choice, general), deferred=False))
    walker.walker = walker
    walker.body = IfIrregular(writer.irregular(forms), chain(Choice, [*cases, others]))
    return Fusion(walker, frozenset(walked), len(rules))


def _counted(rule: Expression) -> Expression:
    """What is spelled as a match and a build is no step. It counts as a turn, so that the limits still see it."""
    return rule if is_written_rule(rule) else sequence(rule, Fire(NO_STATICS)).at(rule.location)


def _heads_built(rules: Sequence[Expression]) -> list[Hashable]:
    builds = [node for rule in rules for node in rule.walk() if isinstance(node, Build)]
    return [part.head for build in builds for part in build.walk() if isinstance(part, Apply)]


def _arguments(head: Hashable, prefix: str) -> tuple[Var, ...]:
    arity = head.arity if isinstance(head, Symbol) else len(adapters[head].fields)  # type: ignore[index, attr-defined]
    return tuple([Var(f"#{prefix}{index}") for index in range(arity)])


class _Writer:
    def __init__(self, walker: Procedure, normaliser: Normaliser, defers: bool) -> None:
        self.walker, self.normaliser, self.defers = walker, normaliser, defers

    def apart(self, name: str, body: Expression, *, deferred: bool) -> Expression:
        """A call of a new procedure with this body."""
        if body == Fail():
            return body
        procedure = self.walker.companion(name)
        procedure.body, procedure.is_deferred = body, deferred and self.defers
        return procedure.call()

    def at_root(self, step: Expression) -> Expression:
        """Try a step on a term whose children are normal, and normalise its result."""
        if not self.normaliser.only_changes:
            return Guarded(step, self.walker.call(), Id())
        again = Assured(Guarded(Where(Match(_TERM)), Build(_TERM), self.walker.call()))
        return Assured(Scope((_TERM.name,), sequence(Match(_TERM), Guarded(step, again, Id()))))

    def stepping(self, step: Expression) -> Expression:
        return sequence(Traverse("all", self.walker.call()), Id() if step == Fail() else self.at_root(step))

    def irregular(self, forms: Forms) -> Expression:
        """Annotations must be kept, and a constructor that is not free may turn into another when it is rebuilt."""
        plainly = self.stepping(self.apart("step", self.normaliser.step, deferred=True))
        if self.normaliser.order is Order.INNERMOST:
            return plainly
        # Such a constructor may also absorb a child after any step, so below it the steps are made one by one.
        assert self.normaliser.search is not None
        stepwise = self.walker.companion("stepwise")
        stepwise.body = Guarded(self.normaliser.search, stepwise.call(), Id())
        stepwise.is_deferred = self.defers
        is_free = Scope((_TERM.name,), sequence(Match(_TERM), Compute(IS_FREE, (_TERM,), Static(forms))))
        return Guarded(Where(is_free), plainly, stepwise.call())

    def constructor(self, head: Hashable, rules: Sequence[Expression]) -> Procedure:
        arguments = _arguments(head, "a")
        place = users_place(rules[0]) or self.walker.place
        procedure = Procedure(head_hint(head), place, [argument.name for argument in arguments])
        procedure.walker = self.walker
        redex = Redex(head, arguments, isinstance(head, type))
        procedure.body = sequence(redex, self.at_root(chain(Choice, rules)))
        return procedure

    def case(self, head: Hashable) -> Expression:
        """This would loop as it stands. Deforestation makes calls on the children of it, and one of the constructor."""
        children = _arguments(head, "child")
        again = sequence(Redex(head, children, isinstance(head, type)), self.walker.call())
        return Scope(tuple([child.name for child in children]), Rewrite(Apply(head, children), again))
