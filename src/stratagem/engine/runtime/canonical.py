"""Making terms under a signature, so that they are canonical.

After Antoine Reilles, "Canonical Abstract Syntax Trees": each constructor has a construction
function, and nothing else makes its terms. It flattens, sorts and drops, and then runs the invariants.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from stratagem.base.errors import Failed, LimitExceeded
from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL, unrepeatable
from stratagem.core.signatures import NO_SIGNATURE, Signature
from stratagem.core.sorts import check_node
from stratagem.core.strategies import Choice, Expression, Rule, chain
from stratagem.engine.runtime.budget import limit_message
from stratagem.terms import interface
from stratagem.terms.adapter import adapters
from stratagem.terms.binders import Opened, bind, hint_of
from stratagem.terms.interface import box, import_, resized, unbox
from stratagem.terms.ordering import in_order
from stratagem.terms.term import APPLY, BINDER, Foreign, Symbol, Term, annotate, bare, symbol, with_children

_NESTED_INVARIANTS_TO_BLAME = 50
# Makes, of a rule set, the function from a term to its first result or FAIL.
Compile = Callable[[Expression], Callable[[Any], Any]]


class Forms:
    def __init__(self, signature: Signature, compile_rules: Compile | None = None) -> None:
        self.signature, self.special = signature, signature.special_names()
        dropping = any(operator.changes_input for operator in signature.operators.values())
        self.changes_input = bool(self.special) or signature.enforced or dropping  # or refuses it
        self._compile = compile_rules
        # Whether an invariant or a hook has ever changed a term that a traversal rebuilt. From then on, the
        # children of a normal form may hold a redex, and a fused normaliser has to look at them again.
        self.unsettled = False
        self._rewrites = 0
        self._invariants: dict[str, Callable[[Any], Any]] = {}

    def is_special(self, head: Any) -> bool:
        return type(head) is Symbol and head.name in self.special

    def is_free(self, value: Any) -> bool:
        """Whether the value keeps its constructor and its children's places, whatever is put in them."""
        if not isinstance(value, Term):
            return not interface.absorbs(value)
        return not (value._head is APPLY or self.is_special(value._head))

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        if head is APPLY and self.special:
            return unbox(self.canonical(interface.construct(head, parts)))
        if type(head) is not Symbol or head.name not in self.special:
            return interface.construct(head, parts)
        return unbox(self.make(head.name, [box(part) for part in parts]))

    def splice(self, head: Any, runs: Sequence[bool], parts: Sequence[Any]) -> Any:
        """Construct, with the elements of each part that is marked as a run. A head of None makes a list."""
        children: list[Any] = []
        for is_run, part in zip(runs, parts, strict=True):
            if is_run and not interface.is_list(part):
                return FAIL
            children += interface.children(part) if is_run else [part]
        return (
            interface.list_of(children)
            if head is None
            else self.construct(resized(head, len(children)), children)
        )

    def extend(self, head: Any, before: Any, result: Any, after: Any) -> Any:
        """The result of a rule that has applied to a part, in the rest of the term."""
        if not interface.children(before) and not interface.children(after):
            return result
        return self.splice(head, (True, False, True), (before, result, after))

    def entered(self, value: Any) -> Sequence[Any]:
        """Atoms sort differently from indices, so a binder's body is made canonical on its way in and out."""
        children = interface.entered(value)
        if self.special and type(children) is Opened:
            children[0] = unbox(self.canonical(box(children[0])))
        return children

    def rebuild(self, value: Any, new: Sequence[Any], old: Any = None) -> Any:
        """As the term interface's, but a literal that results stays boxed."""
        if not (self.special and isinstance(value, Term)):
            return interface.rebuild(value, new, old)
        before = self._rewrites
        result = self._rebuild_term(value, new, old)
        if self._rewrites != before:
            self.unsettled = True
        return result

    def _rebuild_term(self, value: Term, new: Sequence[Any], old: Any) -> Any:
        if value._head is BINDER or value._head is APPLY:
            return self.canonical(interface.rebuild(value, new, old))
        if not self.is_special(value._head):
            return interface.rebuild(value, new, old)
        args = [box(child) for child in new]
        if tuple(args) == value._args:
            return value
        made = self.make(value._head.name, args)
        return (
            annotate(made, value._annotations) if value._annotations and type(made) is not Foreign else made
        )

    def with_parts(self, value: Any, new: Sequence[Any]) -> Any:
        is_special = isinstance(value, Term) and self.is_special(value._head)
        return unbox(self.rebuild(value, new)) if is_special else interface.with_parts(value, new)

    def make(self, name: Any, args: list[Term]) -> Term:
        hook = self.signature.hooks.get(name)
        if hook is None:
            return self.make_unhooked(name, args)
        self._rewrites += 1
        unrepeatable.count += 1
        result = call_back(hook, [lambda *given: self._for_hook(name, given), *args], FAIL)
        if result is FAIL:
            raise Failed(f"the hook of `{name}` refused to make it")
        return box(self.canonical(box(import_(result)), hooked=False))

    def _for_hook(self, name: str, given: Sequence[Any]) -> Term:
        return self.make_unhooked(name, [self.canonical(box(import_(arg)), hooked=False) for arg in given])

    def make_unhooked(self, name: str, args: list[Term]) -> Term:
        declared = self.signature.find(name, len(args))
        if declared is not None:
            associative, commutative = declared.axioms or (False, False)
            count = len(args)
            if associative:
                args = [part for arg in args for part in (arg._args if _is_named(arg, name) else (arg,))]
            if declared.unit is not None:
                args = [arg for arg in args if arg is not declared.unit]
            if declared.idempotent:
                args = list(dict.fromkeys(args))
            if commutative:
                args = in_order(args)
            if associative or (len(args) < count and not declared.variadic):
                if len(args) == 1:
                    return args[0]
                if not args and declared.unit is not None:
                    return declared.unit
        term = symbol(name, len(args)).make_mixed(tuple(args))
        if name not in self.signature.invariants:
            return term
        try:
            result = self._invariant(name)(term)
        except RecursionError as error:
            vars(error)["invariants"] = passed = vars(error).get("invariants", 0) + 1
            if passed < _NESTED_INVARIANTS_TO_BLAME:  # the depth may have been used up by something else
                raise
            raise LimitExceeded(self._looping(error, self.signature.invariants[name])) from None
        if result is FAIL:
            return term
        self._rewrites += 1
        return box(result)

    def _invariant(self, name: str) -> Callable[[Any], Any]:
        if name not in self._invariants:
            assert self._compile is not None
            self._invariants[name] = self._compile(chain(Choice, self.signature.invariants[name]))
        return self._invariants[name]

    @staticmethod
    def _looping(error: RecursionError, rules: Sequence[Rule]) -> str:
        places = ", ".join(rule.location.brief() for rule in rules if rule.location)
        return f"{limit_message(error)}: the invariants of `{rules[0].name}` loop ({places})"

    def canonical(self, value: Any, *, checked: bool = False, hooked: bool = True) -> Any:
        """Any value with its terms made canonical, and with `checked`, their sorts checked."""
        if not isinstance(value, Term):
            return settled(value, lambda term: self.canonical(term, checked=checked), {})
        done: dict[Term, Term] = {}

        def visit(term: Term) -> Term:
            if term in done or type(term) is Foreign:
                return done.get(term, term)
            name = term._head.name if self.is_special(term._head) else None
            children = self._operands(term, name, checked)
            new = []
            for child in children:
                new.append(visit(child))  # a comprehension would cost a frame for each level
            if name is not None:
                result = self.make(name, new) if hooked else self.make_unhooked(name, new)
            elif term._head is BINDER:
                result = bind(hint_of(term), new[0])
            else:
                result = with_children(bare(term), new) if new else bare(term)
            done[term] = (
                annotate(result, [visit(note) for note in term._annotations]) if term._annotations else result
            )
            return done[term]

        return visit(value)

    def _operands(self, term: Term, name: str | None, checked: bool) -> Sequence[Term]:
        """A chain of one associative constructor is flattened at once, rather than at each of its levels."""
        declared = self.signature.find(name, len(term._args))
        flattens = declared is not None and declared.axioms is not None and declared.axioms.associative
        if checked:
            check_node(self.signature, term)
        operands, pending = [], list((term._args if term._head is BINDER else term.children)[::-1])
        while pending:
            node = pending.pop()
            if not (flattens and _is_named(node, name)):
                operands.append(node)
                continue
            if checked:
                check_node(self.signature, node)
            pending += node._args[::-1]
        return operands

    def admit(self, value: Any) -> Any:
        """An input, as a program is to see it."""
        return self.canonical(value, checked=self.signature.enforced) if self.changes_input else value


def settled(value: Any, of_term: Callable[[Term], Any], done: dict[int, tuple[Any, Any]]) -> Any:
    """A Python object without the units and repetitions that its classes' axioms drop, and with its terms mapped."""
    if isinstance(value, Term):
        return of_term(value)
    if id(value) not in done:
        made = interface.rebuild(
            value, [settled(child, of_term, done) for child in interface.children(value)]
        )
        done[id(value)] = made if isinstance(made, Term) else adapters[type(made)].settled(made), value
    return done[id(value)][0]


def _is_named(term: Term, name: str | None) -> bool:
    return type(term._head) is Symbol and term._head.name == name and not term._annotations


FREE = Forms(NO_SIGNATURE)
