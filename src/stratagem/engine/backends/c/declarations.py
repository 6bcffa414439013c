"""A signature as C data: the axioms and invariants of each constructor, and the sorts that input must fit."""

from __future__ import annotations

from collections.abc import Callable

from stratagem.core.signatures import ANY, LITERAL_SORTS, Constructor, Signature, Sort
from stratagem.engine.backends.c.plans import Plans
from stratagem.terms.term import APPLY, symbol

_BUILT_IN_SORTS = (ANY, LITERAL_SORTS[int], LITERAL_SORTS[float], LITERAL_SORTS[str], Sort("List"))


def signature_fields(
    signature: Signature, data: Plans, invariant: Callable[[str], str | None]
) -> list[object]:
    """The last fields of a `Program`. `invariant` gives the function for a name's invariants, if C can have one."""
    special, sorts = signature.special_names(), {sort: number for number, sort in enumerate(_BUILT_IN_SORTS)}

    def sort_number(sort: Sort) -> int:
        if sort.element not in sorts:
            sort_number(sort.element)
        return sorts.setdefault(sort, len(sorts))

    def declaration(name: str, own: Constructor | None) -> str:
        function = invariant(name) if name in signature.invariants else "0"
        fields = [
            data.symbol_number(symbol(name, 0)),
            len(own.slots) if own else -1,
            *map(
                int, (own.variadic, *(own.axioms or (False, False)), own.idempotent) if own else (0, 0, 0, 0)
            ),
            *(int(name in special), int(function is None or name in signature.hooks)),
            data.ground_number(own.unit) if own and own.unit is not None else -1,
            function or "0",
        ]
        if own and signature.enforced:
            slots = [sort_number(slot.sort) for slot in own.slots]
            fields += sort_number(own.sort), data.defined("const int", slots, is_array=True)
        return f"\n    {{{', '.join(map(str, fields))}}}"

    names = [name for name in signature.named if name in special or signature.enforced]
    declarations = [
        declaration(name, own)
        for name in [*names, *sorted(special.difference(names))]
        for own in signature.named.get(name, [None])
        if name != APPLY.name
    ]
    fields: list[object] = [len(declarations), data.defined("const Declaration", declarations, is_array=True)]
    if not signature.enforced:
        return fields
    admits = [expected.admits(found) for expected in sorts for found in sorts]
    elements = [sorts[sort.element] for sort in sorts]
    tables = (
        data.defined("const char", admits, is_array=True),
        data.defined("const int", elements, is_array=True),
    )
    return [*fields, len(sorts), *tables]
