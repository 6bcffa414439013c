"""Terms as JSON. What JSON cannot hold is refused."""

from __future__ import annotations

import json
import re
from json.encoder import encode_basestring
from math import isfinite
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.terms.json_values import MEMBER, NUMBER, OBJECT, WORDS
from stratagem.terms.lexemes import STRING, show_scalar
from stratagem.terms.printer import abbreviate, bracketed, refuse_if_astronomical, remember, shape_by
from stratagem.terms.term import CONS, EMPTY_LIST, Literal, Symbol, Term, elements, is_list
from stratagem.terms.writing import Shape, write_out

_SPELLINGS = {term: word for word, term in WORDS.items()} | {EMPTY_LIST: "[]"}
_SHORT_TEXT = 200  # a longer one goes through the walk, which notices when copies of it become too many
_keys: dict[str | None, str] = {}  # each with the comma before it and the colon after


def _quoted(text: str) -> str:
    if text.isprintable():
        return encode_basestring(text)
    return json.dumps(text, ensure_ascii=bool(re.search("[\ud800-\udfff]", text)))


def _scalar(value: object) -> str:
    if type(value) is str:
        return _quoted(value)
    return json.dumps(value) if type(value) is float and not isfinite(value) else show_scalar(value)


def _is_surely_a_member(term: Term) -> bool:
    """Whether the term can only be a member of an object: reading JSON never puts such a term in an array."""
    return term.constructor == MEMBER or (
        len(term._args) == 1 and term.constructor not in (None, "Object", "Number")
    )


def _key_and_value(member: Term) -> tuple[str, Term]:
    name, args = member.constructor, member._args
    if name == "Object" and len(args) == 1 and any(map(_is_surely_a_member, elements(args[0]))):
        message = f"{abbreviate(member)} is an object, and stands among the members of another"
        raise SourceError(message, hint="give it a key, or splice its members, as in [a*, inner*, b*]")
    if name is not None and not member._annotations:
        if len(args) == 1:
            return name, args[0]
        if name == MEMBER and len(args) == 2 and type(args[0]._value) is str and not args[0]._annotations:
            return args[0]._value, args[1]
    raise SourceError(
        f"{abbreviate(member)} is no member of a JSON object",
        hint="write it as key(value), or as `#member`(string, value)",
    )


def _layout(term: Term) -> list[Any]:
    name, children, value = term.constructor, term.children, term._value
    if term._annotations:
        raise SourceError(
            f"JSON cannot hold the annotations of {abbreviate(term)}", hint="apply strip-annos first"
        )
    if value is not None:
        return [_scalar(value)]
    if term in _SPELLINGS:
        return [_SPELLINGS[term]]
    if name is None:
        if type(term._head) is not Symbol:
            raise SourceError(f"JSON cannot hold the binder or variable {abbreviate(term)}")
        return bracketed("[", children, "]")
    only = children[0] if len(children) == 1 and not children[0]._annotations else None
    if name == "Number" and only and type(only._value) is str and re.fullmatch(NUMBER, only._value):
        return [only._value]
    if name == "Object" and only and is_list(only):
        pieces: list[Any] = []
        for pair in only.children:
            key, content = _key_and_value(pair)
            pieces += [(", " if pieces else "") + _quoted(key) + ": ", content]
        return ["{", *pieces, "}"]
    return ["{" + _quoted(name) + ": ", *bracketed("[", children, "]"), "}"]


def _shape(term: Term) -> Shape:
    """The usual cases of `_layout`, done more quickly."""
    if type(term) is Literal:
        return _scalar(term._value)
    if type(term) is Term:
        if term._head is CONS:
            return "[", elements(term), ", ", "]"
        if term._head is OBJECT and (shape := _object_shape(term._args[0])):
            return shape
    return _SPELLINGS.get(term) or shape_by(_layout, term)


def _object_shape(members: Term) -> Shape | None:
    """The shape of an object that has members, if each is a plain `key(value)`. Literals are written at once."""
    parts: list[Any] = []
    text = ""
    while type(members) is Term and members._head is CONS:
        member, members = members._args
        if type(member) is not Term or len(member._args) != 1:
            return None
        name, value = member._head.name, member._args[0]
        if (key := _keys.get(name)) is None:
            if name is None or name == "Object":
                return None
            key = remember(_keys, name, f", {_quoted(name)}: ")
        scalar = value._value if type(value) is Literal else None
        if type(scalar) is str and len(scalar) < _SHORT_TEXT and scalar.isprintable():
            text += key + encode_basestring(scalar)
        elif type(scalar) is int and scalar.bit_length() < _SHORT_TEXT:
            text += f"{key}{scalar}"
        elif value in _SPELLINGS:
            text += key + _SPELLINGS[value]
        else:
            parts += text + key, value
            text = ""
    if members is not EMPTY_LIST or not (parts or text):
        return None
    if not parts:
        return f"{{{text[2:]}}}"
    parts[0] = parts[0][2:]
    return "{", parts, "", text + "}"


def _indented(text: str, width: int) -> str:
    """One line of our own JSON, with each item on a line of its own. The walk cannot do it: it knows no depth."""
    # Strings and empty brackets are set aside, and a zero stands for each, which our JSON has nowhere else.
    kept = re.split(rf"({STRING}|\[\]|\{{\}})", text)
    stretches = re.split(r"([\[\]{}])", "\0".join(kept[::2]))
    step, new_line = " " * width, "\n"
    for index in range(1, len(stretches), 2):
        bracket = stretches[index]
        if bracket in "[{":
            new_line += step
            stretches[index] = bracket + new_line
        else:
            new_line = new_line[: len(new_line) - width]
            stretches[index] = new_line + bracket
        stretches[index + 1] = stretches[index + 1].replace(", ", "," + new_line)
    kept[::2] = "".join(stretches).split("\0")
    return "".join(kept)


def write_json(term: Term, indent: int | None = None) -> str:
    text = write_out(term, _shape, refuse_if_astronomical)
    return text if indent is None else _indented(text, indent)
