"""Parsing with the grammar in `grammar.peg`, into plain phrases or a placed error."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.syntax.checks import NESTING_LIMIT, too_deep
from stratagem.syntax.grammars import SPACE, grammar, quick_grammar, regex_module_for
from stratagem.syntax.phrases import Phrase as Phrase  # where released pickles look for it
from stratagem.syntax.quick_expressions import FAILED, Attempt
from stratagem.syntax.slips import slip_at
from stratagem.terms.lexemes import VERBATIM, describe_stray

# parsimonious tries nothing optional at the very end of a text, which would hide what was expected.
_END = "\n\0"
INFIX_HINT = "after `?`, `!`, `<s>` and `=>`, and around `:=`, an infix term needs parentheses"
RULE_IN_SIGNATURE = "this rule stands in a signature, where it is read as the declaration of a constructor"
HEADING_HINT = "write the heading `rules` before it"

# What to call the rules that were tried where the text went wrong, most telling first.
_EXPECTED = {
    "item": "a definition",
    "strategy": "a strategy",
    "sequence": "a strategy",
    "matched": "a strategy",
}
_EXPECTED |= {"term": "a term", "atom": "a term", "comparator": "a comparison", "sort": "a sort"}
_EXPECTED_MARKS = ("->", "then", "in", "end", ")", "]", "}", ">", "\\", ":", "=", ".", "=>", "fails", ",")


def _refuse_deep_brackets(source: Source) -> None:
    """Refuse brackets that nest too deep, before the parser spends much time and memory on them."""
    if sum(map(source.text.count, "([{")) <= NESTING_LIMIT:
        return
    depth = 0
    for found in re.finditer(rf"{VERBATIM}|'.'|([(\[{{])|([)\]}}])", source.text):
        if found[1]:
            depth += 1
        elif found[2]:
            depth -= 1
        if depth > NESTING_LIMIT:
            raise too_deep(Location(source, found.start()))


class Parser:
    def __init__(self, source: Source) -> None:
        source.compose_accents(VERBATIM)
        self.source = source
        self.grammar = quick_grammar(source.is_stratego, regex_module_for(source.text))
        self.text = source.text + _END
        _refuse_deep_brackets(source)

    def items(self) -> list[Phrase]:
        """Parse a whole file. Each item is parsed with a cache of its own, to bound the memory."""
        found: list[Phrase] = []
        offset = self._skip_space(0)
        while offset < len(self.source.text):
            try:
                item, offset = self._match("item", offset, after=found[-1:])
            except SourceError as error:
                better = self._rule_in_signature(found[-1]) if found else None
                raise better or error from None
            found.append(item.parts[0])
        return found

    def whole(self, rule: str) -> Phrase:
        """Parse a text that must be exactly one phrase of this rule."""
        start = self._skip_space(0)
        phrase, offset = self._match(rule, start)
        if offset < len(self.source.text):
            raise self._error(rule, [start], offset)
        return phrase

    def at(self, rule: str, offset: int) -> Phrase:
        return self._match(rule, offset)[0]

    def _skip_space(self, offset: int) -> int:
        return self.grammar["_"].match(Attempt(self.source, self.text), offset)

    def _match(self, rule: str, offset: int, after: Sequence[Phrase] = ()) -> tuple[Phrase, int]:
        attempt = Attempt(self.source, self.text)
        end = self.grammar[rule].match(attempt, offset)
        if end == FAILED:
            # The fault may lie in the item before, which ended early because its next part was malformed.
            in_signature = any(item.kind == "signature" for item in after)
            raise self._error(rule, [offset, *[item.location.offset for item in after]], offset, in_signature)
        return attempt.parts[0], end

    def _rule_in_signature(self, item: Phrase) -> SourceError | None:
        """The error, if the text goes wrong after a signature whose last declaration is the front of a rule."""
        if item.kind != "signature" or not item.parts or item.parts[-1].kind != "constructors":
            return None
        for declaration in item.parts[-1].parts[-1:]:
            with suppress(SourceError):
                if self.at("equation", declaration.location.offset).end > declaration.end:
                    return SourceError(RULE_IN_SIGNATURE, declaration.location, HEADING_HINT)
        return None

    def _error(self, rule: str, starts: list[int], at_least: int, in_signature: bool = False) -> SourceError:
        """Parse again from each of the starts, with the grammar that records what was tried."""
        from stratagem.syntax.refusals import refused_syntax

        rules = grammar(self.source.is_stratego)
        failures = _failures(rules, [_tried(rules[rule], self.text, start) for start in starts])
        offset = max([at_least, *failures])
        inside_word = re.search(r"[\w']+\Z", self.text[max(0, offset - 20) : offset])
        if inside_word and re.match(r"[\w']", self.text[offset]):  # a keyword matched the start of a name
            offset = max([at_least, *[place for place in failures if place < offset]])
        has_ended = offset >= len(self.source.text)
        place = Location(self.source, len(self.source.text.rstrip()) if has_ended else offset)
        if not has_ended and self.source.is_stratego and (refusal := refused_syntax(place)):
            return refusal
        if not has_ended and (stray := describe_stray(self.source.text, offset)):
            return SourceError(stray[0], place, stray[1])
        lacks_comparison = "comparator" in failures[offset] and not self.text.startswith("=", offset)
        if slip := slip_at(place, lacks_comparison=lacks_comparison, in_signature=in_signature):
            return slip
        if has_ended:
            return SourceError(f"expected {_describe(failures[offset])}, but the text ends", place)
        token = re.compile(r"[\w']+|<\+>?|->|=>|:=|\|\||&&|.").match(self.text, offset)
        found = token[0] if token else ""
        message = f"expected {_describe(failures[offset])}, but found `{found}`"
        return SourceError(message, place, _hint(found, failures[offset]))


def _tried(expression: Any, text: str, offset: int) -> Any:
    """parsimonious's cache, once it has tried an expression at this offset."""
    from parsimonious import ParseError

    tried: Any = defaultdict(dict)
    expression.match_core(text, offset, tried, ParseError(text))
    return tried


def _failures(rules: dict[str, Any], caches: list[Any]) -> defaultdict[int, set[str]]:
    """For each offset, the rules and the marks that were tried there in vain."""
    failures: defaultdict[int, set[str]] = defaultdict(set)
    pending, seen = list(rules.values()), set()
    while pending:
        expression = pending.pop()
        if id(expression) in seen or expression.name in (*SPACE, "keyword", "opener", "ending"):
            continue
        seen.add(id(expression))
        pending += getattr(expression, "members", ())
        if label := expression.name or getattr(expression, "literal", ""):
            for tried in caches:
                for offset, node in tried[id(expression)].items():
                    if node is None:
                        failures[offset].add(label)
    return failures


def _describe(failed: set[str]) -> str:
    for rule, description in _EXPECTED.items():
        if rule in failed:
            return description
    if marks := [f"`{mark}`" for mark in _EXPECTED_MARKS if mark in failed]:
        return " or ".join(marks[:3])
    return "a name" if failed & {"name", "label", "path"} else "the end of the expression"


def _hint(found: str, failed: set[str]) -> str | None:
    if found in ("$", "*", "/", "%", "^", "-", "||", "&&") and not failed & {"term", "atom"}:
        return INFIX_HINT
    if found == "=" and "comparator" in failed:
        return "write `==` to compare"
    if found in ("=", "=>") and "->" in failed:
        return "a rule is written `Name: left -> right`"
    if found in ("|", ">") and "branch" in failed:
        return "write `<+` for a choice between strategies, and `;` for a sequence"
    if found in ("constructors", "sorts", "invariants"):
        return f"`{found}` is a part of a signature: write `signature` before it"
    if found in ("!", "?") and failed & {"term", "atom"}:
        return f"a term needs no `{found}`, which only makes a strategy of it"
    if found == "*" and failed & {"term", "atom"}:
        return "write `^` for a power"
    if found == "->" and ")" in failed:
        return "a rule inside a strategy is written `\\ left -> right \\`"
    if found == "->":
        return "a rule needs a name and a colon, as in `Name: left -> right`"
    if found in (";", ",", ".") and "matched" not in failed and "item" in failed:
        return "definitions need nothing between them"
    return None
