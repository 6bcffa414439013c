"""Trees whose nodes point back at their parents.

A node can have one parent only, so input and output cannot share any. While a strategy runs they do share, and
the links stay those of the input: whatever a constructor does to its children's links is undone at once. At the
end the output is copied, and the copy gets links of its own.

A link is an attribute that is no child, and that holds the node's parent or a weak reference to it. Its name is
learnt by looking at the top of the input, and by watching constructors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice
from operator import is_
from types import MemberDescriptorType
from typing import Any
from weakref import ref

from stratagem.base.stack import within
from stratagem.terms.adapter import LEAF, Adapter, adapters, are_equal_leaves
from stratagem.terms.term import Term

# For the name of each link, whether it is a weak reference.
Names = dict[str, bool]

_CONTAINERS = (list, tuple, dict)
_SCALARS = frozenset((str, int, float, bool, type(None)))
_PARENTS_LOOKED_AT, _CHILDREN_LOOKED_AT = 8, 4
_LOOKED_AT_ON_A_HINT = 1000
_DEPTH_IN_A_CYCLE = 50_000
_learnt: dict[type, Names] = {}
_parents: set[type] = set()  # the classes that a link has been seen to point at


class Adoptions:
    count = 0  # how often a constructor has been seen to set a link, in any thread


@cache
def _slots(kind: Any) -> tuple[str, ...]:
    members = [item for base in kind.__mro__ for item in vars(base).items()]
    found = [name for name, slot in members if isinstance(slot, MemberDescriptorType) and name[:2] != "__"]
    return (*found, *adapters.described(kind).link_attributes)


def _attributes(node: Any) -> dict[str, Any]:
    held = dict(getattr(node, "__dict__", ()))
    kind: Any = type(node)
    for name in _slots(kind):
        if hasattr(node, name):
            held[name] = getattr(node, name)
    held.update(getattr(node, "__pydantic_private__", None) or ())
    return held


def _set(node: Any, name: str, value: Any) -> None:
    if name in (private := getattr(node, "__pydantic_private__", None) or {}):
        private[name] = value
    elif isinstance(slot := getattr(type(node), name, None), MemberDescriptorType):
        slot.__set__(node, value)  # msgspec refuses `object.__setattr__`
    else:
        object.__setattr__(node, name, value)


def _copy(node: Any) -> Any:
    from copy import copy  # late, since few runs come here

    return copy(node)


def _is_container(value: Any) -> bool:
    return isinstance(value, _CONTAINERS) and not hasattr(value, "_fields")


def _nodes_among(values: Iterable[Any]) -> Iterator[Any]:
    """The objects among some children, and in the lists, tuples and dicts among them."""
    pending, entered = [iter(values)], set[int]()
    while pending:
        for value in pending[-1]:
            if type(value) in _SCALARS or isinstance(value, Term | type):
                continue
            if not _is_container(value):
                yield value
            elif id(value) not in entered:  # a list may stand in very many places
                entered.add(id(value))
                pending.append(iter(value.values() if isinstance(value, dict) else value))
                break
        else:
            pending.pop()


def nodes_below(node: Any) -> Iterator[Any]:
    return _nodes_among(
        adapters.described(type(node)).children(node) if adapters[type(node)] is not LEAF else ()
    )


def _target(link: Any) -> Any:
    return link() if type(link) is ref else link


def _links_to(parent: Any, attributes: dict[str, Any]) -> Names:
    return {name: type(held) is ref for name, held in attributes.items() if _target(held) is parent}


def _restore(node: Any, before: dict[str, Any]) -> None:
    for name, held in _attributes(node).items():
        if name not in before:
            object.__delattr__(node, name)
        elif held is not before[name]:
            _set(node, name, before[name])


def sparing(adapter: Adapter, make: Callable[[Any, Any], Any], first: Any, children: Sequence[Any]) -> Any:
    """Make an object, and leave its children as they were. It gets a copy of each that it has written to."""
    if not adapter.may_adopt:
        return make(first, children)
    saved = [(node, _attributes(node)) for node in _nodes_among(children)]
    made = make(first, children)
    copies = {}
    for node, before in saved:
        if names := _links_to(made, after := _attributes(node)):
            _learnt.setdefault(type(node), {}).update(names)
            _parents.add(type(made))
            Adoptions.count += 1
            _restore(node, before)
        elif any(_is_written(node, name, held, before) for name, held in after.items()):
            copies[id(node)] = _copy(node)
            _restore(node, before)
    for name, held in _attributes(made).items() if copies else ():
        _set(made, name, _with_copies(held, copies))
    return made


def _is_written(node: Any, name: str, held: Any, before: dict[str, Any]) -> bool:
    """A private attribute or a cached property may have been filled in by a mere reading."""
    if (name in before and before[name] is held) or name.startswith("_"):
        return False
    is_a_cache = isinstance(getattr(type(node), name, None), cached_property)
    return not (
        is_a_cache or (name in before and type(held) in _SCALARS and are_equal_leaves(before[name], held))
    )


def _with_copies(value: Any, copies: dict[int, Any]) -> Any:
    if type(value) is dict:
        return {key: _with_copies(held, copies) for key, held in value.items()}
    if type(value) in (list, tuple):
        return type(value)([_with_copies(held, copies) for held in value])
    return copies.get(id(value), value)


def has_bare_children(root: Any) -> bool:
    """Whether its children are scalars, and records with no attribute but their fields. So they hold no link."""
    for child in adapters[type(root)].children(root):
        if type(child) not in _SCALARS:
            fields = getattr(adapters[type(child)], "fields", None)
            if fields is None or len(getattr(child, "__dict__", fields)) != len(fields):
                return False
    return True


def links_in(root: Any) -> Names:
    """The names of the links near the top of a tree. Where a name hints at one, more of the tree is looked at."""
    if not adapters.any_has_spare_attributes and getattr(
        adapters[type(root)], "frozen", isinstance(root, Term)
    ):
        return {}
    found, seen = _links_near(
        root, _PARENTS_LOOKED_AT if adapters.any_has_spare_attributes else 1, _CHILDREN_LOOKED_AT
    )
    if found or seen.isdisjoint(("parent", "_parent")):
        return found
    return _links_near(root, _LOOKED_AT_ON_A_HINT, _LOOKED_AT_ON_A_HINT)[0]


def _sample(nodes: Iterator[Any], most: int) -> list[Any]:
    """The first few nodes, and the first of each further class. Imports, say, may come before what has links."""
    found = list(islice(nodes, most))
    if len(found) < most:
        return found
    kinds = {type(node): node for node in reversed(list(islice(nodes, _LOOKED_AT_ON_A_HINT)))}
    return found + [node for kind, node in kinds.items() if kind not in map(type, found)]


def _links_near(root: Any, most_parents: int, most_children: int) -> tuple[Names, set[str]]:
    """The links, and the names of all the attributes that were seen."""
    found: Names = {}
    to_the_root, seen = set[str](), set[str]()
    votes: dict[str, int] = {}  # how much more often an attribute holds the parent than anything else
    parents = _sample(_nodes_among([root]), most_children)
    tops = set(map(id, parents))
    for parent in parents if _is_container(root) else ():
        seen.update(_attributes(parent))
    for parent in islice(parents, most_parents):
        for child in _sample(nodes_below(parent), most_children)[: 2 * _LOOKED_AT_ON_A_HINT - len(parents)]:
            parents.append(child)
            seen.update(attributes := _attributes(child))
            may_be_shared = getattr(adapters[type(child)], "fields", None) == ()
            for name, held in attributes.items():
                if _target(held) is parent:
                    found[name], votes[name] = type(held) is ref, votes.get(name, 0) + 1
                    _parents.add(type(parent))
                    continue
                votes[name] = votes.get(name, 0) - (not may_be_shared)
                if id(held) in tops and list(nodes_below(child)):  # a childless node may be shared
                    to_the_root.add(name)
    # A cross-reference, such as the target of a jump, may happen to be the parent.
    links = [
        name for name in found if name not in to_the_root and (votes[name] > 0 or "parent" in name.lower())
    ]
    return {name: found[name] for name in links}, seen


def keeping_links(
    root: Any, calls_python: bool, work: Callable[[Any, Any], Any], one: Any, other: Any
) -> Any:
    """Do the work of a run. Its input keeps its links, and if it has a result, that gets links of its own."""
    adoptions = Adoptions.count
    names = links_in(root)
    saved = _SavedLinks(root, names) if names and calls_python else None
    try:
        # A traversal would go round such a cycle until it had filled a gigabyte.
        is_cyclic = names and _has_a_link_among_its_children(root)
        result = within(_DEPTH_IN_A_CYCLE, work, one, other) if is_cyclic else work(one, other)
    finally:
        if saved:
            saved.restore()
    return relinked(root, result, adoptions) if names or Adoptions.count != adoptions else result


def _has_a_link_among_its_children(root: Any) -> bool:
    children = islice(nodes_below(root), _CHILDREN_LOOKED_AT)
    return any(node is root for child in children for node in nodes_below(child))


def relinked(root: Any, result: Any, adoptions: int) -> Any:
    """The result of a run, which began when `Adoptions` had this count."""
    if result is root:
        return result
    names = links_in(root)
    return _Relinker(root, names).result(result) if names or Adoptions.count != adoptions else result


class _SavedLinks:
    """The links of a whole tree. A user's function may run a constructor on any of its nodes."""

    def __init__(self, root: Any, names: Names) -> None:
        self._names = names
        self._saved: dict[int, tuple[Any, dict[str, Any]]] = {}
        pending = list(_nodes_among([root]))
        while pending:
            if id(node := pending.pop()) not in self._saved:
                self._saved[id(node)] = node, _attributes(node)
                pending += nodes_below(node)

    def restore(self) -> None:
        for node, before in self._saved.values():
            if any(getattr(node, name, None) is not before.get(name) for name in self._names):
                _restore(node, before)


class _Relinker:
    """Gives a result links of its own."""

    def __init__(self, root: Any, names: Names) -> None:
        self._root, self._names = root, names

    def result(self, new: Any) -> Any:
        """A list of nodes that a strategy has picked from its input keeps them as they are, with their parents."""
        is_selection = _is_container(new) and not (
            type(self._root) is type(new) and len(self._root) == len(new)
        )
        return self._top(new, keeps_parents=is_selection, done={})

    def _links_of(self, node: Any) -> Names:
        adapter: Any = adapters[type(node)]
        fields = getattr(adapter, "fields", None)
        takes_more = fields is not None and hasattr(node, "__dict__") and not adapter.frozen
        own = {
            name: is_weak
            for name, is_weak in self._names.items()
            if name not in (fields or ()) and (takes_more or hasattr(node, name))
        }
        return own | _learnt.get(type(node), {})

    def _is_linked(self, node: Any) -> bool:
        return bool(self._links_of(node)) or (
            type(node) in _parents and any(map(self._links_of, nodes_below(node)))
        )

    def _top(self, value: Any, *, keeps_parents: bool, done: dict[int, Any]) -> Any:
        """A value that has no parent in the result, or none that its children would point at."""
        if type(value) in _SCALARS or isinstance(value, Term | type):
            return value
        if id(value) not in done:
            adapter = adapters[type(value)]
            if _is_container(value) or not self._is_linked(value):
                old = adapter.children(value)
                new = [self._top(child, keeps_parents=keeps_parents, done=done) for child in old]
                made = value if all(map(is_, old, new)) else adapter.rebuild(value, new)
            elif self._is_intact(value, keeps_parents):
                made = value
            else:
                made = self._copied(value)
                for name in self._links_of(made):
                    if hasattr(made, name) or hasattr(self._root, name):
                        _set(made, name, None)
            done[id(value)] = made, value
        return done[id(value)][0]

    def _is_intact(self, top: Any, keeps_parent: bool) -> bool:
        for name in self._links_of(top):
            parent = _target(getattr(top, name, None))
            if parent is not None and not (keeps_parent and any(node is top for node in nodes_below(parent))):
                return False
        pending = [top]
        while pending:
            for child in nodes_below(parent := pending.pop()):
                if any(_target(getattr(child, name, None)) is not parent for name in self._links_of(child)):
                    return False
                pending.append(child)
        return True

    def _copied(self, value: Any) -> Any:
        if type(value) in _SCALARS or isinstance(value, Term | type):
            return value
        adapter = adapters[type(value)]
        if adapter is LEAF:
            return _copy(value) if self._links_of(value) else value
        adapter = adapters.described(type(value))
        old = adapter.children(value)
        new = [self._copied(child) for child in old]
        if _is_container(value):
            return adapter.rebuild(value, new)
        if all(map(is_, old, new)) and not self._links_of(value):
            return value
        made = adapter.rebuild(value, new)
        made = _copy(value) if made is value else made
        is_parent = self._is_linked(made)
        for child in _nodes_among(new):
            for name, is_weak in self._links_of(child).items():
                _set(child, name, (ref(made) if is_weak else made) if is_parent else None)
        adapter.adopt(made)
        return made
