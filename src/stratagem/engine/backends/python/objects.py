"""The Python expressions for values that may be Python objects. Records are read and copied directly."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from keyword import iskeyword
from typing import Any, ClassVar

from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.backends.python.source import Source, tuple_of
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import Record
from stratagem.terms.interface import construct
from stratagem.terms.term import CONS, Symbol


def record_of(head: Hashable) -> Record | None:
    """The adapter of a head that is a class."""
    adapter = adapters[head] if isinstance(head, type) else None
    return adapter if isinstance(adapter, Record) else None


def attributes_of(record: Record | None) -> Sequence[str] | None:
    """The attributes that hold the parts, if they can be written as source: nothing but plain names can."""
    if record is None or not record.stored:
        return None
    are_plain = all(
        field.isascii() and field.isidentifier() and not iskeyword(field) for field in record.fields
    )
    return record.fields if are_plain else None


class AnyValues(SharedTerms):
    inline: ClassVar[dict[str, str]] = SharedTerms.inline | {
        "box": "{}",
        "adopt": "unbox({0}) if isinstance({0}, Term) else {0}",
        "rest": "settle_tail({})",
    }

    def __init__(self, module: Module, forms: Forms, *, makes_terms: bool) -> None:
        super().__init__(module, forms)
        self.makes_terms = makes_terms  # if not, no list or tuple of ours can end up in a user's object

    def ground(self, head: Hashable, args: list[Any]) -> Any:
        return construct(head, args)

    def key(self, head: Hashable) -> object:
        return head

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        are_types = all(
            isinstance(head, type) and getattr(record_of(head), "is_exact", True) for head in heads
        )
        return f"type({subject})" if are_types else f"head_of({subject})"

    def is_key(self, switched: str, head: Hashable) -> str:
        return f"{switched} {'is' if isinstance(head, type | Symbol) else '=='} {self.head(head)}"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        record = record_of(head)
        if (attributes := attributes_of(record)) is not None:
            return [
                f"{name} = {subject}.{field}"
                for name, field in zip(names, attributes, strict=True)
                if name != "_"
            ]
        if record is not None:
            return [f"{tuple_of(names)} = {self.module.constant(record.children, 'children')}({subject})"]
        return [f"{tuple_of(names)} = {'split_list' if head is CONS else 'parts'}({subject})"]

    def equal(self, left: str, right: str) -> str:
        return f"({left} is {right} or equal({left}, {right}))"

    def is_irregular(self, term: str) -> str:
        return f"({super().is_irregular(term)} if isinstance({term}, Term) else absorbs({term}))"

    def make(self, head: Hashable, args: Sequence[str], original: str | None) -> str:
        record = record_of(head)
        if record and record.is_shareable() and not args:
            made = self.module.constant(construct(head, ()), record.kind.__name__)
        elif record is None or not record.positional or record.may_adopt:
            made = f"construct({self.head(head)}, {tuple_of(args)})"
        else:
            is_filled = record.frozen and record.constructs_plainly()
            maker = self._filler(record, copying=False) if is_filled else self.head(head)
            made = f"{maker}({', '.join([f'export({arg})' if self.makes_terms else arg for arg in args])})"
        if original is None or record is None:
            return made
        if (attributes := attributes_of(record)) is None:
            return f"{made} if {original} is FAIL else with_parts({original}, {tuple_of(args)})"
        olds = [f"{original}.{field}" for field in attributes]
        return f"{made} if {original} is FAIL else {self.kept_or_copied(record, original, olds, args)}"

    def making(
        self, target: str, head: Hashable, args: Sequence[str], original: str | None, *, may_be_new: bool
    ) -> list[str] | None:
        """Statements that fill a plain frozen object in place, which spares the call of a function. None for others."""
        record = record_of(head)
        is_plain = record and record.frozen and record.constructs_plainly() and record.kind.__dictoffset__
        if (
            not (record and is_plain and args and attributes_of(record))
            or self.makes_terms
            or target in (original, *args)
        ):
            return None
        # Storing through `__dict__` would make that dict, which CPython otherwise does without.
        pairs = list(zip(record.fields, args, strict=True))
        stores = [f"store({target}, {self.module.constant(field, field)}, {arg})" for field, arg in pairs]
        filling = "; ".join([f"{target} = allocate({self.head(head)})", *stores])
        if original is None:
            return [filling]
        unchanged = " and ".join([f"{arg} is {original}.{field}" for field, arg in pairs])
        return [
            *[f"if {original} is FAIL: {filling}"] * may_be_new,
            f"{'elif' if may_be_new else 'if'} {unchanged}: {target} = {original}",
            f"elif len({original}.__dict__) == {len(pairs)}: {filling}",
            f"else: {target} = {self._filler(record, copying=True)}({', '.join([original, *args])})",
        ]

    def kept_or_copied(self, record: Record, old: str, olds: Sequence[str], new: Sequence[str]) -> str:
        """A record with these children: the old one, if they are its own."""
        unchanged = [
            f"{after} is {before}" for before, after in zip(olds, new, strict=True) if after != before
        ]
        if not unchanged:
            return old
        if record.copies_plainly() and not self.makes_terms:
            copy = f"{self._filler(record, copying=True)}({', '.join([old, *new])})"
        else:
            copy = f"with_parts({old}, {tuple_of(new)})"
        return f"{old} if {' and '.join(unchanged)} else {copy}"

    def _filler(self, record: Record, *, copying: bool) -> str:
        """A function that stores an object's fields, in half the time of a frozen dataclass's `__init__`."""
        kind, constant = record.kind, self.module.constant

        def write(name: str) -> str:
            values = [f"a{index}" for index in range(len(record.fields))]
            out = Source(name, ["old", *values] if copying else values)
            out.line(f"new = allocate({self.head(kind)})")
            if kind.__dictoffset__:
                out.line("state = new.__dict__")
                if copying:
                    out.line("state.update(old.__dict__)")
            for field, value in zip(record.fields, values, strict=True):
                if kind.__dictoffset__:
                    out.line(f"state[{constant(field, field)}] = {value}")
                else:
                    out.line(f"{constant(getattr(kind, field).__set__, 'set ' + field)}(new, {value})")
            out.line("return new")
            return out.text()

        return self.module.helper(("fill", kind, copying), "copy" if copying else "make", write)

    def scalar(self, value: str) -> str:
        return f"scalar({value})"

    def children(self, subject: str) -> str:
        return f"forms.entered({subject})"

    def rebuild(self, subject: str, new: str, old: str) -> str:
        return f"unbox(forms.rebuild({subject}, {new}, {old}))"
