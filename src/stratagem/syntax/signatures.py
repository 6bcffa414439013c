"""From the phrases of a signature to its declarations."""

from __future__ import annotations

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.source import Source
from stratagem.core.signatures import ANY, Constructor, Signature, Slot, Sort
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.term_builder import label_of
from stratagem.terms.adapter import Axioms
from stratagem.terms.reader import read_term

_ATTRIBUTES = ("assoc", "comm", "idem", "unit")


def declare(phrase: Phrase, signature: Signature) -> None:
    signature.enforced = True
    for declaration in [part for section in phrase.all("constructors") for part in section.parts]:
        constructor = _with_attributes(_constructor(declaration), declaration.all("attribute"))
        namesakes = signature.named.get(constructor.name, [])
        if any(earlier._replace(location=constructor.location) == constructor for earlier in namesakes):
            continue
        for earlier in namesakes:
            if len(earlier.slots) == len(constructor.slots) or earlier.stretches or constructor.stretches:
                message = f"`{constructor.name}` is declared differently at {earlier.location}"
                raise SourceError(
                    message,
                    declaration.location,
                    "keep one of the two, or rename it; rules need the heading `rules`",
                )
        signature.declare(constructor)


def _constructor(declaration: Phrase) -> Constructor:
    slots = declaration.all("slot")
    names = [label_of(label) if (label := slot.first("label")) else None for slot in slots]
    for index, slot in enumerate(slots):
        if slot.first("ellipsis") and slot is not slots[-1]:
            raise SourceError(
                "only the last slot can be variadic", slot.location, "use a `List(...)` for this one"
            )
        if names[index] and names[index] in names[:index]:
            raise SourceError(f"two slots are named `{names[index]}`", slot.location, "rename one")
    typed = tuple([Slot(name, _sort(slot.all("sort")[0])) for name, slot in zip(names, slots, strict=True)])
    variadic = bool(slots and slots[-1].first("ellipsis"))
    return Constructor(
        label_of(declaration.parts[0]),
        typed,
        _sort(declaration.all("sort")[0]),
        declaration.location,
        variadic,
    )


def _with_attributes(constructor: Constructor, attributes: list[Phrase]) -> Constructor:
    given = {attribute.parts[0].text: attribute for attribute in attributes}
    sorts = [slot.sort for slot in constructor.slots]
    for name, attribute in given.items():
        problem = hint = None
        if name not in _ATTRIBUTES:
            problem, hint = (
                "is no attribute",
                did_you_mean(name, _ATTRIBUTES) or "there are assoc, comm, idem and unit(t)",
            )
        elif (name == "unit") != (len(attribute.parts) == 2):
            problem = "takes a term, as in `unit(O)`" if name == "unit" else "takes no argument"
        elif len(sorts) != (1 if constructor.variadic else 2):
            problem = "needs a constructor with two slots, or with one that is variadic"
        elif name != "unit" and not sorts[0].admits(sorts[-1]):
            problem = "needs slots of one sort"
        elif (name == "assoc" or (name != "comm" and not constructor.variadic)) and not all(
            constructor.sort.admits(s) for s in sorts
        ):
            problem = "needs the slots to have the sort of the result"
        if problem:
            raise SourceError(f"`{name}` {problem}", attribute.location, hint)
    axioms = Axioms("assoc" in given, "comm" in given) if given.keys() & {"assoc", "comm"} else None
    unit = None
    if "unit" in given:
        term = given["unit"].parts[1]
        try:
            unit = read_term(Source("", term.text))
        except SourceError:
            raise SourceError("a unit must be plain data", term.location) from None
    return constructor._replace(axioms=axioms, idempotent="idem" in given, unit=unit)


def _sort(phrase: Phrase, *, is_argument: bool = False) -> Sort:
    name = label_of(phrase.parts[0])
    if is_argument and len(name) == 1 and name.islower():
        return ANY
    return Sort(name, tuple([_sort(argument, is_argument=True) for argument in phrase.parts[1:]]))


def declared_in_stratego(signature: Phrase) -> list[tuple[str, int]]:
    """The names and arities that a signature in Stratego's dialect declares. Its sorts are not checked.

    A declaration without a name is an injection between sorts, and is skipped.
    """
    declarations = [
        part for section in signature.all("constructors") for part in section.parts if part.parts[1:]
    ]
    types = [(label_of(declaration.parts[0]), declaration.parts[1].parts) for declaration in declarations]
    return [(name, len(sides[0].parts) if len(sides) == 2 else 0) for name, sides in types]
