"""The primitives that only the compiler calls. A script cannot name them.

The operands that are no terms come first: the signature's forms, a head, a place, a handle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any

from stratagem.core.operations import FAIL, Effect, Operation
from stratagem.engine.runtime import children
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.frontiers import Frontier, RankedFrontier
from stratagem.engine.runtime.list_views import settle_tail
from stratagem.engine.runtime.operating import abort
from stratagem.matching.bindings import Bound, Successes, force
from stratagem.matching.higher_order import Closing
from stratagem.matching.searching import Search
from stratagem.primitives.searching import cost_of
from stratagem.terms import interface
from stratagem.terms.adapter import adapters
from stratagem.terms.term import BINDER, literal


def _declare(name: str, function: Callable[..., Any], **facts: Any) -> Operation:
    """Only the parser asks for an arity, so these have none."""
    return Operation(name, function, 0, is_internal=True, **facts)


# Changes of form that a back end may have no need of.
BOX = _declare("box", literal, total=True, c_function="box")
ADOPT = _declare("adopt", interface.box, total=True)  # a primitive's result, as the back end holds values
REST = _declare("rest", settle_tail, total=True)  # the tail of a matched list, as a value of its own


def _as_tail(value: Any) -> Any:
    return interface.as_cells(value) if interface.is_list(value) else FAIL


def _extend(forms: Forms, head: Any, parts: Sequence[Any]) -> Any:
    return forms.extend(head, parts[0], parts[1], parts[2])


def _with_parts(forms: Forms, values: Sequence[Any]) -> Any:
    return forms.with_parts(values[0], values[1:])


def _blank_like(kind: type, old: Any) -> Any:
    record: Any = adapters.named(kind)
    return record.blank_like(old)


# Making terms. These take their parts as one tuple, so that an invariant's recursion uses no C stack.
AS_TAIL = _declare("as-tail", _as_tail, c_function="as_tail")
MAKE = _declare("make", Forms.construct, packed=True)
MAKE_CANONICAL = _declare("make-canonical", Forms.construct, packed=True, c_function="construct")
SPLICE = _declare("splice", Forms.splice, packed=True, c_function="construct")
EXTEND = _declare("extend", _extend, packed=True, c_function="extend")
WITH_PARTS = _declare("with-parts", _with_parts, packed=True, c_function="with_parts")
CANONICAL = _declare(
    "canonical", lambda forms, values: forms.canonical(values[0]), packed=True, c_function="canonical"
)
BLANK_LIKE = _declare("blank-like", _blank_like, total=True, python=True)
ABSTRACT = _declare("abstract", Closing.value)

ABORT = _declare("abort", abort, total=True, c_function="abort")
BY_NEED = _declare("by-need", lambda budget, evaluate, term: evaluate(budget, term), effect=Effect.STATEFUL)


def _matches(search: Search, names: Sequence[str], values: Sequence[Any]) -> Iterable[Bound]:
    """The values are the subjects of the search, and then those of the variables that may be bound already."""
    if not names:
        return search.matches(values, {})
    subjects = len(search.holders)
    known = {name: value for name, value in zip(names, values[subjects:], strict=True) if value is not FAIL}
    return search.matches(values[:subjects], known)


def _note_success(successes: Successes) -> None:
    successes.count += 1


# Patterns that match in several ways.
MATCHES = _declare("matches", _matches, packed=True, enumerates=True, c_function="search")
FOUND = _declare("found", lambda name, bound: force(bound[name]), total=True, c_function="found")
NEW_SUCCESSES = _declare("new-successes", Successes, total=True, c_function="new_successes")
NOTE_SUCCESS = _declare("note-success", _note_success, total=True, c_function="note_success")

# Traversals with several results.
EACH_CHILD = _declare("each-child", children.each_child, enumerates=True, c_function="next_child")
CHILD = _declare("child", lambda entered: entered[1][entered[2]], total=True, c_function="child_at")
WITH_CHILD = _declare("with-child", children.with_child, total=True, c_function="with_child")
ENTER = _declare("enter", children.enter, total=True, c_function="enter")
CHILD_LIST = _declare(
    "child-list", lambda entered: interface.list_of(entered.children), total=True, c_function="child_list"
)
WITH_CHILD_LIST = _declare(
    "with-child-list", children.with_child_list, total=True, c_function="with_child_list"
)


def _same_top(levels: int, old: Any, new: Any) -> Any:
    """Succeeds if two values have the same constructors in their first so many levels."""
    pending = [(old, new, levels)]
    while pending:
        ours, theirs, left = pending.pop()
        if ours is theirs:
            continue
        if not interface.top_eq(ours, theirs):
            return FAIL
        if left > 1:
            pairs = zip(interface.aligned(ours), interface.aligned(theirs), strict=True)
            pending += [(first, second, left - 1) for first, second in pairs]
    return new


# Normalising.
IS_FREE = _declare(
    "is-free", lambda forms, value: value if forms.is_free(value) else FAIL, c_function="if_free"
)
SAME_TOP = _declare("same-top", _same_top, c_function="same_top")

# Searching.
NEW_FRONTIER = _declare("new-frontier", Frontier, total=True, c_function="new_table")
NEW_RANKED_FRONTIER = _declare("new-ranked-frontier", RankedFrontier, total=True, c_function="new_table")
SEE = _declare("see", Frontier.see, c_function="add_new")
ADD = _declare("add-new", Frontier.add, c_function="add_new")
DRAIN = _declare("drain", Frontier.drain, enumerates=True, c_function="drain")
CONTENTS = _declare("contents", Frontier.contents, total=True, c_function="contents")
WAY_TO = _declare("way-to", Frontier.way_to, total=True, c_function="way_to")
RANK = _declare(
    "rank",
    lambda frontier, term, cost: frontier.rank(term, cost_of(term, cost)),
    total=True,
    c_function="rank",
)
RANK_LAST = _declare(
    "rank-last", lambda frontier, term: frontier.rank(term, inf), total=True, c_function="rank_last"
)
CHEAPEST = _declare("cheapest", RankedFrontier.cheapest, enumerates=True, c_function="take_cheapest")


def _binder(name: str, body: Callable[..., Any], captured: Sequence[Any]) -> Any:
    return [BINDER, lambda argument: body(argument, captured), name]


# Rewriting by need. `suspensions.py` describes the nodes.
ARGUMENTS = _declare("arguments", tuple, packed=True, total=True)
SUSPEND = _declare("suspend", lambda function, args: [None, args, function], packed=True, total=True)
VALUE = _declare("value", lambda head, args: [head, args, None], packed=True, total=True)
STUCK = _declare("stuck", lambda head, args: [head, args, None], total=True)
APPLY_NODE = _declare("apply-node", lambda function, args: function(args), packed=True, total=True)
BINDER_NODE = _declare("binder-node", _binder, packed=True, total=True)
SUBSTITUTE = _declare(
    "substitute-node", lambda evaluator, nodes: evaluator.substituted(nodes[0], nodes[1:]), packed=True
)
FINISH = _declare("finish", lambda finish, nodes: finish(nodes), packed=True)
