"""What the compiler knows of a value while it writes code.

A build makes no code at first: it gives a `Built`. A match can then take that apart at compile
time, a primitive can take its parts directly, and a normaliser can turn it into calls.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from stratagem.core.variables import without


class Held(NamedTuple):
    """A value in a Python variable."""

    name: str
    normal: object = None  # the normaliser for which it is known to be normal
    is_tail: bool = False  # whether it is known to be fit for the tail of a list
    # A function that must still be applied, if the value is used: "literal" boxes a bare number or string.
    wrapper: str | None = None


class Built:
    """A term that is not yet made. The module keeps one of each, so they compare by identity."""

    def __init__(self, head: Hashable, args: tuple[Value, ...], normal: object) -> None:
        self.head, self.args, self.normal = head, args, normal


Value = Held | Built


class Maybe(NamedTuple):
    """A term variable that holds either a value or `UNBOUND`."""

    name: str


# A term variable that is absent is surely unbound.
Variables = dict[str, Value | Maybe]


class Next(NamedTuple):
    """What to write where a strategy has succeeded. Where it fails, control falls out of its code."""

    write: Callable[[Value, Variables], None]
    leaves: bool = False  # it always leaves the function, in few lines, so it may be written many times
    returns: bool = False  # it just returns the value, so a call before it is a tail call
    last: bool = False  # nothing is tried after a failure
    uses_term: bool = True


def is_bound(name: str, variables: Variables) -> bool:
    return name in variables and not isinstance(variables[name], Maybe)


def leaving_scope(own: Sequence[str], outer: Variables, then: Next) -> Next:
    hidden = {name: outer[name] for name in own if name in outer}
    return then._replace(write=lambda value, after: then.write(value, without(after, own) | hidden))
