"""List operations that would be needlessly slow as rules."""

from __future__ import annotations

from collections import Counter
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import as_cells, box, children, is_list, list_of, unbox
from stratagem.terms.term import make_list


@primitive("is-list", c="as_list")
def check(value: Any) -> Any:
    return value if is_list(value) else FAIL


@primitive("length", c="list_length")
def length(items: Any) -> Any:
    return len(children(items)) if is_list(items) else FAIL


@primitive("reverse", c="list_reverse")
def reverse(items: Any) -> Any:
    return list_of(list(children(items))[::-1]) if is_list(items) else FAIL


@primitive("concat", c="list_concat")
def concatenate(lists: Any) -> Any:
    """Join a list of lists into one. The result shares the last list instead of copying it."""
    parts = children(lists)
    if not is_list(lists) or not all(map(is_list, parts)):
        return FAIL
    front = [box(item) for part in parts[:-1] for item in children(part)]
    return make_list(front, as_cells(parts[-1])) if parts else lists


@primitive("nub", c="list_nub")
def without_repeats(items: Any) -> Any:
    if not is_list(items):
        return FAIL
    first: dict[object, Any] = {}
    fingerprint = Fingerprints()
    for item in children(items):
        first.setdefault(fingerprint(item), item)
    return list_of(list(first.values()))


@primitive("distinct-findings", c="list_distinct_findings")
def distinct_findings(findings: Any, order: Any) -> Any:
    """The distinct results in a tree, parents first.

    A tree is a list of trees, or a pair of a result and such a list. If `order` is "reversed", each list has the
    rightmost tree first.
    """
    fingerprint = Fingerprints()
    first: dict[object, Any] = {}
    visited: dict[int, Any] = {}  # a shared subtree has nothing new the second time
    pending, are_reversed = [findings], unbox(order) == "reversed"
    while pending:
        if id(tree := pending.pop()) in visited:
            continue
        visited[id(tree)] = tree
        if not is_list(tree):
            if len(parts := children(tree)) != 2:
                return FAIL
            result, tree = parts
            first.setdefault(fingerprint(result), result)
        pending += children(tree) if are_reversed else reversed(children(tree))
    return list_of(list(first.values()))


@primitive("unite-findings", c="list_unite_findings")
def unite_findings(findings: Any) -> Any:
    """Flatten a tree of pairs (results, subtrees), parents first, in linear time.

    A result is dropped if it occurs again to the right of its node, which is what uniting the subtrees'
    lists with `union` would do. So a result stays if it only occurs again below its node.
    """
    fingerprint = Fingerprints()
    to_the_right: set[object] = set()
    backwards: list[Any] = []
    visited: dict[int, Any] = {}  # all the results of a shared subtree are to the right the second time
    # A tree is pushed twice: first with `None`, and then, beneath its subtrees, with those of its results that stay.
    pending: list[tuple[Any, list[Any] | None]] = [(findings, None)]
    while pending:
        tree, staying = pending.pop()
        if staying is not None:
            to_the_right.update(map(fingerprint, staying))
            backwards += staying[::-1]
        elif id(tree) in visited:
            continue
        elif len(parts := children(tree)) == 2:
            visited[id(tree)] = tree
            results, subtrees = map(children, parts)
            pending.append((tree, [result for result in results if fingerprint(result) not in to_the_right]))
            pending += [(subtree, None) for subtree in subtrees]
        else:
            return FAIL
    return list_of(backwards[::-1])


def _select(items: Any, others: Any, *, among: bool) -> Any:
    if not (is_list(items) and is_list(others)):
        return FAIL
    fingerprint = Fingerprints()
    known = {fingerprint(other) for other in children(others)}
    return list_of([item for item in children(items) if (fingerprint(item) in known) == among])


@primitive("isect", c="list_isect")
def intersection(items: Any, others: Any) -> Any:
    return _select(items, others, among=True)


@primitive("diff", c="list_diff")
def difference(items: Any, others: Any) -> Any:
    return _select(items, others, among=False)


@primitive("bag-within")
def bag_within(items: Any, others: Any) -> Any:
    """Succeeds if the second list has every element at least as often as the first."""
    if not (is_list(items) and is_list(others)):
        return FAIL
    fingerprint = Fingerprints()
    needed = Counter(map(fingerprint, children(items)))
    available = Counter(map(fingerprint, children(others)))
    return items if needed <= available else FAIL
