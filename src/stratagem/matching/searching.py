"""Patterns that can match in several ways: those with segments, or with associative or commutative heads.

A pattern is split in two. Its free skeleton is matched first, in a decision tree if there is one,
and binds whatever it can. The parts below it are then searched, left to right.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import filterfalse
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.keeping import root_of
from stratagem.core.node import GeneratedName
from stratagem.core.operations import FAIL
from stratagem.core.patterns import Apply, As, ListOf, Pattern, Segment, Var, Wildcard, WithAnnotations
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Match, Rule
from stratagem.core.variables import free_variables
from stratagem.matching.bindings import SUCCESSES, Bound, Item, Matcher, arguments, bind_value, force
from stratagem.matching.higher_order import Closing, nameless
from stratagem.matching.lookahead import LIMITS, SEGMENT, Sighting, limited
from stratagem.matching.plain import match
from stratagem.matching.roles import Role, Roles, flattened, occurrences, roles_in
from stratagem.matching.sequences import match_sequence
from stratagem.terms import interface
from stratagem.terms.adapter import Shape, View, adapters
from stratagem.terms.interface import family, head, resized
from stratagem.terms.term import APPLY, CONS, Symbol, is_extensible

# The variables for the children before and after the part of an associative term that a rule has matched.
BEFORE, AFTER = GeneratedName("#before"), GeneratedName("#after")


def _may_be_partial(pattern: Pattern) -> bool:
    """Whether the pattern is an `f $ a` that also matches a constructor whose last argument is `a`."""
    if not (isinstance(pattern, Apply) and pattern.head is APPLY):
        return False
    return not isinstance(pattern.args[0], Apply) or _may_be_partial(pattern.args[0])


def _has_no_family(pattern: Pattern) -> bool:
    return isinstance(pattern, Apply) and (isinstance(pattern.head, View) or _may_be_partial(pattern))


def _function_and_argument(term: Any) -> Sequence[Any] | None:
    constructor, args = head(term), arguments(term)
    if is_extensible(constructor) and args:
        return interface.construct(resized(constructor, len(args) - 1), args[:-1]), args[-1]
    return args if constructor is APPLY else None


def is_searched(pattern: Pattern, signature: Signature) -> bool:
    """Whether this node itself, rather than one below it, has a choice to make."""
    if isinstance(pattern, Apply) and (signature.axioms(pattern.head) or _has_no_family(pattern)):
        return True
    if isinstance(pattern, Apply):
        return any(isinstance(arg, Segment) for arg in pattern.args)
    return isinstance(pattern, ListOf) and any(isinstance(item, Segment) for item in pattern.items)


def extends(pattern: Pattern, signature: Signature) -> bool:
    """Whether a rule with this left side also applies to a part of a longer term, since its head is associative."""
    axioms = signature.axioms(pattern.head) if isinstance(pattern, Apply) else None
    return axioms is not None and axioms.associative


class Search:
    """The parts of one pattern that must be searched.

    `names` are their variables. `holders` are the skeleton's variables that get the terms to match them with.
    """

    def __init__(
        self,
        parts: Sequence[tuple[str, Pattern]],
        signature: Signature,
        roles: Roles,
        *,
        extended: bool,
    ) -> None:
        self.holders = tuple([holder for holder, _ in parts])
        self.extended = extended
        self.names = tuple(dict.fromkeys(name for _, part in parts for name in free_variables(part)))
        if extended:
            self.names += (BEFORE, AFTER)
        self.patterns = patterns = [part for _, part in parts]
        self.compiler = compiler = _Compiler(signature, roles, patterns)
        self._only = compiler.matcher(patterns[0], extended=extended) if len(parts) == 1 else None
        self._several = compiler.in_turn(patterns if len(parts) > 1 else ())
        self.heads = [node.head for _, part in parts for node in part.walk() if isinstance(node, Apply)]
        first = parts[0][1]
        self.family = (
            None if _has_no_family(first) else family(first.head if isinstance(first, Apply) else CONS)
        )

    def matches(self, subjects: Sequence[Any], known: Bound) -> Iterable[Bound]:
        """Every way to match the parts with their subjects.

        Values may still be `Later`s, and literals may be boxed.
        """
        return self._only(subjects[0], known) if self._only else self._several(subjects, known)


class Split(NamedTuple):
    skeleton: Pattern
    search: Search | None
    closings: Sequence[Closing] = ()  # postponed until all else has matched


def _with_operands(pattern: Pattern, signature: Signature) -> Pattern:
    """A class with axioms that holds its operands in a list is matched as if they were its arguments."""
    pattern = pattern.map(lambda part: _with_operands(part, signature))
    match pattern:
        case Apply(type() as kind, (only,)) if signature.axioms(kind):
            if isinstance(only, ListOf):
                return pattern.replace(args=(*only.items, *([Segment(only.tail)] if only.tail else [])))
            return pattern.replace(args=only.args if isinstance(only, Apply) else (Segment(only),))
    return pattern


def split(pattern: Pattern, signature: Signature, user: Match | Rule | None = None) -> Split:
    """Split a pattern into its skeleton and its searched parts.

    `user` is the match or the rule that the pattern is for. The search skips the choices that cannot matter to
    it.
    """
    parts: list[tuple[str, Pattern]] = []
    pattern, closings = nameless(pattern)

    def cut(part: Pattern) -> Pattern:
        if not is_searched(part, signature):
            return part.map(cut)
        parts.append((f"#part{len(parts)}", _with_operands(part, signature)))
        return Var(parts[-1][0])

    skeleton = cut(pattern)
    if not parts:
        return Split(skeleton, None, closings)
    roles = {} if user is None else roles_in(user, signature)
    extended = isinstance(user, Rule) and extends(root_of(pattern), signature)
    return Split(skeleton, Search(parts, signature, roles, extended=extended), closings)


class _Compiler:
    """Turns patterns into matchers. A matcher without a choice gives a tuple, which is quicker than a generator."""

    def __init__(self, signature: Signature, roles: Roles, patterns: Sequence[Pattern]) -> None:
        self.signature, self.roles = signature, roles
        self.repeated = {name for name, count in occurrences(patterns).items() if count > 1}

    def in_turn(self, patterns: Sequence[Pattern]) -> Callable[[Sequence[Any], Bound], Iterable[Bound]]:
        """Match each pattern with its own subject, from left to right."""
        items = [self.item(pattern, None) for pattern in patterns]

        def match_in_turn(subjects: Sequence[Any], bound: Bound, start: int = 0) -> Iterator[Bound]:
            item = items[start]
            for later in range(start + 1, len(items)) if item.choosing else ():
                subject = [subjects[later]]
                bound = limited(bound, item.choosing, items[later].sightings, subject.copy, 1)
            for extended in item.matcher(subjects[start], bound):
                if start + 1 == len(items):
                    yield extended
                else:
                    yield from match_in_turn(subjects, extended, start + 1)

        return match_in_turn

    def searches(self, pattern: Pattern) -> bool:
        return any(isinstance(part, Pattern) and is_searched(part, self.signature) for part in pattern.walk())

    def matcher(self, pattern: Pattern, *, extended: bool = False) -> Matcher:
        match pattern:
            case Var(name):
                return lambda term, bound: bind_value(name, term, bound)
            case As(name, inner):
                return self.together([Var(name), inner], lambda term: (term, term))
            case WithAnnotations(inner, notes):
                return self.together(
                    [inner, ListOf(notes)], lambda term: (term, list(interface.annotations_of(term)))
                )
            case ListOf(items, tail):
                rest = [] if tail is None else [Segment(tail)]
                run = [self.item(item, None) for item in (*items, *rest)]
                return lambda t, bound: (
                    match_sequence(run, interface.children(t), bound) if interface.is_list(t) else ()
                )
            case Apply(View() as view, args):
                return self.together(args, lambda term: view.parts(interface.unbox(term)))
            case Apply(_, args) if _may_be_partial(pattern):
                return self.together(args, _function_and_argument)
            case Apply(constructor, args) if not is_searched(pattern, self.signature):
                return self.together(
                    args, lambda term: arguments(term) if head(term) == constructor else None
                )
            case Apply(constructor, args):
                return self.searched(constructor, args, extended)
        return lambda _, bound: (bound,)

    def together(
        self, patterns: Sequence[Pattern], parts_of: Callable[[Any], Sequence[Any] | None]
    ) -> Matcher:
        """Match each pattern with one of a term's parts.

        Patterns without a choice go first, to bind what they can.
        """
        certain = [
            (index, self.matcher(part)) for index, part in enumerate(patterns) if not self.searches(part)
        ]
        open_ = [index for index, part in enumerate(patterns) if self.searches(part)]
        searching = self.in_turn([patterns[index] for index in open_])

        def match_together(term: Any, bound: Bound) -> Iterable[Bound]:
            if (parts := parts_of(term)) is None:
                return ()
            for index, matcher in certain:
                if (found := next(iter(matcher(parts[index], bound)), None)) is None:
                    return ()
                bound = found
            return searching([parts[index] for index in open_], bound) if open_ else (bound,)

        return match_together

    def searched(self, constructor: Any, args: Sequence[Pattern], extended: bool) -> Matcher:
        from stratagem.matching.multisets import match_multiset  # late, since most programs never search

        axioms, kin = self.signature.axioms(constructor), family(constructor)
        joining = constructor if axioms and axioms.associative else None
        items = [self.item(arg, joining) for arg in flattened(args, joining)]
        search = match_multiset if axioms and axioms.commutative else match_sequence
        leftovers = (BEFORE, AFTER) if extended else None

        def match_searched(term: Any, bound: Bound) -> Iterable[Bound]:
            return search(items, arguments(term), bound, leftovers) if family(head(term)) == kin else ()

        if type(constructor) is not Shape:
            return match_searched
        from stratagem.matching.products import match_product

        stays_in_order = partial(adapters.named(constructor.kind).stays_in_order, constructor.kind)

        def match_shape(term: Any, bound: Bound) -> Iterable[Bound]:
            if family(head(term)) != kin:
                return ()
            if fixed := list(filter(stays_in_order, operands := arguments(term))):
                return match_product(
                    items, list(filterfalse(stays_in_order, operands)), fixed, bound, leftovers
                )
            return search(items, operands, bound, leftovers)

        return match_shape

    def item(self, pattern: Pattern, joining: Any) -> Item:
        """The item for one child. Under the associative head `joining`, a variable may take several children."""
        inner = pattern.inner if isinstance(pattern, Segment) else pattern
        name = inner.name if isinstance(inner, Var) else None
        anonymous = isinstance(inner, Wildcard)
        role = Role.DROPPED if anonymous else self.roles.get(name or "", Role.TESTED)
        sightings = self.sightings(pattern, (), joining) if self.repeated else ()
        item = Item(self.matcher(inner), name, 1, anonymous=anonymous, role=role, sightings=sightings)
        if isinstance(pattern, Segment):
            return item._replace(least=0, join=interface.list_of, spread=_elements, joining=SEGMENT)
        if not isinstance(pattern, Var | Wildcard):
            choosing = frozenset(seen.name for seen in sightings if seen.stretches is not None)
            return item._replace(clues=self.clues(pattern, ()), family=_family_of(pattern), choosing=choosing)
        if joining is None:
            return item._replace(spread=lambda value: (value,))

        def join(children: Sequence[Any]) -> Any:
            return (
                children[0]
                if len(children) == 1
                else interface.construct(resized(joining, len(children)), children)
            )

        def spread(value: Any) -> Sequence[Any]:
            is_run = family(head(value)) == family(joining) and not interface.annotations_of(value)
            return arguments(value) if is_run else (value,)

        return item._replace(
            join=None if role is Role.SINGLE else join, spread=spread, joining=family(joining)
        )

    def sightings(
        self, pattern: Pattern, steps: tuple[tuple[Hashable, int | None], ...], joining: Any
    ) -> tuple[Sighting, ...]:
        """Where the repeated variables stand in a pattern. Missing one makes the search slower, but not wrong."""
        match pattern:
            case Var(name) if name in self.repeated:
                return (Sighting(name, steps, joining and family(joining)),)
            case Segment(Var(name)) if name in self.repeated:
                return (Sighting(name, steps, SEGMENT),)
            case As(_, inner) | WithAnnotations(inner):
                return self.sightings(inner, steps, None)
            case ListOf(items):
                return tuple(
                    seen for item in items for seen in self.sightings(item, (*steps, (CONS, None)), None)
                )
            case Apply(constructor, args) if type(constructor) is Symbol or is_searched(
                pattern, self.signature
            ):
                if constructor is APPLY or isinstance(constructor, View):
                    return ()
                anywhere = is_searched(pattern, self.signature)
                joining = constructor if extends(pattern, self.signature) else None
                found: list[Sighting] = []
                for index, arg in enumerate(flattened(args, joining)):
                    step = family(constructor), None if anywhere else index
                    found += self.sightings(arg, (*steps, step), joining)
                return tuple(found)
        return ()

    def clues(
        self, pattern: Pattern, path: tuple[int | None, ...]
    ) -> tuple[tuple[str, tuple[int | None, ...], Hashable], ...]:
        """For each variable in a pattern: its name, its path, and the associative family directly above it.

        A path is made of argument numbers, with None where any argument may be the one.
        """
        if not isinstance(pattern, Apply) or _has_no_family(pattern):
            return ()
        anywhere = is_searched(pattern, self.signature)
        joining = pattern.head if extends(pattern, self.signature) else None
        found: list[Any] = []
        for index, arg in enumerate(flattened(pattern.args, joining)):
            step = (*path, None if anywhere else index)
            found += (
                [(arg.name, step, joining and family(joining))]
                if isinstance(arg, Var)
                else self.clues(arg, step)
            )
        return tuple(found)


def _family_of(pattern: Pattern) -> Hashable:
    return family(pattern.head) if isinstance(pattern, Apply) and not _has_no_family(pattern) else None


def _elements(value: Any) -> Sequence[Any] | None:
    return (
        interface.children(value)
        if interface.is_list(value) and not interface.annotations_of(value)
        else None
    )


def all_matches(pattern: Split, term: Any, known: Bound) -> Iterator[Bound]:
    """Every way in which the whole pattern matches."""
    skeleton, search, closings = pattern
    if (bound := match(skeleton, term, known)) is None:
        return
    for way in search.matches([bound.pop(holder) for holder in search.holders], bound) if search else [bound]:
        found = {
            name: interface.unbox(force(value))
            for name, value in way.items()
            if name not in (LIMITS, SUCCESSES)
        }
        for closing in closings:
            value = closing.value(found.pop(closing.holder))
            if value is FAIL or not interface.equal(
                found.setdefault(closing.name, interface.unbox(value)), value
            ):
                break
        else:
            yield found


def prepared(node: Match | Rule, signature: Signature) -> Split:
    return split(node.pattern if isinstance(node, Match) else node.lhs, signature, node)
