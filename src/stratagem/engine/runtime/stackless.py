"""Running generators that recurse. Nested generators would use the C stack, which a deep term overflows.

So such a generator never resumes another itself. It yields a `Callee`, and is sent that one's next result.
It yields `FAIL` when it has no more results of its own.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any

from stratagem.base import stack
from stratagem.core.operations import FAIL

Stackless = Generator[Any, Any, None]


class Callee(list[Stackless]):
    """Holds one generator. It is a list because Python frees a long chain of those without recursing."""

    __slots__ = ()


def each_result(running: Stackless) -> Iterator[Any]:
    waiting: list[Stackless] = []
    # A suspended generator takes about twice the memory of a call.
    depth_limit, sent = stack.DEPTH_LIMIT // 2, None
    while True:
        sent = running.send(sent)
        if type(sent) is Callee:
            waiting.append(running)
            running, sent = sent[0], None
            if len(waiting) > depth_limit:
                raise RecursionError
        elif waiting:
            running = waiting.pop()
        elif sent is FAIL:
            return
        else:
            yield sent
            sent = None


def first_result(running: Stackless) -> Any:
    return next(each_result(running), FAIL)
