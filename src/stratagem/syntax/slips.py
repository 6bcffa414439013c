"""Telling, from the text around a syntax error, which habit of another language has led to it."""

from __future__ import annotations

import re

from stratagem.base.errors import SourceError
from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.terms.lexemes import VERBATIM

JOINING_HINT = "join comparisons with `and` and `or`, as in `when a > 0 and b > 0`"
# Words with hyphens and no spaces. `x-y` and `n-Sin(x)` are more likely to be subtractions.
HYPHENATED = r"(?:[A-Za-z]{2,}|[A-Za-z]-[A-Za-z]{2,})(?:-[A-Za-z]{2,})+"
_CHARACTERS_LOOKED_AT = 1000


class _Slip(NamedTuple):
    """A common mistake. It explains a syntax error that lies in a match of its pattern, or just after one.

    The pattern's one group is what the caret points to, and what the message has in place of `{}`.
    """

    pattern: str
    message: str
    hint: str


_MORE = r"(?:(?!\b(?:when|where|with|then)\b).|\n[ \t])*?"  # of one clause, which may go on in indented lines
_REST = rf"{_MORE}(?=\b(?:when|where|with|then)\b|\n\S|\n\n|\s*\Z)"
_OPERAND = r"""[-+*/%^\w.'"(), \t]+?"""
_COMPARES = r"(?:[=!<>]=|(?<![-=])>|<(?=\s|[0-9]|\w+\s*$))"
_COMMENT_HINT = "write `//` before a comment, or `/*` and `*/` around it"

_COMMENTS = [
    _Slip(pattern, "`{}` does not begin a comment", _COMMENT_HINT)
    for pattern in (
        r"(?:^|\s)(#)(?!\().*",
        r"^[ \t]*(--|\(\*)\s.*",
        r"^(%)\s.*",
        r"\A(;).*",
        r"\s(--) [^\W\d].*",
    )
]
_IN_BOTH_DIALECTS = [
    *_COMMENTS,
    _Slip(
        r"^(import|include|use|open)\s",
        "there is no `{}`",
        "write `imports NAME`, with no quotes or extension",
    ),
    _Slip(r"(-->)", "there is no `{}`", "a rule is written `Name: left -> right`"),
    _Slip(
        r"\b(?:where|with)\s+[\w']+\s*(=)(?![=>])",
        "`{}` does not bind a variable",
        "write `:=`, as in `where m := <inc> n`",
    ),
]
_COMPARISON_AFTER_WHERE = _Slip(
    rf"\b(where|with)\s{_OPERAND}{_COMPARES}{_REST}",
    "`{}` takes a strategy, and this is a comparison",
    "write `when` before a comparison, as in `when n > 0`",
)
_IN_SCRIPTS = [
    _COMPARISON_AFTER_WHERE,
    _Slip(
        rf"\b(if)\s{_OPERAND}{_COMPARES}{_MORE}\bthen\b",
        "`{}` takes a strategy, and this is a comparison",
        "apply `gt`, `lt` or `eq`, as in `if <gt>(n, 0) then`; only a rule's `when` clause has comparisons",
    ),
    _Slip(
        rf"(?:->|→){_MORE}\s(if|unless|provided|\|)\s",
        "a rule's condition does not begin with `{}`",
        "write `when` before a comparison, as in `when n > 0`, or `where` before a strategy, as in `where <is-int> n`",
    ),
    _Slip(rf"\bwhen\b{_MORE}(=/=|/=|<>|~=).", "there is no `{}`", "write `!=`"),
    _Slip(rf"\bwhen\b{_MORE}(=<)", "there is no `{}`", "write `<=`"),
    _Slip(
        rf"\bwhen\b{_MORE}(!)(?!=)",
        "`{}` does not negate a comparison",
        "write `not`, as in `when not n > 0`",
    ),
    _Slip(
        rf"\bwhen\b{_MORE}{_COMPARES}{_MORE}(&&?|\|\|){_REST}",
        "`{}` does not join comparisons",
        JOINING_HINT,
    ),
    _Slip(rf"\bwhen\b{_MORE}{_COMPARES}[^(\[\n]*?(,)", "`{}` does not join comparisons", JOINING_HINT),
    _Slip(
        rf"\bwhen\b{_MORE}{_COMPARES}(?:(?!\b(?:and|or)\b)[^<>=\n])+([<>]=?|[=!]=)",
        "comparisons cannot be chained",
        "write each in full, as in `when 0 < n and n < 5`",
    ),
    _Slip(
        r"[\[(,]\s*(\*|\.\.\.)\s*\w",
        "there is no prefix `{}`",
        "write `xs*` for a run, or `[x | xs]` for the rest",
    ),
    _Slip(r"\[\s*\w+\s*(::?)\s*\w", "there is no `{}` in a list", "write `[x | xs]`"),
    _Slip(r"(?:->|:)[^=\n]*?(\\)\w+\s*(?:\.|->)", "`{}` does not begin a binder", "write `fn x. body`"),
    _Slip(r"(?:\bfn|λ)\s*\w+\s+(\w+)", "a binder has one variable", "write `fn x. fn y. body`"),
    _Slip(r"(#)\([^()\[\]]*,", "`{}` takes one list of children", "write `f#([x, y])`"),
    _Slip(r"\w(\.\.\.)\s*[\]),]", "there is no `{}` in a pattern", "write `xs*` for a run"),
    _Slip(r"(?<![\w'])(')[^'\n]{2,}'", "`{}` is for one character", "a string goes in double quotes"),
    _Slip(
        r"\w([:.])[^\W\d]\w*\(",
        "a plain name has no `{}`",
        "put it in backticks, as in `` `xs:element`(...) ``",
    ),
    _Slip(
        r'("x*")\(', "a string is no constructor", "write `name(...)`, in backticks if it is no plain name"
    ),
    _Slip(
        r"=[ \t]*[a-z][\w'-]*[ \t]+(?!(?:when|where|with)\b)([A-Za-z][\w'-]*)[ \t]*$",
        "`{}` stands after a strategy, with nothing between",
        "write `f(s)` for an argument, or `s1; s2` for a sequence",
    ),
    _Slip(r"\w(-)[0-9]\w*\(", "a plain name has no `{}`", "put it in backticks, as in `` `utf-8`(...) ``"),
]
_WITHOUT_COMPARISON = _Slip(
    rf"\b(when)\b{_REST}",
    "`{}` takes comparisons, such as `n > 0`, and this is none",
    "write `where` before a strategy, as in `where <is-int> n`",
)
_OPERATOR = r"\|\||&&|[-+*/%^~$]"
_IN_SIGNATURES = [
    _Slip(
        r"(\[)\s*(?:assoc|comm|idem|unit|id)\b.*",
        "these attributes are malformed",
        "write `[assoc, comm, idem, unit(t)]`",
    ),
    _Slip(
        rf"(?:^|\s)_?({_OPERATOR}|[0-9]+|[<>=!]+)_?\s*:",
        "`{}` is no plain name",
        "put it in backticks to declare it, as in `` `+` : Term * Term -> Term ``",
    ),
    _Slip(
        r":\s*\w+(?:\(\w+\))?\s*(,|->(?=\s*\w+\s*->)|(?<=\s)\w+(?=[\w \t]*->)).*",
        "the sorts of a constructor's children need `*` between them",
        "write `Name : First * Second -> Result`",
    ),
]


def slip_at(fault: Location, *, lacks_comparison: bool, in_signature: bool) -> SourceError | None:
    """A better error than the grammar's own, if there is one."""
    slips = [*_IN_BOTH_DIALECTS]
    if not fault.source.is_stratego:
        slips += _IN_SIGNATURES if in_signature else []
        slips += _IN_SCRIPTS
        slips += [_WITHOUT_COMPARISON] if lacks_comparison else []
    return _first_of(slips, fault)


def comment_slip_at(fault: Location) -> SourceError | None:
    """The error for a comment of another language that has been read as the rest of a term, if one is here."""
    return _first_of(_COMMENTS, fault)


def comparison_slip_at(name: Location) -> SourceError | None:
    """The error for an unknown strategy that is really the left side of a comparison, if this is one.

    `where n < m + 1` reads as a guarded choice, whose condition is the strategy `n`.
    """
    if name.source.is_stratego or not re.compile(r"[\w']+\s*<\s").match(name.source.text, name.offset):
        return None
    return _first_of([_COMPARISON_AFTER_WHERE], name)


def _first_of(slips: list[_Slip], fault: Location) -> SourceError | None:
    text = fault.source.text
    start = text.rfind("\n", 0, max(0, fault.offset - _CHARACTERS_LOOKED_AT)) + 1
    start = max(start, fault.offset - 2 * _CHARACTERS_LOOKED_AT)
    near = re.sub(VERBATIM, _blanked, text[start : fault.offset + _CHARACTERS_LOOKED_AT])
    for slip in slips:
        for found in re.finditer(slip.pattern, near, re.MULTILINE):
            if found.start() <= fault.offset - start and not near[found.end() : fault.offset - start].strip():
                place = Location(fault.source, start + found.start(1))
                return SourceError(slip.message.format(found[1]), place, slip.hint)
    return None


def _blanked(verbatim: re.Match[str]) -> str:
    """A comment becomes space, and a quotation is filled with `x`. Each keeps its length."""
    text = verbatim[0]
    return re.sub(r".", " ", text) if text[0] == "/" else text[0] + re.sub(r".", "x", text[1:-1]) + text[-1]
