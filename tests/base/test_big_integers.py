from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from stratagem.base import big_integers
from stratagem.primitives import numbers

integers = st.integers() | st.integers(-(1 << 600), 1 << 600)
in_small_pieces = mock.patch.multiple(big_integers, BITS_AT_ONCE=16, _QUOTIENT_BITS_AT_ONCE=4)


@given(integers, integers, st.integers(0, 9))
def test_the_pieces_add_up_to_pythons_results(a, b, exponent):
    with in_small_pieces:
        assert numbers.multiply(a, b) == a * b
        assert numbers.power(a, exponent) == a**exponent
        if b:
            assert big_integers.quotient_and_remainder(a, b) == divmod(a, b)
            toward_zero = abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
            assert numbers.divide_toward_zero(a, b) == toward_zero
            assert numbers.remainder(a, b) == a - b * toward_zero
            assert numbers.divide(a * b, b) == a
