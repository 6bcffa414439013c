"""From the phrases of a signature to its declarations."""

from __future__ import annotations

from stratagem.core.signatures import Constructor, Signature, Slot, Sort
from stratagem.syntax.parser import Phrase
from stratagem.syntax.term_builder import label_of


def declare(phrase: Phrase, signature: Signature) -> None:
    for section in phrase.all("constructors"):
        for declaration in section.parts:
            slots = tuple([_slot(slot) for slot in declaration.all("slot")])
            name, sort = label_of(declaration.parts[0]), _sort(declaration.all("sort")[0])
            signature.declare(Constructor(name, slots, sort, declaration.location))


def _slot(phrase: Phrase) -> Slot:
    label = phrase.first("label")
    return Slot(label_of(label) if label else None, _sort(phrase.parts[-1]))


def _sort(phrase: Phrase) -> Sort:
    return Sort(label_of(phrase.parts[0]), tuple([_sort(argument) for argument in phrase.parts[1:]]))
