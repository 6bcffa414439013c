"""A Pygments lexer for `.strat`, registered under the name `strat`."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from stratagem.terms import lexemes

KEYWORDS = [
    "module",
    "imports",
    "signature",
    "sorts",
    "constructors",
    "invariants",
    "overlays",
    "rules",
    "strategies",
    "expect",
    "fails",
    "when",
    "where",
    "with",
    "and",
    "or",
    "if",
    "then",
    "else",
    "end",
    "switch",
    "case",
    "otherwise",
    "let",
    "in",
    "fix",
    "rec",
    "prim",
    "fn",
]
COMBINATORS = (
    "id",
    "skip",
    "fail",
    "all",
    "one",
    "some",
    "any",
    "each",
    "reachable",
    "best-first",
    "path",
    "results",
    "lazy",
    "whnf",
    "not",
    "test",
)
_NAME = r"[^\W\d][\w']*(?:-\w[\w']*)*"
_WHOLE = r"(?![\w']|-\w)"


class StratLexer(RegexLexer):
    name = "Stratagem"
    aliases: ClassVar[Any] = ["strat", "stratagem"]
    filenames: ClassVar[Any] = ["*.strat"]
    tokens: ClassVar[Any] = {
        "root": [
            (r"\s+", Whitespace),
            (r"//.*", Comment.Single),
            (r"/\*[\s\S]*?(?:\*/|\Z)", Comment.Multiline),
            (r"^:[a-z]+!?", Keyword.Pseudo),  # a command of the REPL
            (r"py`(?:[^`\\]|\\[\s\S])*`?", String.Backtick),
            (words(KEYWORDS, suffix=_WHOLE), Keyword),
            (rf"^({_NAME})(?=(?:\([^()]*\))? *(?::(?!=)|=(?![=>])))", Name.Function),
            (words(COMBINATORS, suffix=_WHOLE), Name.Builtin),
            (r'"(?:[^"\\\n]|\\.)*"?', String),
            (r"`(?:[^`\\\n]|\\.)*`?", Name.Class),
            (r"'(?:[^'\\\n]|\\.)'", String.Char),
            (lexemes.NUMBER, Number),
            (rf"(?=[A-Z]){_NAME}", Name.Class),
            (r"λ", Keyword),
            (_NAME, Name),
            (r"[-+*/%^~<>=!?;:|&@$\\→#]+", Operator),
            (r"[()\[\]{},.]", Punctuation),
            (r".", Text),
        ]
    }
