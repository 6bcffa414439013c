"""Rewriting Python source with a strategy, keeping all the text that it does not touch."""

from __future__ import annotations

import ast
import tokenize
from collections import Counter
from typing import Any, TypeVar

from stratagem.base.errors import SourceError, StratagemError
from stratagem.base.source import Location, Source
from stratagem.base.stack import Passing, deeply
from stratagem.codemod.original import Original, comments_in, parse
from stratagem.codemod.printer import reprinted
from stratagem.codemod.trees import same_syntax, tidied
from stratagem.strategy import Strategy
from stratagem.terms.display import describe

__all__ = ["rewrite"]

_Text = TypeVar("_Text", str, bytes)


def rewrite(
    strategy: Strategy[Any],
    source: _Text,
    *,
    name: str = "<source>",
    max_steps: int | None = None,
    timeout: float | None = None,
) -> _Text:
    """The source after the strategy has been applied to its `ast.Module`. Bytes keep their encoding.

    Raises `SourceError` if it is not Python, and `StratagemError` if a comment would be lost or
    the new text would not parse to the rewritten tree. `name` is for the messages.
    """
    if isinstance(source, bytes):
        text, encoding = _decoded(source, name)
    else:
        text, encoding = source.removeprefix("\ufeff"), ""
    tree = _parsed(text, name)
    result = strategy(tree, max_steps=max_steps, timeout=timeout)
    if result is tree or (changed := _printed(Original(text, tree), result, name)) == text:
        return source
    if isinstance(source, str):
        return source[: len(source) - len(text)] + changed
    try:
        if text.encode(encoding) == source:
            return changed.encode(encoding)
    except UnicodeEncodeError as error:
        raise _left_alone(f"its encoding, {encoding}, has no {changed[error.start]!r}") from None
    raise _left_alone(f"its bytes would not survive being read and written as {encoding}")


def _left_alone(cause: str) -> StratagemError:
    return StratagemError(f"left alone, since {cause}")


def _decoded(data: bytes, name: str) -> tuple[str, str]:
    try:
        encoding = tokenize.detect_encoding(iter(data.splitlines(keepends=True)).__next__)[0]
        return data.decode(encoding), encoding
    except (SyntaxError, ValueError, LookupError) as error:
        hint = "Python reads UTF-8, or what a `# coding:` line names"
        raise SourceError(f"cannot decode the file: {error}", name, hint) from None


def _parsed(text: str, name: str) -> ast.Module:
    try:
        return parse(text)
    except SyntaxError as error:
        source = Source(name, text)
        line = min(max(error.lineno or 1, 1), len(source.line_starts) - 1)
        offset = min(source.line_starts[line - 1] + max(error.offset or 1, 1), source.line_starts[line]) - 1
        raise SourceError(f"this is not Python: {error.msg}", Location(source, offset)) from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise SourceError(f"Python cannot parse it: {error or 'it is nested too deeply'}", name) from None


def _printed(original: Original, result: Any, name: str) -> str:
    if not isinstance(result, ast.Module):
        raise _left_alone(f"the result is no module: {describe(result)}")
    try:
        tree = deeply(tidied, result, original)
        text = deeply(reprinted, tree, original)
        is_faithful = same_syntax(parse(text), tree)
    except SyntaxError as error:
        raise _left_alone(
            f"the new text would not parse: {error.msg}: {(error.text or '').strip()}"
        ) from None
    except (AttributeError, TypeError, ValueError, RecursionError, MemoryError, Passing) as error:
        raise _left_alone(f"the rules have made a tree that is not Python's: {error}") from None
    if not is_faithful:
        raise _left_alone("the new text would parse to another tree than the rules have made")
    before = comments_in(original.text)
    after = comments_in(text)
    if lost := Counter(comment for _, comment in before) - Counter(comment for _, comment in after):
        offset, comment = next(found for found in before if found[1] in lost)
        place = Location(Source(name, original.text), len(Source(name, original.text[:offset]).text))
        which = (
            f"on line {place.line}" if sum(other == comment for _, other in before) == 1 else "like this one"
        )
        raise _left_alone(f"a comment {which} would be lost: {comment}")
    return text
