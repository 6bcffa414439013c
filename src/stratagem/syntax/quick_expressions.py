"""Parsing expressions that make phrases, without the work that only an error message needs.

They match what their namesakes in parsimonious match, as a test shows. But they build no tree of tokens, keep no
record of what failed, and do not try what cannot begin with the next character.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import Any

from stratagem.base.source import Location, Source
from stratagem.syntax.phrases import Phrase

FAILED = -1


class Attempt:
    """The state of one parse. The text must end in a character that nothing matches."""

    __slots__ = ("matches", "parts", "source", "text", "token_end")

    def __init__(self, source: Source, text: str) -> None:
        self.source, self.text = source, text
        self.parts: list[Phrase] = []  # those found so far in the innermost rule
        self.token_end = 0  # where the latest token ends, without the space after it
        self.matches: dict[tuple[Rule, int], tuple[int, Phrase | None]] = {}  # they keep parsing linear


class Expression:
    def match(self, attempt: Attempt, start: int) -> int:
        """Where the match ends, or `FAILED`. A failure leaves the parts and the token's end as they were."""
        raise NotImplementedError

    def may_begin_with(self, character: str) -> bool:
        """False only if it is sure to fail at this character."""
        return True


class Literal(Expression):
    def __init__(self, literal: str) -> None:
        self._literal = literal

    def may_begin_with(self, character: str) -> bool:
        return self._literal[0] == character

    def match(self, attempt: Attempt, start: int) -> int:
        if not attempt.text.startswith(self._literal, start):
            return FAILED
        attempt.token_end = end = start + len(self._literal)
        return end


class Regex(Expression):
    """The pattern is compiled when it is first tried, since most texts need few of them."""

    def __init__(self, compile_pattern: Callable[[str], Any], pattern: str) -> None:
        self._compile, self._pattern = compile_pattern, pattern
        self._compiled: Any = None

    def match(self, attempt: Attempt, start: int) -> int:
        if self._compiled is None:
            self._compiled = self._compile(self._pattern)
        found = self._compiled.match(attempt.text, start)
        if found is None:
            return FAILED
        end: int = found.end()
        if end > start:
            attempt.token_end = end
        return end


class _Hopeful(dict[str, list[Expression]]):
    """For each character, the members of an expression that may begin with it."""

    def __init__(self, members: Callable[[], Iterable[Expression]]) -> None:
        self._members = members

    def __missing__(self, character: str) -> list[Expression]:
        self[character] = [member for member in self._members() if member.may_begin_with(character)]
        return self[character]


class Compound(Expression):
    def __init__(self, *members: Expression) -> None:
        self.members = members
        self._hopeful = _Hopeful(lambda: self.members)


class Sequence(Compound):
    def may_begin_with(self, character: str) -> bool:
        return self.members[0].may_begin_with(character)

    def match(self, attempt: Attempt, start: int) -> int:
        count, token_end = len(attempt.parts), attempt.token_end
        for member in self.members:
            start = member.match(attempt, start)
            if start < 0:
                del attempt.parts[count:]
                attempt.token_end = token_end
                break
        return start


class OneOf(Compound):
    def may_begin_with(self, character: str) -> bool:
        return bool(self._hopeful[character])

    def match(self, attempt: Attempt, start: int) -> int:
        for member in self._hopeful[attempt.text[start]]:
            if (end := member.match(attempt, start)) >= 0:
                return end
        return FAILED


class Lookahead(Compound):
    def __init__(self, member: Expression, *, negative: bool) -> None:
        super().__init__(member)
        self._negative = negative

    def match(self, attempt: Attempt, start: int) -> int:
        count, token_end = len(attempt.parts), attempt.token_end
        has_failed = self.members[0].match(attempt, start) < 0
        del attempt.parts[count:]
        attempt.token_end = token_end
        return start if has_failed == self._negative else FAILED


class Quantifier(Compound):
    def __init__(self, member: Expression, *, min: int = 0, max: int = sys.maxsize) -> None:
        super().__init__(member)
        self._least, self._most = min, max

    def may_begin_with(self, character: str) -> bool:
        return not self._least or bool(self._hopeful[character])

    def match(self, attempt: Attempt, start: int) -> int:
        count = 0
        while count < self._most and self._hopeful[attempt.text[start]]:
            end = self.members[0].match(attempt, start)
            if end < 0:
                break
            if end == start:
                return end
            start, count = end, count + 1
        return start if count >= self._least else FAILED


class Rule(Expression):
    """A named expression. Each of its matches that is not empty becomes a phrase."""

    def __init__(self, name: str, body: Expression) -> None:
        self._name, self._body = name, body

    def may_begin_with(self, character: str) -> bool:
        return self._body.may_begin_with(character)

    def match(self, attempt: Attempt, start: int) -> int:
        known = attempt.matches.get((self, start))
        if known is None:
            outer, attempt.parts, phrase = attempt.parts, [], None
            end = self._body.match(attempt, start)
            parts, attempt.parts = attempt.parts, outer
            if end > start:
                phrase = Phrase(self._name, Location(attempt.source, start), attempt.token_end, parts)
            attempt.matches[self, start] = end, phrase
        else:
            end, phrase = known
        if phrase is not None:
            attempt.parts.append(phrase)
            attempt.token_end = phrase.end
        return end


class Space(Expression):
    """What follows a token. It is no token itself, and makes no phrase."""

    def __init__(self, body: Expression) -> None:
        self._body = body

    def match(self, attempt: Attempt, start: int) -> int:
        token_end = attempt.token_end
        end = self._body.match(attempt, start)
        attempt.token_end = token_end
        return end
