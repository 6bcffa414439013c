"""Blanking out the comments of a text of terms, so that what scans it next need not know of them."""

from __future__ import annotations

import re
from collections.abc import Callable

from stratagem.terms.lexemes import COMMENT, QUOTED_NAME, STRING

# One match runs from one comment to the next, so strings cost no call of Python code.
_UP_TO_A_COMMENT = rf'((?:[^"`/]++|{STRING}|{QUOTED_NAME}|["`]|/(?![/*]))*+)(?:({COMMENT})|([\s\S]*))'


def without_comments(text: str, blank: Callable[[str], str]) -> tuple[str, int]:
    """The text with `blank(comment)` for each comment, and the length of a last one that is never closed.

    That one is left as it is.
    """
    if "/" not in text or ("//" not in text and "/*" not in text):
        return text, 0
    parts = re.findall(_UP_TO_A_COMMENT, text)
    blanked = "".join([code + blank(comment) + unclosed for code, comment, unclosed in parts])
    return blanked, sum([len(unclosed) for _, _, unclosed in parts[-2:]])
