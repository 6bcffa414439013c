"""Arithmetic on huge integers, in pieces.

Python does one operation without letting any other thread run. On millions of digits that takes
from seconds to minutes, in which no time limit can stop it. Each piece here takes a fraction of a second.
"""

from __future__ import annotations

# Python multiplies or divides integers of up to this many bits quickly enough.
BITS_AT_ONCE = 1 << 19
_QUOTIENT_BITS_AT_ONCE = 1 << 12


def product(a: int, b: int) -> int:
    """`a * b`, split into smaller products by Karatsuba's method, which Python uses too."""
    shorter, longer = sorted([a.bit_length(), b.bit_length()])
    if shorter * longer <= BITS_AT_ONCE**2:
        return a * b
    half = longer // 2
    mask = (1 << half) - 1
    a_high, a_low, b_high, b_low = a >> half, a & mask, b >> half, b & mask
    high, low = product(a_high, b_high), product(a_low, b_low)
    middle = product(a_high + a_low, b_high + b_low) - high - low
    return (high << 2 * half) + (middle << half) + low


def power(base: int, exponent: int) -> int:
    """`base ** exponent` by repeated squaring, for an exponent that is not negative."""
    if abs(base) <= 1 or base.bit_length() * exponent <= BITS_AT_ONCE:
        exact: int = base**exponent
        return exact
    root = power(base, exponent // 2)
    square = product(root, root)
    return product(square, base) if exponent % 2 else square


def quotient_and_remainder(a: int, b: int) -> tuple[int, int]:
    """As `divmod`. This is long division, which halves the number of digits in each step."""
    if a.bit_length() <= BITS_AT_ONCE:
        return divmod(a, b)
    quotient_bits = a.bit_length() - b.bit_length()
    if quotient_bits <= _QUOTIENT_BITS_AT_ONCE or quotient_bits * b.bit_length() <= BITS_AT_ONCE**2 // 4:
        return divmod(a, b)
    half = quotient_bits // 2
    high, remainder = quotient_and_remainder(a >> half, b)
    low, remainder = quotient_and_remainder((remainder << half) + (a & (1 << half) - 1), b)
    return (high << half) + low, remainder
