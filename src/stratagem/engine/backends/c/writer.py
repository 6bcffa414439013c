"""Writing one C function: its lines, its locals, and the terms that it makes.

As in the Python back end, a build makes no code at first, so that a match, a primitive or a
normaliser can take it apart at compile time. Nothing of the user's but integers reaches the source.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from stratagem.engine.backends.c.symbols import SLOTS, OutOfScope, Symbols, is_small_integer

_LINES_IN_A_FUNCTION = 200_000


class Held(NamedTuple):
    """A C expression for a term. If `optional`, it is null while its variable is unbound."""

    text: str
    normal: bool = False
    optional: bool = False


class Integer(NamedTuple):
    """A C expression for an integer that is in no cell yet."""

    text: str
    normal: bool = False


class Built:
    def __init__(self, head: Any, args: Sequence[Value], normal: bool = False) -> None:
        self.head, self.args, self.normal = head, args, normal
        self.is_ground: bool = all(isinstance(arg, Built) and arg.is_ground for arg in args)


Value = Held | Integer | Built


def argument(term: str, index: int, arity: int) -> str:
    while arity > SLOTS and index >= SLOTS - 1:
        term, index, arity = f"{term}->args[{SLOTS - 1}]", index - (SLOTS - 1), arity - (SLOTS - 1)
    return f"{term}->args[{index}]"


class Unit:
    """What the functions of one library share."""

    def __init__(self) -> None:
        self.symbols = Symbols()
        self.ground: dict[str, str] = {}  # the slot for each expression that is computed once for all

    def literal(self, head: Any) -> tuple[str, int]:
        """The kind of a literal's cell, and its value."""
        return ("INTEGER", head[1]) if is_small_integer(head) else ("OPAQUE", self.symbols.number(head))


class Function:
    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.lines: list[str] = []
        self.terms: list[str] = []
        self.integers: list[str] = []
        self._numbers = count(1)
        self._computed: dict[str, str] = {}

    def line(self, text: str) -> None:
        self.lines.append("    " + text)
        if len(self.lines) > _LINES_IN_A_FUNCTION:
            raise OutOfScope("the rules of one constructor are too large")

    def label(self) -> str:
        return f"L{next(self._numbers)}"

    def place(self, label: str) -> None:
        self.lines.append(f"{label}:;")

    def local(self, kind: list[str] | None = None) -> str:
        (self.terms if kind is None else kind).append(name := f"v{next(self._numbers)}")
        return name

    def once(self, expression: str) -> str:
        """Whichever rule needs a pure value first computes it. The compiler removes the tests that it can."""
        if expression not in self._computed:
            self._computed[expression] = self.local()
        name = self._computed[expression]
        self.line(f"if (!{name}) {name} = {expression};")
        return name

    def _made(self, expression: str, is_ground: bool) -> str:
        ground = self.unit.ground
        return (
            ground.setdefault(expression, f"m->ground[{len(ground)}]") if is_ground else self.once(expression)
        )

    def slots(self, args: Sequence[Value], is_ground: bool = False) -> str:
        """The arguments as the three that a cell or a function takes."""
        texts = [self.term(arg) for arg in args]
        starts = range(SLOTS - 1, len(texts) - 1, SLOTS - 1) if len(texts) > SLOTS else ()
        for start in reversed(starts):
            if len(texts) > SLOTS:
                rest = ", ".join([*texts[start:], "0"][:SLOTS])
                texts[start:] = [self._made(f"make(m, REST, {rest})", is_ground)]
        return ", ".join([*texts, *["0"] * SLOTS][:SLOTS])

    def term(self, value: Value) -> str:
        """A C expression for the value, which is made now if it has not been."""
        if isinstance(value, Held):
            return value.text
        if isinstance(value, Integer):
            return self.once(f"make_literal(m, INTEGER, {value.text})")
        if type(value.head) is tuple:
            return self._made("make_literal(m, {}, {})".format(*self.unit.literal(value.head)), True)
        symbol = self.unit.symbols.number(value.head)
        if not value.args:
            return f"CONSTANT({symbol})"
        return self._made(f"make(m, {symbol}, {self.slots(value.args, value.is_ground)})", value.is_ground)

    def source(self, heading: str, *, recurses: bool = True) -> str:
        declarations = [f"    Term {' = 0, '.join(self.terms)} = 0;"] * bool(self.terms)
        declarations += [f"    int64_t {' = 0, '.join(self.integers)} = 0;"] * bool(self.integers)
        return "\n".join(
            [heading + " {", *["    CHECK_DEPTH();", "again:;"] * recurses, *declarations, *self.lines, "}"]
        )
