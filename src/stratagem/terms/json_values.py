"""The terms that stand for JSON's numbers, words and members.

A member `Object([...])` would pass for an object, and `Number("NaN")` for a number.
So such a member is written `` `#member`("key", value) ``. It has two children, and any other member has one.
"""

from __future__ import annotations

import re
from decimal import Decimal
from math import isfinite

from stratagem.terms.lexemes import read_integer
from stratagem.terms.term import Term, is_list, literal, make, symbol

NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|(?:NaN|-?Infinity)\b"
WORDS = {"true": make("True"), "false": make("False"), "null": make("Null")}
OBJECT = symbol("Object", 1)
MEMBER = "#member"
AMBIGUOUS_KEYS = ("Object", "Number")
_DIGITS_OF_ANY_FLOAT = 15


def number(text: str) -> Term:
    if text.lstrip("-").isdigit():
        return literal(read_integer(text))
    if len(text) <= _DIGITS_OF_ANY_FLOAT and not text.strip("-.0123456789"):
        return literal(float(text))
    modest = len(text.lower().partition("e")[2]) < 9  # Decimal refuses huge exponents
    if modest and isfinite(value := float(text)) and (repr(value) == text or _spells(Decimal(text), value)):
        return literal(value)
    return make("Number", [literal(text)])  # no float has this value


def _spells(written: Decimal, value: float) -> bool:
    """Whether this is the float's shortest spelling, or the float rounded to some digits, as C's `%.17g` does."""
    if written == Decimal(repr(value)):
        return True
    digits = "".join(map(str, written.as_tuple().digits)).rstrip("0")
    return written == Decimal(f"{value:.{len(digits) - 1}e}")


def member(key: str, value: Term) -> Term:
    plain, text = make(key, [value]), value._value
    is_an_object = key == "Object" and is_list(value)
    is_a_number = (
        key == "Number" and type(text) is str and re.fullmatch(NUMBER, text) and number(text) is plain
    )
    return make(MEMBER, [literal(key), value]) if is_an_object or is_a_number else plain
