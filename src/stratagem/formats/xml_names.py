"""The names that XML 1.0 allows, in its fifth edition."""

from __future__ import annotations

import re

_WIDE_LETTERS = (
    "\u0100-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_WIDE_MARKS = "\u0300-\u036f\u203f\u2040"
_LETTERS = f":A-Z_a-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff{_WIDE_LETTERS}"
_IDEOGRAPHS = range(0x4E00, 0x9FA6)

NAME = re.compile(f"[{_LETTERS}][{_LETTERS}{_WIDE_MARKS}0-9.\u00b7-]*")


def stand_ins(text: str) -> dict[int, int]:
    """For each character of the text that expat may not know in a name, one that it knows and that the text lacks.

    Expat follows an earlier edition, which has no Amharic, Khmer or Sinhala, among others.
    Every edition has the ideographs.
    """
    present = set(map(ord, text))
    referred_to = {int(digits) for digits in re.findall(r"#0*([0-9]{1,7});", text)}
    referred_to |= {int(digits, 16) for digits in re.findall(r"#x([0-9a-fA-F]+);", text)}
    free = (code for code in _IDEOGRAPHS if code not in present and code not in referred_to)
    wide = re.compile(f"[{_WIDE_LETTERS}{_WIDE_MARKS}]")
    doubtful = [code for code in sorted(present) if code not in _IDEOGRAPHS and wide.match(chr(code))]
    return dict(zip(doubtful, free, strict=False))
