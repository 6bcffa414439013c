"""Definitions that have strayed into the wrong section, for want of a heading.

A signature runs to the next heading, and the rule `E: Not(T) -> F` has the very form of the
declaration `C : List(a) -> S`. Only the names tell them apart: a rule mentions constructors, and a
declaration sorts. Likewise, `main = try(R)` has the form of an overlay.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from stratagem.base.errors import SourceError
from stratagem.core.strategies import Key
from stratagem.syntax.parameters import key_of
from stratagem.syntax.parser import HEADING_HINT, RULE_IN_SIGNATURE
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.term_builder import constructors_in, label_of

Name = tuple[str, int]  # of a constructor or a sort, with its number of arguments
_BUILT_IN_SORTS = {("Int", 0), ("Real", 0), ("String", 0), ("Term", 0), ("List", 0), ("List", 1)}


def _name_of(sort: Phrase) -> Name:
    return label_of(sort.parts[0]), len(sort.parts) - 1


def _constructor_of(declaration: Phrase) -> Name:
    return label_of(declaration.parts[0]), len(declaration.all("slot"))


def _mentioned(phrase: Phrase) -> set[Name]:
    return {_name_of(part) for part in phrase.walk() if part.kind == "sort"}


def _could_be_a_rule(declaration: Phrase) -> bool:
    slots = declaration.all("slot")
    return bool(slots) and not declaration.first("attribute") and all(len(slot.parts) == 1 for slot in slots)


class Declarations:
    """The declarations of a program's `.strat` modules, weighed against all the other names in it."""

    def __init__(self, items: Sequence[Phrase]) -> None:
        signatures = [item for item in items if item.kind == "signature" and not item.is_stratego]
        sections = [section for signature in signatures for section in signature.parts]
        self.all = [part for section in sections if section.kind == "constructors" for part in section.parts]
        self.listed_sorts = _BUILT_IN_SORTS.union(
            *[_mentioned(part) for part in sections if part.kind == "sorts"]
        )
        self.used = set[Name]().union(*[constructors_in(item) for item in items if self.all])
        self.constructors = self.used | set(map(_constructor_of, self.all))
        self.defined = {key_of(item) for item in items if item.kind == "equation"}
        self.doubtful = [
            declaration
            for declaration in self.all
            if _could_be_a_rule(declaration)
            and _constructor_of(declaration) not in self.used
            and _constructor_of(declaration)[0] != _name_of(declaration.parts[-1])[0]
        ]

    def _sorts_without(self, suspects: Collection[Phrase]) -> set[Name]:
        suspected = set(map(id, suspects))
        return self.listed_sorts.union(*[_mentioned(each) for each in self.all if id(each) not in suspected])

    def _evidence(self, declaration: Phrase, sorts: set[Name]) -> str | None:
        """Why this declaration must be a rule, supposing that these are the sorts. None if nothing shows it."""
        result = _name_of(declaration.parts[-1])
        constructors = _mentioned(declaration) & self.constructors - sorts
        # A sort may well share its name with a constant, so one such name among others proves nothing.
        are_all_constructors = constructors == _mentioned(declaration)
        for name, arity in sorted(constructors):
            if arity or are_all_constructors:
                return f"`{name}` is a constructor, not a sort"
        if result in sorts:
            return None
        left_sides = [slot.parts[0] for slot in declaration.all("slot")]
        if Key(label_of(declaration.parts[0])) in self.defined and not any(
            _name_of(left) in sorts for left in left_sides
        ):
            return "a definition has its name too"
        if result[0].islower() and any(
            _name_of(left) not in sorts and result in _mentioned(left) - {_name_of(left)}
            for left in left_sides
        ):
            return f"`{result[0]}` is used as a variable"
        return None

    def refuse_rules(self) -> None:
        """Raise an error if a declaration is surely a rule.

        A declaration that is cleared of suspicion shows more names to be sorts, which may clear others, so this
        repeats.
        """
        suspects = self.doubtful
        while suspects:
            sorts = self._sorts_without(suspects)
            remaining = [declaration for declaration in suspects if self._evidence(declaration, sorts)]
            if len(remaining) == len(suspects):
                message = f"{RULE_IN_SIGNATURE} ({self._evidence(suspects[0], sorts)})"
                hint = f"{HEADING_HINT}; if it is a declaration, list its sorts after `sorts`"
                raise SourceError(message, suspects[0].location, hint)
            suspects = remaining

    def unconnected(self) -> list[Phrase]:
        """The doubtful declarations whose sorts appear nowhere else, so that nothing shows them to be declarations."""
        counts = Counter(name for declaration in self.all for name in _mentioned(declaration))
        return [
            declaration
            for declaration in self.doubtful
            if all(counts[name] == 1 and name not in self.listed_sorts for name in _mentioned(declaration))
        ]


def refuse_strategies_among_overlays(items: Sequence[Phrase], strategies: Collection[Key]) -> None:
    """Raise an error if an overlay is surely a strategy. `strategies` are all that the program can call."""
    overlays = [overlay for item in items if not item.is_stratego for overlay in item.all("overlay")]
    elsewhere = [item for item in items if overlays and item.kind != "overlays"]
    constructors = set[Name]().union(*map(constructors_in, elsewhere))
    constructors |= set(map(_constructor_of, Declarations(elsewhere).all))
    for overlay in overlays:
        name, body = label_of(overlay.parts[0]), overlay.parts[-1].parts[0].parts[:1]
        if not (name[:1].islower() and body and body[0].kind == "compound"):
            continue
        root = label_of(body[0].parts[0]), len(body[0].listed("terms"))
        is_used_as_a_term = (name, len(overlay.listed("names"))) in constructors
        if Key(*root) in strategies and root not in constructors and not is_used_as_a_term:
            message = f"this strategy stands among the overlays, where `{root[0]}` would be a constructor"
            raise SourceError(message, overlay.location, "write the heading `strategies` before it")
